import fs from "node:fs";
import path from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { LIMITS, MIB } from "../../../src/common/limits.ts";
import { intercepting, systemError } from "../../support/faults.js";
import { has, requires } from "../../support/platform.js";
import { AGENT, block, Project } from "../../support/project.js";

const create = (filename, content = "x\n") => block("create", { filename }, content);
const SMALL_HEAP = { NODE_OPTIONS: "--max-old-space-size=128" };

/** A file of any size that takes no room on disk: text, then a hole. */
function sparse(project, name, bytes) {
  project.write({ [name]: "a line of text\n".repeat(1000) });
  fs.truncateSync(path.join(project.base, name), bytes);
}

/** Lowers a limit for one test, where reaching the real one would take gigabytes. */
const usual = { ...LIMITS };
const lower = (limits) => Object.assign(LIMITS, limits);
afterEach(() => {
  Object.assign(LIMITS, usual);
  vi.useRealTimers();
});

test.each([
  [create(`${"d/".repeat(LIMITS.pathParts)}f`), "128 folders deep"],
  [block("findFile", { filename: "*a".repeat(3000) }), "too long"],
])("an outlandish path is refused: %#", async (document, why) => {
  expect((await new Project().submit(document)).problems[0].message).toContain(why);
});

test("a .gitignore rule with too many wildcards is passed over, and the others hold", async () => {
  const deep = `${"a/".repeat(40)}${"a".repeat(200)}`;
  const rules = `${"**/a/".repeat(20)}b\n${"*a".repeat(20)}b\n**/*.gen.*\n`;
  const project = new Project({ ".gitignore": rules, [deep]: "", "x.gen.js": "" });
  const { results } = await project.call("find_file", { filename: "*" });
  expect([results.includes(deep), results.includes("x.gen.js")]).toEqual([true, false]);
});

describe("under a heap of 128 MiB", () => {
  test("millions of replacements, or of errors, fit", async () => {
    const project = new Project({ f: "ab".repeat(5_000_001) });
    const client = await project.serve({ env: SMALL_HEAP, flags: ["--auto-approve", "medium"] });
    const { text } = await client.call("replace_in_file", { filename: "f", searchString: "a", newString: "cd" });
    expect(text).toContain("5000001 replacements");
    expect(project.read("f") === "cdb".repeat(5_000_001)).toBe(true);
    const refusal = await client.call("submit_ysfoml", { document: `<YSFOML>\n${"x\n".repeat(2_000_000)}</YSFOML>` });
    expect(refusal.text).toMatch(/^refused.*\nline 2: 'x' has no colon.*\nline 202: There are more errors/s);
  });

  test("what is too large is refused by name, under its id, and the server goes on", async () => {
    const project = new Project();
    sparse(project, "huge.log", LIMITS.textFileBytes + 1);
    const client = await project.serve({ env: SMALL_HEAP });
    for (const [tool, input, limit] of [
      ["submit_ysfoml", { document: create("f", "x".repeat(17 * MIB)) }, "limit of 16 MiB"],
      ["submit_ysfoml", { document: create("f", '"}'.repeat(60 * MIB)) }, "limit of 16 MiB"],
      ["create_file", { filename: "f", content: "x".repeat(17 * MIB) }, "limit of 16 MiB"],
      ["submit_ysfoml", { document: create("f").repeat(20_001) }, "20000 blocks"],
      ["append_file", { filename: "huge.log", content: "x" }, "limit of 256 MiB"],
    ]) {
      expect(await client.call(tool, input)).toMatchObject({ isError: true, text: expect.stringContaining(limit) });
    }
    expect((await client.call("submit_ysfoml", { document: create("f", "x".repeat(15 * MIB)) })).status).toBe(
      "pending",
    );
  });

  test("20,000 blocks work", async () => {
    const project = new Project();
    const input = Array.from({ length: 20_000 }, (_, n) =>
      block("append", { filename: `f${n % 3}` }, `${"x".repeat(99)}\n`),
    ).join("");
    expect((await project.cli(["run", "-", "--yes", "--json"], { input, env: SMALL_HEAP })).code).toBe(0);
    expect(project.read("f0")).toHaveLength(666_700);
  });

  test("a 2 GB log is read by lines and moved in under 150 MB", async () => {
    requires("memory");
    const project = new Project();
    sparse(project, "huge.log", 2e9);
    // On Linux, `maxRSS` starts at the size of the process that started this one.
    const peak = has("linux")
      ? "parseInt(fs.readFileSync('/proc/self/status', 'utf8').split('VmHWM:')[1])"
      : "process.resourceUsage().maxRSS";
    const report = `data:text/javascript,import fs from 'node:fs'; process.on('exit', () => console.error(${peak}))`;
    const input =
      block("readFileLines", { filename: "huge.log", startLine: 999, endLine: 1000 }) +
      block("findInFile", { filename: "huge.log", searchString: "absent" }) +
      block("rename", { filename: "huge.log", filename2: "old.log" });
    const { stdout, stderr } = await project.cli(["run", "-", "--yes"], {
      input,
      env: SMALL_HEAP,
      nodeFlags: ["--import", report],
    });
    expect(stdout).toMatch(/\[1000\]: a line of text.*not found.*applied/s);
    expect(Number(stderr) * 1024).toBeLessThan(150e6);
  });

  test("one operation may not stage over 512 MiB", async () => {
    const project = new Project();
    for (const name of ["a", "b", "c"]) sparse(project, `d/${name}`, 200 * MIB);
    const client = await project.serve({ env: SMALL_HEAP });
    expect((await client.call("copy_file", { filepath1: "d", filepath2: "e" })).text).toContain("512 MiB");
  });
});

