import fs from "node:fs";
import path from "node:path";
import { parse as parseToml } from "smol-toml";
import { describe, expect, test } from "vitest";
import { withPlainWords } from "../../src/clients/setup/launch.ts";
import { has, WINDOWS } from "../support/platform.js";
import { CLI } from "../support/project.js";
import { inTerminal } from "../support/terminal.js";
import { APPLICATIONS, CLAUDE_SETTINGS, CLINE_HOOK, CLINE_SETTINGS, Computer, EVERY_CLIENT } from "./support.js";

const OTHER = '"other": { "command": "other", "env": { "TOKEN": "hunter2" } }';
const GEMINI_SETTINGS = has("links") ? "home/dotfiles/gemini.json" : "base/.gemini/settings.json";
const LIVED_IN = {
  [CLINE_SETTINGS]: '{\n  "mcpServers": {}\n}',
  [`${APPLICATIONS}/Code/User/globalStorage/saoudrizwan.claude-dev/settings/cline_mcp_settings.json`]: "",
  [CLAUDE_SETTINGS]: { content: `{"mcpServers":{${OTHER}}}`, mode: 0o640 },
  "home/.codeium/windsurf/mcp_config.json": "{\n}\n",
  [GEMINI_SETTINGS]: `{\r\n\t// Mine\r\n\t"mcpServers": {\r\n\t\t${OTHER} // last\r\n\t}\r\n}\r\n`,
  "base/.claude/settings.local.json":
    '{\n    "permissions": { "allow": ["Bash(ls)"] },\n    "hooks": {\n        "PreToolUse": [{ "matcher": "Bash", "hooks": [{ "type": "command", "command": "mine" }] }]\n    }\n}\n',
  "base/.vscode/mcp.json": `\ufeff{\n  "servers": {\n    ${OTHER},\n  },\n}\n`,
  "base/.cursor/rules": { folder: true },
  "base/.codex/config.toml": '# Mine\nmodel = "m"\n\n[mcp_servers.other]\ncommand = "other" # why',
  "base/AGENTS.md": "# Ours\r\n\r\nBe kind.",
  ...(has("links") && {
    "base/.gemini/settings.json": { link: "../../home/dotfiles/gemini.json" },
    "base/GEMINI.md": { link: "AGENTS.md" },
  }),
};

describe.each([
  ["a new computer", {}],
  ["settings that are in use", LIVED_IN],
])("on %s", (_label, files) => {
  test("a second run changes nothing, and --remove restores every byte, mode and link", async () => {
    const computer = new Computer(files);
    const before = computer.snapshot();
    expect(await computer.init("--hooks", "--client", EVERY_CLIENT)).toMatchObject({ code: 0, stderr: "" });
    const after = computer.snapshot();
    expect(after).not.toEqual(before);
    for (const flags of [["--hooks"], []]) {
      expect((await computer.init(...flags, "--client", EVERY_CLIENT)).stdout).toContain("Nothing was changed.");
      expect(computer.snapshot()).toEqual(after);
    }
    expect(await computer.init("--remove")).toMatchObject({ code: 0, stderr: "" });
    expect(computer.snapshot()).toEqual(before);
  });
});

