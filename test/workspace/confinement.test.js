import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { diffLines } from "../../src/approval/review/unified.ts";
import { Disk } from "../../src/workspace/disk/disk.ts";
import { requires } from "../support/platform.js";
import { AGENT, answers, block, Project } from "../support/project.js";
import { readTree, writeTree } from "../support/tree.js";

const PRIVATE = "private-4c1e";
const read = (filename) => block("readFileAll", { filename });
const create = (filename, content = "x\n") => block("create", { filename }, content);
const move = (filepath1, filepath2) => block("move", { filepath1, filepath2 });
const said = ({ results, problems }) => results + problems.map((problem) => problem.message).join();

function besideOutside(files, config) {
  const project = new Project(files, config);
  writeTree(project.root, { "outside/file.txt": PRIVATE });
  return project;
}

describe("the base folder", () => {
  test.each([
    ["..", {}, read("../outside/file.txt"), "outside"],
    ["a link to a file", { l: { link: "../outside/file.txt" } }, read("l"), "through a link"],
    ["a link to a folder", { l: { link: "../outside" } }, create("l/new"), "through a link"],
    [
      "a chain of links",
      { a: { link: "d/b" }, "d/b": { link: "../../outside" } },
      block("treeFiles", { foldername: "a" }),
      "through a link",
    ],
    [
      "a link and then ..",
      { here: { link: "." }, l: { link: "here/../outside/file.txt" } },
      read("l"),
      "through a link",
    ],
    ["a loop", { a: { link: "b" }, b: { link: "a" } }, read("a"), "loop"],
    ["a move out", { a: "" }, block("move", { filepath1: "a", filepath2: "../a" }), "outside"],
    ["a move of itself", {}, block("rename", { filename: ".", filename2: "a" }), "itself"],
    ["git, in any case", { "sub/.git/HEAD": PRIVATE }, read("sub/.GIT/HEAD"), "git"],
    ["git, through a link", { ".git/HEAD": PRIVATE, l: { link: ".git" } }, read("l/HEAD"), "git"],
    ["a folder renamed to .git", { "d/config": "" }, block("rename", { filename: "d", filename2: ".git" }), "git"],
  ])("is not left by %s", async (_, files, document, why) => {
    const submission = await besideOutside(files).submit(document);
    expect(submission.status).toBe("refused");
    expect(said(submission)).toContain(why);
    expect(said(submission)).not.toContain(PRIVATE);
  });

  test("a link whose target could not be restored is not deleted", async () => {
    requires("links", "unixNames");
    const project = new Project();
    fs.symlinkSync(Buffer.from([0x61, 0xff]), path.join(project.base, "l"));
    expect(said(await project.submit(block("delete", { filename: "l" })))).toContain("not valid UTF-8");
  });

  test("a link that stays inside is followed, even by way of the outside, and stays a link", async () => {
    const project = new Project({ "d/real": "a\n", round: { link: "../base/d/real" } });
    project.write({ absolute: { link: path.join(project.base, "d") } });
    const submission = await project.submit(
      block("append", { filename: "round" }, "b\n") + block("append", { filename: "absolute/real" }, "c\n"),
    );
    expect(submission.results).toContain("'round' (really 'd/real')");
    await project.approve(submission);
    expect(project.read("d/real")).toBe("a\nb\nc\n");
    expect(project.tree().round).toBe("link to ../base/d/real");
  });

  test("delete and move act on a link itself", async () => {
    const project = besideOutside({ one: { link: "../outside" }, two: { link: "../outside/file.txt" } });
    await project.apply(
      block("delete", { filename: "one" }) + block("rename", { filename: "two", filename2: "three" }),
    );
    expect(project.tree()).toEqual({ three: "link to ../outside/file.txt" });
    expect(fs.readFileSync(path.join(project.root, "outside/file.txt"), "utf8")).toBe(PRIVATE);
  });

  test("a pipe is refused at once, and a folder that holds one says that it cannot come back", async () => {
    requires("sh");
    const project = new Project({ "d/a": "" });
    execFileSync("mkfifo", [path.join(project.base, "d/pipe")]);
    expect(said(await project.submit(read("d/pipe")))).toContain("pipe");
    const submission = await project.submit(block("deleteFolder", { foldername: "d" }));
    expect(submission.operation.warnings.map(({ kind }) => kind)).toEqual(["special"]);
    await project.undo(await project.approve(submission));
    expect(Object.keys(project.tree())).toEqual(["d", "d/a"]);
  });

  test("a folder with a name that is not UTF-8 is not deleted, since it could not be restored", async () => {
    requires("linux");
    const project = new Project({ "d/a": "" });
    fs.writeFileSync(Buffer.concat([Buffer.from(`${project.base}/d/`), Buffer.from([0xe9])]), "");
    expect(said(await project.submit(block("deleteFolder", { foldername: "d" })))).toContain("not valid UTF-8");
  });

  test("the state folder and the configuration are out of reach when they lie inside it", async () => {
    const project = new Project({ "tools/config.json": "{}" });
    project.opened = project.open({
      stateDir: path.join(project.base, "var/state"),
      config: path.join(project.base, "tools/config.json"),
    });
    const documents = [
      read("tools/CONFIG.json"),
      create("var/state/x"),
      block("deleteFolder", { foldername: "var" }),
      block("rename", { filename: "tools", filename2: "t" }),
    ];
    for (const document of documents) expect(said(await project.submit(document))).toContain("state or configuration");
    expect((await project.submit(block("treeFiles", { all: true }))).results).not.toContain("audit");
  });

  test("a name that looks like exactly one entry means that entry, and can be respelled", async () => {
    const project = new Project({ "cafe\u0301": "a", "x\u00a0y": "", "x\u202fy": "" });
    expect((await project.submit(read("x y"))).status).toBe("refused");
    await project.apply(block("rename", { filename: "caf\u00e9", filename2: "caf\u00e9" }));
    expect(Object.keys(project.tree())).toContain("caf\u00e9");
  });
});

