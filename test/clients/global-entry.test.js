// Clients that keep one list of servers for every project.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { requires } from "../support/platform.js";
import { CLI } from "../support/project.js";
import { CLINE_SETTINGS, Computer } from "./support.js";

class TwoProjects extends Computer {
  constructor(files = {}) {
    super({ second: { folder: true }, ...files });
    this.second = path.join(this.root, "second");
  }

  initSecond(...args) {
    return this.cli(["init", "--yes", "--base", this.second, "--state-dir", this.stateDir, ...args], { bare: true });
  }

  /** The values of one flag in a client's entry. */
  flag(name, file = CLINE_SETTINGS) {
    const { args } = this.json(file).mcpServers.ysfoml;
    return args.filter((_word, index) => args[index - 1] === name);
  }
}

test("init adds a project, and --remove takes only that one out", async () => {
  const computer = new TwoProjects();
  const before = computer.snapshot();
  await computer.init("--client", "cline,windsurf");
  expect((await computer.initSecond("--remove")).stdout).toContain(`serves ${computer.base}, so its entry stays`);
  expect((await computer.initSecond("--client", "cline,windsurf")).stdout).toContain(`also serves ${computer.base}`);
  for (const file of [CLINE_SETTINGS, "home/.codeium/windsurf/mcp_config.json"]) {
    expect(computer.flag("--folder", file)).toEqual([computer.base, computer.second]);
    expect(computer.flag("--base", file)).toEqual([]);
  }
  expect(computer.read(".clinerules/ysfoml.md")).toContain(`\`${computer.base}\``);
  expect(computer.text("second/.clinerules/ysfoml.md")).toContain(`\`${computer.second}\``);

  fs.rmSync(computer.second, { recursive: true });
  expect((await computer.initSecond("--remove")).code).toBe(0);
  expect(computer.flag("--folder")).toEqual([computer.base]);
  await computer.init("--remove");
  expect(computer.snapshot()).toEqual(before);
  expect(fs.readdirSync(computer.stateDir)).toEqual([]);
});

test("adding a project keeps the settings of the others, and says which ones it changes", async () => {
  const computer = new TwoProjects();
  await computer.init("--client", "cline", "--max-level", "medium", "--project-logs");
  const { stdout } = await computer.initSecond("--client", "cline", "--hooks", "--tools", "compact");
  expect(stdout).toContain("They now get --tools compact too.");
  expect(["--max-level", "--state-dir", "--config", "--tools"].flatMap((name) => computer.flag(name))).toEqual([
    "medium",
    computer.stateDir,
    computer.configFile,
    "compact",
  ]);
  expect(computer.flag("--project-logs")).toHaveLength(1);
});

test("the projects of an entry that Cline's CLI has saved in its own form are kept", async () => {
  const computer = new TwoProjects();
  await computer.init("--client", "cline");
  const { command, args, env, ...rest } = computer.json(CLINE_SETTINGS).mcpServers.ysfoml;
  const ysfoml = { transport: { type: "stdio", command, args, env }, ...rest };
  fs.writeFileSync(path.join(computer.root, CLINE_SETTINGS), JSON.stringify({ mcpServers: { ysfoml } }));
  await computer.initSecond("--client", "cline");
  expect(computer.flag("--folder")).toEqual([computer.base, computer.second]);
  expect(computer.text(CLINE_SETTINGS)).not.toContain("transport");
});

test("Cline's extension is found in a remote editor too", async () => {
  const folder = "home/.cursor-server/data/User/globalStorage/saoudrizwan.claude-dev";
  const computer = new TwoProjects({ [folder]: { folder: true } });
  await computer.init();
  expect(computer.flag("--folder", `${folder}/settings/cline_mcp_settings.json`)).toEqual([computer.base]);
});

test("Claude Desktop's lone folder is its base, and two have none", async () => {
  const computer = new TwoProjects();
  const [{ file }] = JSON.parse((await computer.init("--client", "claude-desktop", "--json")).stdout).changed;
  const folders = () => ["--base", "--folder"].map((flag) => computer.flag(flag, path.relative(computer.root, file)));
  expect(folders()).toEqual([[computer.base], []]);
  await computer.initSecond("--client", "claude-desktop");
  expect(folders()).toEqual([[], [computer.base, computer.second]]);
  await computer.init("--remove");
  expect(folders()).toEqual([[computer.second], []]);
});