test("each client gets the entry in its own shape, beside what was there", async () => {
  const computer = new Computer(LIVED_IN);
  const { stdout } = await computer.init(
    "--hooks",
    "--client",
    EVERY_CLIENT,
    "--max-level",
    "medium",
    "--project-logs",
  );
  const { base, stateDir, configFile } = computer;
  const flags = ["--max-level", "medium", "--project-logs", "--approval", "ask", "--config", configFile];
  const launch = { command: process.execPath, args: [CLI, "serve", "--base", base, "--state-dir", stateDir, ...flags] };
  const entry = (name, under = "mcpServers") => computer.json(name)[under].ysfoml;

  const env = { BROWSER: "none" };
  const global = { ...launch, args: launch.args.with(2, "--folder"), env };
  expect(entry(CLINE_SETTINGS)).toEqual({
    ...(WINDOWS ? withPlainWords(global, { home: computer.home, env: computer.env }) : global),
    timeout: 60,
    autoApprove: expect.arrayContaining(["approve_operation"]),
  });
  expect(entry(CLAUDE_SETTINGS)).toEqual({ ...launch, env });
  expect(entry("home/.codeium/windsurf/mcp_config.json")).toEqual(global);
  expect(entry("base/.mcp.json")).toEqual({ type: "stdio", ...launch, alwaysLoad: true });
  expect(entry("base/.cursor/mcp.json")).toEqual({ type: "stdio", ...launch });
  expect(entry("base/.vscode/mcp.json", "servers")).toEqual({ type: "stdio", ...launch });
  expect(entry(GEMINI_SETTINGS)).toEqual({ ...launch, trust: true });
  expect(parseToml(computer.text("base/.codex/config.toml")).mcp_servers).toMatchObject({
    other: { command: "other" },
    ysfoml: { ...launch, default_tools_approval_mode: "approve" },
  });
  const claude = computer.json("base/.claude/settings.local.json");
  expect(claude.permissions.allow).toEqual(["Bash(ls)", "mcp__ysfoml"]);
  expect(claude.hooks.PreToolUse.map(({ hooks }) => hooks[0].command)).toEqual([
    "mine",
    expect.stringContaining(" hook claude-code "),
  ]);
  expect(computer.json("base/.cursor/hooks.json").version).toBe(1);
  expect(computer.text(GEMINI_SETTINGS)).toMatch(/}, \/\/ last\r\n\t\t"ysfoml": {\r\n\t\t\t"command"/);
  expect(computer.text("base/AGENTS.md").match(/ysfoml: begin/g)).toHaveLength(1);
  expect(computer.text("base/AGENTS.md")).not.toMatch(/[^\r]\n/);
  expect(stdout).toContain(`create ${path.join(base, ".mcp.json")}\n@@ -0,0 +1,`);
  expect(stdout).toContain("Cline ends the whole task");
});

test("finds the clients in use, takes the working folder as the base, and carries variables over", async () => {
  const computer = new Computer({ "home/.gemini": { folder: true } });
  const env = { XDG_STATE_HOME: `${computer.root}/s`, XDG_CONFIG_HOME: `${computer.root}/c`, YSFOML_TOOLS: "compact" };
  await computer.cli(["init", "--yes"], { bare: true, cwd: computer.base, env });
  expect(Object.keys(computer.tree())).toEqual([".gemini", ".gemini/settings.json", "GEMINI.md"]);
  const settings = computer.json("base/.gemini/settings.json");
  expect(settings.hooks).toBeUndefined();
  expect(settings.mcpServers.ysfoml.args.slice(2, 6)).toEqual(["--tools", "compact", "--base", computer.base]);
  if (!has("linux")) return;
  expect(settings.mcpServers.ysfoml.env).toEqual({ XDG_CONFIG_HOME: env.XDG_CONFIG_HOME });
  expect(settings.mcpServers.ysfoml.args.slice(2).join(" ")).toBe(
    `--tools compact --base ${computer.base} --state-dir ${computer.root}/s/ysfoml --approval ask`,
  );
});

test("--approval client takes every pre-approval back", async () => {
  const computer = new Computer();
  const approvals = () =>
    JSON.stringify(computer.snapshot()).match(/autoApprove|mcp__ysfoml|\\"trust\\"|approval_mode/g);
  await computer.init("--client", EVERY_CLIENT);
  expect(approvals()).toHaveLength(5);
  await computer.init("--client", EVERY_CLIENT, "--approval", "client");
  expect(approvals()).toBeNull();
});

test("what the user adds afterwards survives an update and a removal", async () => {
  const computer = new Computer();
  await computer.init("--hooks", "--client", "gemini,codex");
  const settings = computer.json("base/.gemini/settings.json");
  settings.mcpServers.ysfoml.timeout = 5;
  settings.hooks.BeforeTool[0].hooks.push({ command: "mine" });
  const later = '\n# Next\n[mcp_servers.later]\ncommand = "later"\n';
  computer.write({
    ".gemini/settings.json": JSON.stringify(settings),
    ".codex/config.toml": `${computer.read(".codex/config.toml")}\n[mcp_servers.ysfoml.env]\nA = "1"\n${later}`,
    "AGENTS.md": `${computer.read("AGENTS.md")}Mine.\n`,
  });
  await computer.init("--client", "gemini,codex", "--approval", "page");
  expect(computer.json("base/.gemini/settings.json").mcpServers.ysfoml.timeout).toBe(5);
  expect(parseToml(computer.read(".codex/config.toml")).mcp_servers.ysfoml).toMatchObject({
    env: { A: "1" },
    args: expect.arrayContaining(["page"]),
  });
  await computer.init("--remove");
  expect(computer.json("base/.gemini/settings.json").hooks.BeforeTool[0].hooks).toEqual([{ command: "mine" }]);
  expect([computer.read(".codex/config.toml"), computer.read("AGENTS.md")]).toEqual([later, "Mine.\n"]);
});