describe("a link swapped in", () => {
  test.each([true, false])("is not followed (by handle: %s)", (hasHandles) => {
    const project = besideOutside({ d: { link: "../outside" }, f: { link: "../outside/file.txt" } });
    const disk = new Disk(project.base, hasHandles && process.platform === "linux");
    expect(disk.stat("d/file.txt")).toBeUndefined();
    for (const name of ["d/file.txt", "f"]) expect(() => [...disk.content(name)]).toThrow();
  });

  test("never wins a race with a read", async () => {
    requires("linux");
    const project = besideOutside({ "real/file.txt": "inside", link: { link: "../outside" } });
    const swap = `const { renameSync: mv } = require("fs"); console.log(); for (let n = 0; n < 1e6; n++) for (const it of ["real", "link"]) { mv(it, "d"); mv("d", it); }`;
    const swapper = spawn(process.execPath, ["-e", swap], { cwd: project.base });
    const ended = once(swapper, "exit");
    onTestFinished(() => swapper.kill() && ended);
    await once(swapper.stdout, "data");
    const results = new Set();
    for (let tries = 0; tries < 1500; tries++)
      results.add((await project.call("read_file_all", { filename: "d/file.txt" })).results);
    expect(results.size).toBeGreaterThan(1);
    expect([...results].join()).not.toContain(PRIVATE);
  });

  test("after planning makes the operation stale", async () => {
    const project = besideOutside({ "d/file.txt": PRIVATE });
    const submission = await project.submit(block("append", { filename: "d/file.txt" }, "x"));
    const outside = readTree(path.join(project.root, "outside"));
    project.write({ d: null });
    project.write({ d: { link: "../outside" } });
    expect(await project.approve(submission)).toMatchObject({ status: "stale" });
    expect(readTree(path.join(project.root, "outside"))).toEqual(outside);
  });
});

