import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { applicationFolder } from "../../src/clients/machine.ts";
import { has, requires } from "../support/platform.js";
import { block } from "../support/project.js";
import { preloading } from "../support/stand-ins.js";
import { CLINE_HOOK, CLINE_SETTINGS, Computer, EVERY_CLIENT } from "./support.js";

async function doctor(computer, ...args) {
  const { code, stdout } = await computer.cli(["doctor", "--json", ...args]);
  const { findings } = JSON.parse(stdout);
  return { code, findings, about: (subject) => findings.find((finding) => finding.subject === subject) };
}

test("every client's server and hook work as init wrote them, in a folder with an awkward name", async () => {
  const computer = new Computer({ "it's a `base` é": { folder: true } });
  computer.flags[1] = path.join(computer.root, "it's a `base` é");
  await computer.init("--hooks", "--client", EVERY_CLIENT);
  // On Windows, Cline's hook is a PowerShell script.
  const lacksPowerShell = !has("powershell");
  if (lacksPowerShell) fs.rmSync(path.join(computer.flags[1], CLINE_HOOK));
  const { code, findings } = await doctor(computer);
  expect(findings.filter(({ status }) => status === "fail")).toEqual([]);
  expect(findings.filter(({ detail }) => /lists \d+ tools/.test(detail))).toHaveLength(10);
  expect(findings.filter(({ detail }) => detail.includes("turns back"))).toHaveLength(lacksPowerShell ? 6 : 7);
  expect(code).toBe(0);
}, 120_000);

test.each([
  ["Node has moved", (entry) => Object.assign(entry, { command: "/nowhere/node" }), "does not exist"],
  ["a flag is wrong", (entry) => entry.args.push("--max-level", "most"), "--max-level cannot be 'most'"],
  ["something else is printed", (entry) => Object.assign(entry, { args: ["-p", "'hello'"] }), "answered: hello"],
  ["the state is elsewhere", (entry, root) => entry.args.push("--state-dir", `${root}/s`), "does not look"],
  ["nobody would be asked", (entry) => entry.args.push("--approval", "client"), "nobody is asked"],
  ["it is switched off", (entry) => Object.assign(entry, { disabled: true }), "switched off"],
])("fails, with the fix, when %s", async (_label, spoil, why) => {
  const computer = new Computer();
  await computer.init("--client", "gemini");
  const settings = computer.json("base/.gemini/settings.json");
  spoil(settings.mcpServers.ysfoml, computer.root);
  computer.write({ ".gemini/settings.json": JSON.stringify(settings) });
  const { code, about } = await doctor(computer);
  expect(code).toBe(1);
  expect(about("Gemini CLI")).toMatchObject({
    status: "fail",
    detail: expect.stringContaining(why),
    fix: expect.stringContaining("ysfoml init --client gemini"),
  });
});

/** Makes Cline's entry start its server with these variables. */
function setClineVariables(computer, env) {
  const settings = computer.json(CLINE_SETTINGS);
  Object.assign(settings.mcpServers.ysfoml.env, env);
  fs.writeFileSync(path.join(computer.root, CLINE_SETTINGS), JSON.stringify(settings));
}

test("the main job is done in a scratch folder, and a server that starts but cannot do it fails", async () => {
  const computer = new Computer();
  await computer.init("--client", "cline");
  const before = computer.snapshot();
  const { about } = await doctor(computer);
  for (const subject of ["Cline's extension", "Cline's CLI"])
    expect(about(subject).detail).toContain("Tried in a scratch folder: create, search, edit, move, undo, lock");
  expect(computer.snapshot()).toEqual(before);

  const noMoving = `const fs = require("node:fs"), { renameSync } = fs;
    fs.renameSync = (from, to) => {
      if (/moved/.test(to)) throw Object.assign(new Error("failed"), { code: "EIO", syscall: "rename" });
      renameSync(from, to);
    };`;
  setClineVariables(computer, preloading(computer.root, noMoving));
  const { code, findings } = await doctor(computer);
  expect([code, findings.find(({ status }) => status === "fail").detail]).toEqual([
    1,
    expect.stringMatching(/to move/),
  ]);
});