test("the entry, rule and hook of the first release are upgraded, and the user's keys stay", async () => {
  requires("sh");
  const computer = new TwoProjects();
  const places = ["--base", computer.base, "--state-dir", computer.stateDir];
  const args = ["/old/dist/cli.js", "serve", ...places, "--approval", "ask"];
  const entry = { command: process.execPath, args, timeout: 60, env: { MINE: "1" }, disabled: false };
  fs.mkdirSync(path.dirname(path.join(computer.root, CLINE_SETTINGS)), { recursive: true });
  fs.writeFileSync(path.join(computer.root, CLINE_SETTINGS), JSON.stringify({ mcpServers: { ysfoml: entry } }));
  computer.write({
    ".clinerules/ysfoml.md": "# Changing files through ysfoml\n\nThe user approves.\n\n- One\n- Two\n- Three\n",
    ".clinerules/hooks/PreToolUse": `#!/bin/sh\nexec node /old/dist/cli.js hook cline ${places.join(" ")}\n`,
  });
  expect((await computer.cli(["doctor"])).stdout).toContain("a relative path from any other project lands in");

  await computer.initSecond("--client", "cline");
  expect([computer.flag("--base"), computer.flag("--folder")]).toEqual([[], [computer.base, computer.second]]);
  expect(computer.json(CLINE_SETTINGS).mcpServers.ysfoml).toMatchObject({ env: { MINE: "1" }, disabled: false });
  await computer.init("--client", "cline");
  expect(computer.read(".clinerules/ysfoml.md")).toContain(computer.base);
  expect(computer.read(".clinerules/hooks/PreToolUse")).toContain(CLI);
});

/** Runs a Cline hook as the extension does: in the project, with the roots of whichever window wrote them last. */
function askCline(script, cwd, roots, toolName, parameters) {
  const input = JSON.stringify({ workspaceRoots: roots, preToolUse: { toolName, parameters } });
  return JSON.parse(execFileSync(script, { cwd, input, encoding: "utf8" })).cancel ?? false;
}

test("Cline's hook goes by its own working folder, and lets the server's tools name any folder", async () => {
  requires("sh");
  const computer = new TwoProjects();
  await computer.init("--client", "cline", "--hooks");
  const ask = askCline.bind(null, path.join(computer.base, ".clinerules/hooks/PreToolUse"), computer.base);
  expect(ask([computer.second], "editor", { path: "a.txt" })).toBe(true);
  expect(ask([computer.base], "ysfoml__create_file", { filename: path.join(computer.base, "a.txt") })).toBe(false);
  expect(ask([computer.base], "ysfoml__submit_ysfoml", { base: computer.base, document: "" })).toBe(false);
});

test("where .clinerules is a file, the extension gets a global hook for those projects alone", async () => {
  requires("sh");
  const computer = new TwoProjects({ "base/.clinerules": "Mine.\n", "second/.clinerules": "Mine.\n" });
  const script = path.join(computer.home, "Documents/Cline/Hooks/PreToolUse");
  const guarded = () =>
    [computer.base, computer.second].map((cwd) => askCline(script, cwd, [cwd], "editor", { path: "a.txt" }));
  await computer.init("--client", "cline", "--hooks");
  expect([guarded(), computer.has(".cline/hooks/PreToolUse")]).toEqual([[true, false], true]);
  await computer.initSecond("--client", "cline", "--hooks");
  expect(guarded()).toEqual([true, true]);
  await computer.initSecond("--remove");
  expect([guarded(), computer.text("second/.clinerules")]).toEqual([[true, false], "Mine.\n"]);

  fs.rmSync(path.join(computer.base, ".clinerules"));
  await computer.init("--client", "cline");
  expect([fs.existsSync(script), computer.has(".cline")]).toEqual([false, false]);
  expect(computer.has(".clinerules/hooks/PreToolUse")).toBe(true);
});