describe("secrets", () => {
  test("a right guess at one is treated as a wrong one", async () => {
    const project = new Project({ ".env": "PIN=7\n" });
    for (const guess of ["PIN=7\n", "PIN=8\n"]) {
      const document = block("copy", { filepath1: ".env", filepath2: ".env.bak" }) + create("guess", guess);
      const { id } = (await project.submit(document)).operation;
      expect((await project.service.get(id)).status).toBe("pending");
      await project.service.reject({ ids: [id], decider: { by: "agent", via: "tool" } });
    }
  });

  test("what a link with a secret's name leads to is one too", async () => {
    const project = new Project({ "config/dev": PRIVATE, "keys/work": PRIVATE, "config/plain": "open" });
    expect(said(await project.submit(read("config/dev")))).toContain(PRIVATE);
    project.write({ ".env": { link: "config/dev" }, ".ssh": { link: "keys" } });
    const search = block("searchFiles", { regex: "." });
    const results = said(await project.submit(read("config/dev") + read("keys/work") + search));
    expect([results.includes(PRIVATE), results.includes("config/plain:1:open")]).toEqual([false, true]);
  });

  test.each([
    [{ ".clineignore": { link: "list" }, list: { link: "v1/r" } }, move("list", "old") + create("list")],
    [
      { "AGENTS.md": { link: "cur/r" }, cur: { link: "v1" }, other: { link: "v2" } },
      move("cur", "old") + move("other", "cur"),
    ],
    [{ ".env": { link: "cur/r" }, cur: { link: "v1" } }, move("cur", "old")],
    [{ other: { link: "v2" } }, move("other", ".github")],
  ])("a link on the way from a protected name is guarded: %#", async (links, document) => {
    const project = new Project({ "v1/r": "a", "v2/r": "b", loose: { link: "v2" }, ...links }, { autoApprove: "high" });
    expect((await project.submit(move("loose", "free"))).status).toBe("applied");
    expect((await project.submit(document)).operation).toMatchObject({ status: "pending", level: "high" });
  });

  test("git's own files are not shown when an undo brings them back", async () => {
    const project = new Project({ "d/.git/config": PRIVATE, "d/a": "plain" });
    const { id } = await project.apply(block("deleteFolder", { foldername: "d" }));
    const { operation } = await project.service.undo(id, AGENT);
    const shown = JSON.stringify([...diffLines(await project.service.review([operation.id]))]);
    expect([shown.includes("+plain"), shown.includes(PRIVATE)]).toEqual([true, false]);
  });

  test.each([
    { document: block("create", { filenam: ".env" }, PRIVATE) },
    { document: block("create", { target: ".env" }, PRIVATE) },
    { document: `<YSFOML>\naction:create\nfilename:.env\nKEY=${PRIVATE}\n</YSFOML>` },
    { document: `<YSFOML>\naction:create\nfilename:.env\n${PRIVATE}: 1\n</YSFOML>` },
    { tool: "create_file", input: { filenam: ".env", content: PRIVATE } },
  ])("a mistyped write to one is not logged: %j", async (source) => {
    const project = new Project();
    expect((await project.service.submit({ source, author: AGENT })).status).toBe("refused");
    const { entries } = await project.service.audit(5);
    expect(entries).toMatchObject([{ event: "refusal" }]);
    expect(JSON.stringify(entries)).not.toContain(PRIVATE);
  });

  test.each([
    ["move", ""],
    ["copy", ""],
    ["copy", block("append", { filename: "open" }, "more")],
    ["copy", block("delete", { filename: "pay" })],
  ])("a pending %s goes stale once its source has become one: %#", async (action, then) => {
    const project = new Project({ pay: PRIVATE });
    const { operation } = await project.submit(block(action, { filepath1: "pay", filepath2: "open" }) + then);
    project.write({ ".ysfomlignore": "pay\n" });
    expect(said(await project.submit(read("open")))).toContain("does not exist");
    expect(await project.service.get(operation.id)).toMatchObject({
      status: "stale",
      reason: expect.stringContaining("secret"),
    });
  });

  test.each([
    block("createFolder", { foldername: ".ysfomlignore" }),
    create(".ysfomlignore", "x\n".repeat(600_000)),
    block("delete", { filename: "list" }),
  ])("a change that would leave an ignore file unreadable is refused: %#", async (document) => {
    const project = new Project({ list: "", ".clineignore": { link: "list" } });
    expect(said(await project.submit(document))).toMatch(/After this change, \.\w+ignore cannot be read/);
  });

  test.each([
    ".env",
    "app/.ENV.local",
    "tls/site.PEM",
    "id_ed25519",
    ".ssh/config",
    "x/.aws/credentials",
    ".npmrc",
    "hr/pay.csv",
    "notes.private",
    "vault/a",
  ])("%s cannot be read or edited", async (name) => {
    const project = new Project(
      { [name]: PRIVATE, ".ysfomlignore": "\ufeffhr/\r\n!.env\r\n", ".clineignore": "*.private" },
      { secrets: { add: ["vault/**"] } },
    );
    for (const document of [read(name), block("replaceInFile", { filename: name, searchString: "p", newString: "" })]) {
      expect(said(await project.submit(document))).toContain("is a secret");
    }
  });

  test("examples and the user's exceptions are no secrets", async () => {
    const project = new Project(
      { ".env.sample": "a", "test/keys/k.pem": "b" },
      { secrets: { except: ["test/keys/*.pem"] } },
    );
    expect((await project.submit(read(".env.sample") + read("test/keys/k.pem"))).results).not.toContain("secret");
  });

  test("a secret moves only to a name that is secret too", async () => {
    const project = new Project({ "d/.env": PRIVATE, "hr/pay.csv": PRIVATE, ".ysfomlignore": "/hr/" });
    expect((await project.submit(block("rename", { filename: "hr", filename2: "open" }))).status).toBe("refused");
    expect((await project.submit(block("rename", { filename: "d", filename2: "e" }))).status).toBe("pending");
    expect(said(await project.submit(read("e/.env")))).toContain("is a secret");
  });

  test("an ignore file that cannot be read closes everything", async () => {
    const project = besideOutside({ a: "a", ".ysfomlignore": { link: "../outside/file.txt" } });
    expect(said(await project.submit(read("a")))).toContain("not known which files are secret");
  });

  test.each([
    create(".env", "A=é\n"),
    block("append", { filename: ".env" }, "茶\n"),
    block("delete", { filename: ".env" }),
  ])("the answer is the same whatever the file holds: %j", async (document) => {
    const seen = new Set();
    for (const held of ["A=é\n", "", Buffer.from([0, 1]), Buffer.from([0xe9]), "x\r\n".repeat(500)]) {
      const { status, results, operation } = await new Project({ ".env": held }).submit(document);
      seen.add(JSON.stringify([status, results, operation.summary, operation.warnings, operation.verdict]));
    }
    expect(seen.size).toBe(1);
  });

  test.each([
    ["a move, then a guess", (guess) => [move("d/.env", ".env") + create(".env", guess)]],
    ["a guess, then a move of its folder", (guess) => [create("d/.env", guess) + move("d", "e")]],
    ["a guess on top of a pending move", (guess) => [move("d", "e"), create("e/.env", guess)]],
    ["a move on top of a pending guess", (guess) => [create("d/.env", guess), move("d/.env", ".env")]],
  ])("%s looks the same whether the guess is right or wrong", async (_, documentsFor) => {
    const seen = new Set();
    for (const guess of ["A=1\n", "A=2\n"]) {
      const project = new Project({ "d/.env": "A=1\n" });
      let operation;
      for (const document of documentsFor(guess)) ({ operation } = await project.submit(document));
      const lines = diffLines(await project.service.review([operation.id]));
      seen.add(JSON.stringify([operation.summary, operation.paths, ...lines]));
      expect((await project.approve({ operation })).status).toBe("applied");
      expect(Object.values(project.tree()).filter((entry) => entry.startsWith("file"))).toEqual([
        expect.stringContaining(guess),
      ]);
    }
    expect(seen.size).toBe(1);
  });

  test("nothing of one reaches the agent or a form, by any result, resource or log", async () => {
    const project = new Project({ ".env": PRIVATE, "d/k.pem": PRIVATE, later: "" });
    const client = await project.serve({ onForm: answers("approve"), flags: ["--project-logs", "--sibling-backups"] });
    const seen = [];
    const documents = [
      block("append", { filename: ".env" }, PRIVATE) + create("open.txt", "harmless\n"),
      create("t", PRIVATE) + block("rename", { filename: "t", filename2: ".env.local" }),
      block("deleteFolder", { foldername: "d" }),
      create(".env", PRIVATE) + block("nonsense"),
      `<YSFOML>\naction:create\nfilename:.env\n${PRIVATE}:`,
    ];
    for (const document of documents) {
      seen.push(await client.call("submit_ysfoml", { document, dryRun: true }));
      const { id } = await client.call("submit_ysfoml", { document });
      if (!id) continue;
      seen.push(await client.json(`ysfoml://operations/${id}`), await client.call("approve_operation", { id }));
      seen.push(await client.json(`ysfoml://operations/${id}`), await project.cli(["show", id]));
      seen.push(await client.call("undo_operation", { id }), await client.json("ysfoml://pending"));
    }
    seen.push(
      await client.call("create_file", { filename: "a.key", content: PRIVATE }),
      client.forms,
      await client.json("ysfoml://audit"),
    );
    seen.push(Object.entries(project.tree()).filter(([name]) => !name.startsWith(".env") || name.includes("backup")));
    expect(JSON.stringify(seen)).toContain("harmless");
    expect(JSON.stringify(seen)).not.toContain(PRIVATE);
  });

  test("a file that has become one is withheld from old diffs, old documents and undo", async () => {
    const project = new Project();
    const client = await project.serve({ flags: ["--auto-approve", "medium"] });
    const { id } = await client.call("create_file", { filename: "pay.csv", content: PRIVATE });
    const moved = await client.call("rename_file", { filename: "pay.csv", filename2: "hr.csv" });
    project.write({ ".ysfomlignore": "hr.csv\n" });
    expect((await client.call("undo_operation", { id: moved.id })).text).toContain("has become a secret");
    project.write({ ".ysfomlignore": "*.csv\n" });
    expect(
      JSON.stringify([await client.json(`ysfoml://operations/${id}`), await client.json("ysfoml://audit")]),
    ).not.toContain(PRIVATE);
  });
});