test("fails where the terminal has a browser and a client's server has none", async () => {
  const computer = new Computer();
  await computer.init("--client", "cline");
  setClineVariables(computer, { BROWSER: "a-browser-that-has-gone" });
  const { code, stdout } = await computer.cli(["doctor"], { env: { BROWSER: process.execPath } });
  expect([code, stdout]).toEqual([1, expect.stringMatching(/fail +Cline's extension: .*finds no browser/)]);
});

test("--report holds the facts and the faults, and no content, variable's value or home folder", async () => {
  const computer = new Computer({ "base/.env": "KEY=in-a-file" });
  await computer.init("--client", "cline");
  const leaking = "console.error('cannot use', process.env.TOKEN); process.exit(3);";
  setClineVariables(computer, { TOKEN: "in-the-entry", ...preloading(computer.root, leaking) });
  for (const flags of [[], ["--json"]]) {
    const { code, stdout } = await computer.cli(["doctor", "--report", ...flags], { env: { DISPLAY: "in-the-shell" } });
    expect(code).toBe(1);
    for (const fact of [process.version, process.platform, "DISPLAY", "cannot use <TOKEN>"])
      expect(stdout).toContain(fact);
    expect(stdout).not.toMatch(/in-a-file|in-the-entry|in-the-shell/);
    expect(stdout.replaceAll("\\\\", "\\")).not.toContain(computer.home);
  }
});

test("names a damaged state file, and leaves it as it is", async () => {
  const computer = new Computer();
  const { operation } = await computer.submit(block("create", { filename: "a" }, "x"));
  expect((await doctor(computer)).about("Damaged state")).toBeUndefined();
  const name = fs.readdirSync(computer.stateDir, { recursive: true }).find((each) => each.endsWith("log.jsonl"));
  const damaged = computer.text(`state/${name}`).replace('"pending"', '"bending"');
  fs.writeFileSync(path.join(computer.stateDir, name), damaged);
  expect((await doctor(computer)).about("Damaged state").detail).toContain(operation.id);
  expect(computer.text(`state/${name}`)).toBe(damaged);
});

test("fails on a hook that cannot run, until init mends it, and on settings that cannot be read", async () => {
  requires("sh");
  const computer = new Computer();
  await computer.init("--hooks", "--client", "cline");
  fs.chmodSync(path.join(computer.base, ".clinerules/hooks/PreToolUse"), 0o644);
  computer.write({ ".mcp.json": "{" });
  const { about } = await doctor(computer);
  expect(about("Cline hook").status).toBe("fail");
  expect(about("Claude Code")).toMatchObject({ status: "fail", detail: expect.stringContaining("not valid JSON") });
  await computer.init("--hooks", "--client", "cline");
  expect((await doctor(computer)).about("Cline hook").status).toBe("ok");
});

test("says that Codex skips the hook until it is trusted for this folder", async () => {
  const computer = new Computer({ "home/.codex": { folder: true } });
  await computer.init("--hooks");
  const statusesWithTrustIn = async (folder) => {
    const table = `[hooks.state.'${path.join(folder, ".codex/hooks.json")}:pre_tool_use:0:0']\ntrusted_hash = "sha256:0"\n`;
    fs.writeFileSync(path.join(computer.home, ".codex/config.toml"), table);
    const { findings } = await doctor(computer);
    return findings.filter(({ subject }) => subject === "Codex hook").map(({ status }) => status);
  };
  expect(await statusesWithTrustIn(computer.home)).toEqual(["ok", "note"]);
  expect(await statusesWithTrustIn(computer.base)).toEqual(["ok"]);
});

test("reports on the folders, browser and sandbox, and creates nothing", async () => {
  const computer = new Computer();
  const { code, findings } = await doctor(computer);
  expect(findings.map(({ subject }) => subject)).toEqual(["Base folder", "State", "Browser", "Sandbox", "Clients"]);
  expect([code, fs.existsSync(computer.stateDir)]).toEqual([0, false]);
  expect((await doctor(computer, "--client", "codex")).code).toBe(1);
  fs.writeFileSync(computer.stateDir, "");
  fs.rmdirSync(computer.base);
  const { about } = await doctor(computer);
  expect([about("Base folder").status, about("State").status]).toEqual(["fail", "fail"]);
});

test.each([
  ["darwin", {}, "/home/Library/Application Support/Claude"],
  ["win32", { APPDATA: "/roaming" }, "/roaming/Claude"],
  ["linux", {}, "/home/.config/Claude"],
])("looks for an application's settings on %s", (platform, env, folder) => {
  expect(applicationFolder({ platform, env, home: "/home" }, "Claude")).toBe(path.normalize(folder));
});