test("the queue has a limit, and stale operations do not count towards it", async () => {
  lower({ pendingOperations: 2 });
  const project = new Project();
  for (const name of ["a", "b"]) await project.submit(create(name));
  expect((await project.submit(create("c"))).problems[0].message).toContain("2 operations are pending");
  project.write({ a: "mine" });
  expect((await project.submit(create("c"))).status).toBe("pending");
});

test("an unreadable folder is noted and skipped by a walk, and stops a deletion", async () => {
  const project = new Project({ "d/closed/a": "", "d/open/b": "" });
  const closed = (name, args, proceed) => {
    if (name.startsWith("readdir") && fs.realpathSync(args[0]).endsWith("closed"))
      throw systemError("EACCES", "scandir");
    return proceed();
  };
  const { value } = await intercepting(closed, async () => [
    await project.call("tree_files", {}),
    await project.call("delete_folder", { foldername: "d" }),
  ]);
  expect(value[0].results).toMatch(/open\/\n +b\n.*Could not read 'd\/closed'/s);
  expect(value[1].problems[0].message).toContain("'d/closed': permission denied");
});

describe("history", () => {
  const version = (n) => `${n}`.repeat(100_000);
  const objectsOf = (project) => fs.readdirSync(path.join(project.service.stateFolder, "objects"));
  const undoable = (project, operations) =>
    Promise.all(operations.map(async ({ id }) => (await project.service.get(id)).undoable));

  test("holds a large content once, however often it comes back", async () => {
    const project = new Project({ f: version(0) });
    const flip = (from, to) =>
      project.apply(block("replaceInFile", { filename: "f", searchString: from, newString: to }));
    for (const _ of [1, 2, 3]) await flip(0, 1).then(() => flip(1, 0));
    expect(objectsOf(project)).toHaveLength(2);
  });

  test("drops the oldest past its size, and says that they can no longer be undone", async () => {
    const project = new Project(
      {
        a: version(1),
        b: version(2),
        c: version(3),
        d: version(4),
        e: version(5),
        kept: "",
      },
      { historyMebibytes: 0.38 },
    );
    const operations = [];
    for (const filename of "abcde") operations.push(await project.apply(block("delete", { filename })));
    expect((await undoable(project, operations)).join()).toMatch(/^false,.*true,true,true$/);
    expect((await project.service.undo(operations[0].id, AGENT)).problems[0].message).toContain("no longer be undone");
    await project.undo(operations[4]);
    expect(project.read("e")).toBe(version(5));
  });

  test("drops no undo for work that was not applied, even when the undos nearly fill it", async () => {
    const project = new Project({ a: version(1), b: version(2), c: version(3) }, { historyMebibytes: 0.3 });
    const operations = [];
    for (const filename of "abc") operations.push(await project.apply(block("delete", { filename })));
    for (const filename of "de") {
      const { operation } = await project.submit(create(filename, version(filename)));
      await project.service.reject({ ids: [operation.id], decider: { by: "agent", via: "tool" } });
    }
    await project.apply(create("note"));
    expect([await undoable(project, operations), objectsOf(project).length]).toEqual([[true, true, true], 3]);
  });

  test("keeps all of the newest commit", async () => {
    const project = new Project({ f: version(0) });
    const first = await project.submit(create("f", version(1)));
    const last = await project.apply(create("f", version(2)));
    expect(await project.open().prune({ bytes: 0, days: 0 })).toMatchObject({ dropped: 0 });
    for (const operation of [last, first.operation]) await project.undo(operation);
    expect(project.read("f")).toBe(version(0));
  });

  test("drops what is over 30 days old", async () => {
    const project = new Project();
    const old = await project.apply(create("a"));
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 31 * 24 * 3600_000 });
    expect(await undoable(project, [old, await project.apply(create("b"))])).toEqual([false, true]);
  });

  test("prune keeps the newest change, what is pending and the audit log", async () => {
    const project = new Project({ a: version(1), b: version(2) });
    const operations = [
      await project.apply(block("delete", { filename: "a" })),
      await project.apply(block("delete", { filename: "b" })),
    ];
    const pending = await project.submit(create("c", version(3)));
    expect((await project.cli(["prune", "--days", "0"])).stdout).toContain("Dropped 1 operation");
    expect(await undoable(project, operations)).toEqual([false, true]);
    await project.undo(operations[1]);
    await project.approve(pending);
    expect([project.read("b"), project.read("c"), (await project.service.verify()).intact]).toEqual([
      version(2),
      version(3),
      true,
    ]);
  });

  test("a change that it cannot hold pushes nothing out", async () => {
    const project = new Project({ a: version(1), b: version(2).repeat(5) }, { historyMebibytes: 0.15 });
    const older = await project.apply(block("delete", { filename: "a" }));
    await project.apply(block("delete", { filename: "b" }));
    await project.apply(create("c"));
    expect(await project.service.prune({ bytes: 150_000, days: 30 })).toMatchObject({ dropped: 0 });
    await project.undo(older);
    expect(project.read("a")).toBe(version(1));
  });

  test("a change that it cannot hold warns, always asks, and is then not undoable", async () => {
    const project = new Project({ a: version(1) }, { autoApprove: "high", historyMebibytes: 0.05 });
    const submission = await project.submit(block("delete", { filename: "a" }));
    expect(submission.operation).toMatchObject({ status: "pending", verdict: { rule: "always:tooLarge" } });
    expect(await project.approve(submission)).toMatchObject({ status: "applied", undoable: false });
  });
});
