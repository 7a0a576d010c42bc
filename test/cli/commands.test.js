import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { has } from "../support/platform.js";
import { block, Project, REPOSITORY } from "../support/project.js";
import { inTerminal } from "../support/terminal.js";
import { readTree, writeTree } from "../support/tree.js";

const example = (name) => path.join(REPOSITORY, "examples", name);
const create = (filename, content = "x\n") => block("create", { filename }, content);
const queue = async (project, document) => (await project.submit(document)).operation.id;
const statusOf = async (project, id) => (await project.service.get(id)).status;

describe("run", () => {
  test("applies the examples, in ./YSFOML_output by default, and the other commands find that folder", async () => {
    const project = new Project();
    const run = (...args) => project.cli(args, { bare: true });
    for (const name of ["website.ysfoml", "tidy-up.ysfoml", "chat-reply.md"])
      expect(await run("run", example(name), "--yes")).toMatchObject({ code: 0, stderr: "" });
    const tree = readTree(path.join(project.root, "YSFOML_output"));
    expect(Object.keys(tree)).toEqual([
      "greet",
      "greet/README.md",
      "greet/greet.py",
      "site",
      "site/css",
      "site/css/style.css",
      "site/index.html",
    ]);
    expect(tree["site/css/style.css"]).toContain("rebeccapurple");
    expect(tree["greet/README.md"]).toMatch(/greet\.py\n```\n$/);
    expect((await run("log")).stdout).toContain("approve by unattended");
    expect((await run("verify")).stdout).toMatch(/intact.*\nHead: [0-9a-f]{64}/);
  });

  test("shows a coloured diff in a terminal, asks, and applies on a yes", async () => {
    const project = new Project();
    const { code, screen } = await inTerminal(project, ["run", example("website.ysfoml")], ["y"]);
    expect(screen).toContain("\x1b[32m+  color: teal;");
    expect([code, project.has("site/index.html")]).toEqual([0, true]);
  });

  test("asks the keyboard when the document comes through a pipe, and a no leaves nothing behind", async () => {
    const project = new Project();
    const { code, screen } = await inTerminal(project, ["run", "-"], ["n"], {
      pipeFrom: example("website.ysfoml"),
      env: { NO_COLOR: "1" },
    });
    expect(screen).toContain("\n+  color: teal;");
    expect([code, project.tree(), (await project.service.pending()).operations]).toEqual([1, {}, []]);
  });

  test("with no terminal says only that a person is needed", async () => {
    const project = new Project();
    const { code, stdout, stderr } = await project.cli(["run", "-"], { input: create("f") });
    expect([code, stderr]).toEqual([1, "This needs a person at a terminal. Nothing was changed.\n"]);
    expect(stdout).not.toContain("--yes");
    expect([project.tree(), (await project.service.pending()).operations]).toEqual([{}, []]);
  });

  test("--dry-run says what would be asked, and why", async () => {
    const project = new Project({}, { rules: [{ decision: "allow", paths: ["tmp/**"], reason: "throwaway" }] });
    const dry = async (document) => (await project.cli(["run", "-", "--dry-run"], { input: document })).stdout;
    expect(await dry(create("tmp/a"))).toContain("without asking. The user allows this: throwaway (rules[0]).");
    expect(await dry(create("tmp/.env"))).toContain("You would be asked. Changes a secret file");
    expect(project.tree()).toEqual({});
  });

  test("--json prints one object and nothing else", async () => {
    const { stdout } = await new Project().cli(["run", "-", "--yes", "--json"], { input: create("f") });
    expect(JSON.parse(stdout)).toMatchObject({ status: "applied", level: "medium" });
  });

  test("lets no file, name or description drive the terminal", async () => {
    const project = new Project({ read: "\x1b]0;title\x07" });
    const document =
      block("create", { filename: has("unixNames") ? "a\x1b[1Ab" : "a", description: "\x9b2J" }, "\x1b[2K\rhidden\n") +
      block("readFileAll", { filename: "read" });
    const outputs = [
      await project.cli(["run", "-", "--yes"], { input: document }),
      await project.cli(["log"]),
      await project.cli(["log", "--json"]),
    ];
    expect(outputs[0].stdout).toContain("+⟨U+001B⟩[2K⟨U+000D⟩hidden");
    for (const { stdout } of outputs) expect(stdout.replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
  });
});

test("check reports file:line: message, in any encoding, and creates nothing", async () => {
  const project = new Project();
  writeTree(project.root, {
    "good.txt": Buffer.from(`\ufeff${create("é")}`, "utf16le"),
    "bad.txt": `\n${block("craete")}`,
  });
  const before = readTree(project.root);
  const { code, stdout } = await project.cli(["check", "good.txt", "bad.txt", "gone.txt"], { bare: true });
  // On Windows, Node names a file in full.
  expect(stdout.replace(project.root + path.sep, "")).toBe(
    "good.txt: ok, 1 block\nbad.txt:3: Unknown action 'craete'. Did you mean create?\ngone.txt: Cannot use 'gone.txt': it does not exist (ENOENT).\n",
  );
  for (const command of ["pending", "log", "verify", "prune"]) expect((await project.cli([command])).code).toBe(0);
  expect([code, readTree(project.root)]).toEqual([1, before]);
});

describe("deciding", () => {
  test("approve with no id walks through the queue", async () => {
    const project = new Project();
    const ids = [
      await queue(project, create("a")),
      await queue(project, create("b")),
      await queue(project, create("c")),
    ];
    expect((await inTerminal(project, ["approve"], ["y", "r", "too short", "s"])).code).toBe(0);
    expect(await Promise.all(ids.map((id) => statusOf(project, id)))).toEqual(["applied", "rejected", "pending"]);
    expect(await project.service.get(ids[1])).toMatchObject({
      reason: "too short",
      decision: { by: "person", via: "terminal" },
    });
  });

  test("approve, reject and undo refuse a piped yes", async () => {
    const project = new Project();
    const id = await queue(project, create("a"));
    for (const command of ["approve", "reject", "undo"])
      expect(await project.cli([command, id], { input: "y\n" })).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("needs a person"),
      });
    expect(await statusOf(project, id)).toBe("pending");
  });

  test("an id is found by its start, from any folder, under any base", async () => {
    const [one, other] = [new Project(), new Project()];
    other.opened = other.open({ stateDir: one.stateDir });
    const ids = [await queue(one, create("a")), await queue(other, create("b"))];
    const run = (args, cwd = one.home) => one.cli([...args, "--state-dir", one.stateDir], { bare: true, cwd });
    expect(JSON.parse((await run(["pending", "--json"])).stdout).entries.map(({ id }) => id)).toEqual(ids);
    expect((await run(["show", ids[1].slice(0, 9)])).stdout).toContain("+++ b/b");
    expect(await run(["show", "op_"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("Give more of the id"),
    });
    expect(await run(["log"])).toMatchObject({ code: 2, stderr: expect.stringContaining(`--base ${other.base}`) });
    expect((await run(["log"], other.base)).stdout).toContain(ids[1]);

    expect((await run(["approve", ids[1], "--yes"])).code).toBe(0);
    expect((await run(["log"])).stdout).toContain(ids[0]);
    expect((await run(["undo", ids[1], "--yes"])).code).toBe(0);
    expect(other.tree()).toEqual({});
    expect((await run(["approve", ids[1], "--yes"])).code).toBe(1);
  });
});

describe("settings", () => {
  test("a flag beats a variable, which beats the file", async () => {
    const project = new Project({}, { maxLevel: "low" });
    const dry = async (flags, env) =>
      (await project.cli(["run", "-", "--dry-run", ...flags], { input: create("f"), env })).code;
    const medium = { YSFOML_MAX_LEVEL: "medium" };
    expect([await dry([], {}), await dry([], medium), await dry(["--max-level", "low"], medium)]).toEqual([1, 0, 1]);
  });

  test.each([
    ['{\n  // comment\n  "maxLevl": "low"\n}', "config.json:3:14: Unknown key 'maxLevl'. Did you mean maxLevel?"],
    ['{"rules": [{"decision": "maybe"}]}', "config.json:1:25: rules.0.decision:"],
    ['{"hooks": {"PreToolUse": ["relative"]}}', "must be an absolute path"],
    ['{"rules": [], "rules": []}', "given twice"],
    ['{"rules": [', "not valid JSON"],
  ])("a bad configuration stops the start: %s", async (text, message) => {
    const project = new Project();
    fs.writeFileSync(project.configFile, text);
    expect(await project.cli(["serve"])).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining(message),
    });
  });

  test.each([
    ["--max-level", "top"],
    ["--max-output", "many"],
    ["--no-such-flag"],
    ["serve", "--base", "absent"],
    ["aprove"],
    ["show"],
  ])("wrong usage exits with 2: %s", async (...args) => {
    const { code, stderr } = await new Project().cli(args, { bare: true });
    expect([code, stderr === ""]).toEqual([2, false]);
  });

  test("serve uses YSFOML_output in the home folder, expands ~, and keeps its state from other users", async () => {
    const project = new Project();
    const input = `${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "create_file", arguments: { filename: "f", content: "" } } })}\n`;
    await project.cli([], { bare: true, input });
    expect((await project.cli(["approve", "--yes", "--base", "~/YSFOML_output"], { bare: true })).code).toBe(0);
    const { YSFOML_output, "YSFOML_output/f": made, ...state } = readTree(project.home);
    expect([YSFOML_output, made]).toEqual([expect.stringContaining("folder"), expect.stringContaining("file")]);
    if (!has("modes")) return;
    expect(new Set(Object.values(state).map((entry) => /^\w+ \d+/.exec(entry)[0]))).toEqual(
      new Set(["folder 700", "file 600"]),
    );
  });
});

test("run with nobody to ask withdraws its operation, and is logged as unattended", async () => {
  const project = new Project();
  expect((await project.cli(["run", "-"], { input: block("create", { filename: "f" }) })).code).toBe(1);
  expect((await project.service.audit(1)).entries).toMatchObject([{ decision: "reject", by: "unattended" }]);
});

test("one damaged state folder does not hide the others", async () => {
  const project = new Project();
  const { operation } = await project.submit(block("create", { filename: "f" }));
  writeTree(project.stateDir, { "broken/state.json": "{", "broken/queue": { folder: true } });
  expect((await project.cli(["pending", "--state-dir", project.stateDir], { bare: true })).stdout).toContain(
    operation.id,
  );
  writeTree(project.service.stateFolder, { "state.json": "{" });
  expect((await project.cli(["pending"])).stderr).toContain("state.json is");
});

test("--json spells out every mark that turns text round", async () => {
  const project = new Project();
  const description = "\u202e \u2067 \u200f \u200e \u061c";
  await project.submit(create("a"), { description });
  const { stdout } = await project.cli(["log", "--json"]);
  expect(stdout).not.toMatch(/\p{Bidi_Control}/u);
  expect(JSON.stringify(JSON.parse(stdout))).toContain(description);
});

test("a mistyped command is named, and a folder of that name is served", async () => {
  const project = new Project();
  const run = (...args) => project.cli(args, { bare: true });
  const nearest = expect.stringContaining("The nearest command is approve;");
  expect(await run("aprove", "op_12345678", "--yes")).toMatchObject({ code: 2, stderr: nearest });
  fs.mkdirSync(path.join(project.root, "aprove"));
  expect(await run("aprove")).toMatchObject({ code: 0, stderr: "" });
});

test("prompt prints the primer", async () => {
  expect(await new Project().cli(["prompt"])).toMatchObject({ code: 0, stdout: expect.stringContaining("editFile") });
});