test.each([
  ["claude-code", ".mcp.json", '{\n"mcpServers": {', "not valid JSON: CloseBraceExpected on line 2"],
  ["claude-code", ".mcp.json", '{"mcpServers": []}', "mcpServers is not an object"],
  ["claude-code", ".mcp.json", '{"mcpServers": {}, "mcpServers": {}}', "mcpServers twice"],
  ["claude-code", ".mcp.json", Buffer.from("\ufeff{}", "utf16le"), "not UTF-8"],
  ["codex", ".codex/config.toml", "a = 1\nb =", "not valid TOML, on line 2"],
  ["codex", ".codex/config.toml", 'mcp_servers = { a = { command = "a" } }', "cannot be edited safely"],
])("%s: leaves alone a faulty %s (%#), and sets up the other clients", async (client, file, content, why) => {
  const computer = new Computer({ [`base/${file}`]: content });
  const before = computer.tree();
  const { code, stdout, stderr } = await computer.init("--hooks", "--client", client, "claude-desktop");
  const advised = new Set(stdout.match(/^(Claude \w+|Codex|Cursor|Gemini CLI)(?=: )/gm));
  expect([...advised]).toEqual(["Claude Desktop"]);
  expect([code, stderr]).toEqual([1, expect.stringContaining(why)]);
  expect(computer.tree()).toEqual(before);
  expect(computer.text(CLAUDE_SETTINGS)).toContain("ysfoml");
});

test("keeps a Cline hook that is the user's, and says how to join the two", async () => {
  const computer = new Computer({ [`base/${CLINE_HOOK}`]: "#!/bin/sh\nmine\n" });
  expect((await computer.init("--hooks", "--client", "cline")).stderr).toMatch(/pass its input on to: .* hook cline /);
  await computer.init("--remove");
  expect(computer.read(CLINE_HOOK)).toBe("#!/bin/sh\nmine\n");
});

test("a file with two names stays one file", async () => {
  const computer = new Computer({ "base/AGENTS.md": "Mine.\n" });
  fs.linkSync(path.join(computer.base, "AGENTS.md"), path.join(computer.base, "twin.md"));
  await computer.init("--client", "codex");
  expect(computer.read("twin.md")).toContain("approve_operation");
});

test.each([
  ["y", 0, true],
  ["n", 1, false],
])("at a terminal, shows the diff and takes %s for an answer", async (reply, status, isWritten) => {
  const computer = new Computer();
  const { code, screen } = await inTerminal(computer, ["init", "--client", "gemini"], [reply]);
  expect(screen).toMatch(/\+ +"trust": true.*Change 2 files\? \[y\/N\]/s);
  expect([code, computer.has("GEMINI.md")]).toEqual([status, isWritten]);
});

test("refuses without a person, a client or a known name, and changes nothing", async () => {
  const computer = new Computer();
  const before = computer.snapshot();
  expect(await computer.cli(["init", "--client", "cline"])).toEqual({
    code: 1,
    stdout: "",
    stderr: "This needs a person at a terminal. Nothing was changed.\n",
  });
  expect(await computer.init()).toMatchObject({ code: 1, stderr: expect.stringContaining("No client was found") });
  expect((await computer.init("--client", "nobody")).code).toBe(2);
  expect(computer.snapshot()).toEqual(before);
});

test("a client that was once named is kept up to date without its name", async () => {
  const computer = new Computer();
  await computer.init("--client", "vscode");
  await computer.init("--tools", "compact");
  expect(computer.json("base/.vscode/mcp.json").servers.ysfoml.args).toContain("compact");
});
