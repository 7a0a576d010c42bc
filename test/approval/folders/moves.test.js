import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { intercepting, systemError } from "../../support/faults.js";
import { has, requires } from "../../support/platform.js";
import { AGENT, answers, block, PERSON } from "../../support/project.js";
import { TwoFolders } from "../../support/several.js";
import { writeTree } from "../../support/tree.js";

const LONG_AGO = new Date("2019-03-04T05:06:07Z");
const move = (filepath1, filepath2, more) => block("move", { filepath1, filepath2, ...more });
const copy = (filepath1, filepath2) => block("copy", { filepath1, filepath2 });
const said = ({ problems, results }) => [...problems.map(({ message }) => message), results].join("\n");

describe.each([
  ["on one disk", false],
  ["between disks", true],
])("%s", (_, onOtherDisk) => {
  const two = (files, papers) => new TwoFolders(files, papers, { onOtherDisk });

  test.each([
    ["move", move],
    ["copy", copy],
  ])("a %s keeps dates and modes, and is one review and one undo", async (name, transfer) => {
    const project = two({
      "box/run.sh": { content: "run\n", mode: 0o750 },
      "box/large.bin": Buffer.alloc(3_000_000, 7),
      "box/inner": { folder: true, mode: 0o710 },
      ...(has("links") && { "box/link": { link: "run.sh" } }),
    });
    const dated = ["box/run.sh", "box/large.bin", "box/inner", "box"];
    const datesIn = (root) => dated.map((each) => fs.statSync(path.join(root, each)).mtime);
    for (const each of dated) fs.utimesSync(path.join(project.base, each), LONG_AGO, LONG_AGO);
    const before = project.trees();

    const submitted = await project.submit(transfer("box", project.paper("box")));
    expect(submitted.folder).toBe(project.papers);
    expect(project.trees()).toEqual(before);
    const operation = await project.approve(submitted);
    expect(operation).toMatchObject({ status: "applied", folders: [project.base] });
    expect(project.trees()).toEqual({ base: name === "move" ? {} : before.base, papers: before.base });
    expect(datesIn(project.papers)).toEqual(dated.map(() => LONG_AGO));

    const undo = await project.undo(operation);
    expect(project.trees()).toEqual(before);
    expect(datesIn(project.base)).toEqual(dated.map(() => LONG_AGO));
    await project.undo(undo);
    expect(project.trees().papers).toEqual(before.base);
  });

  test.each([
    ["replaces a file", (at) => move("a.txt", at("b.txt"), { overwrite: true }), { "d/c.txt": "c" }, { "b.txt": "a" }],
    [
      "swaps two files",
      (at) => move("a.txt", at("t")) + move(at("b.txt"), "a.txt") + move(at("t"), at("b.txt")),
      { "a.txt": "b", "d/c.txt": "c" },
      { "b.txt": "a" },
    ],
    [
      "edits what it has moved, and makes the source anew",
      (at) =>
        move("a.txt", at("n.txt")) +
        block("replaceInFile", { filename: at("n.txt"), searchString: "a", newString: "z" }) +
        block("create", { filename: "a.txt" }, "new"),
      { "a.txt": "new", "d/c.txt": "c" },
      { "b.txt": "b", "n.txt": "z" },
    ],
    [
      "deletes the folder that it has emptied",
      (at) => move("d/c.txt", at("c.txt")) + block("deleteFolder", { foldername: "d" }),
      { "a.txt": "a" },
      { "b.txt": "b", "c.txt": "c" },
    ],
  ])("a document that %s is undone whole", async (_, document, base, papers) => {
    const project = two({ "a.txt": "a", "d/c.txt": "c" }, { "b.txt": "b" });
    const before = project.trees();
    const operation = await project.apply(document((name) => project.paper(name)));
    expect(project.trees()).toEqual(two(base, papers).trees());
    await project.undo(operation);
    expect(project.trees()).toEqual(before);
  });

  test("a source that is edited before the decision makes the move stale", async () => {
    const project = two({ "a.txt": "a" });
    const { operation } = await project.submit(move("a.txt", project.paper("a.txt")));
    project.write({ "a.txt": "mine" });
    expect((await project.folders.serviceOf(operation.id).get(operation.id)).status).toBe("stale");
  });

  test("an unticked move stays where it is, and the rest can be undone", async () => {
    const project = two({ a: "a", b: "b" });
    const before = project.trees();
    const submitted = await project.submit(move("a", project.paper("a")) + move("b", project.paper("b")));
    const operation = await project.approve(submitted, { unticked: ["b"] });
    expect(project.trees()).toEqual(two({ b: "b" }, { a: "a" }).trees());
    await project.undo(operation);
    expect(project.trees()).toEqual(before);
  });
});

test("on one disk a file is renamed, not copied", async () => {
  requires("modes");
  const project = new TwoFolders({ "film.mp4": "film" });
  const { ino } = fs.statSync(path.join(project.base, "film.mp4"));
  await project.apply(move("film.mp4", project.paper("2026/film.mp4")));
  expect(fs.statSync(project.paper("2026/film.mp4")).ino).toBe(ino);
});

test("two mounts that look like one disk are found out, and the file is copied", async () => {
  const project = new TwoFolders({ "a.txt": "a" });
  const submitted = await project.submit(move("a.txt", project.paper("b.txt")));
  const { value } = await intercepting(
    (name, [from, to], proceed) => {
      if (name === "renameSync" && from.endsWith("a.txt") && to.endsWith("b.txt")) throw systemError("EXDEV");
      return proceed();
    },
    () => project.approve(submitted),
  );
  expect(value.status).toBe("applied");
  expect(project.trees()).toEqual(new TwoFolders({}, { "b.txt": "a" }).trees());
});

test("an original that is saved while its copy is put in place is kept", async () => {
  const project = new TwoFolders({ "a.txt": "a" }, {}, { onOtherDisk: true });
  const submitted = await project.submit(move("a.txt", project.paper("b.txt")));
  const { value } = await intercepting(
    (name, args, proceed) => {
      if (name === "renameSync" && args[1].endsWith("b.txt")) project.write({ "a.txt": "mine" });
      return proceed();
    },
    () => project.approve(submitted),
  );
  expect(value.status).toBe("stale");
  expect(project.trees()).toEqual(new TwoFolders({ "a.txt": "mine" }).trees());
});

test("a whole served folder can be copied into another, whichever of them stores the operation", async () => {
  const project = new TwoFolders({ "d/a.txt": "a" });
  await project.apply(copy(".", project.paper("one")));
  await project.apply(block("create", { filename: "b" }, "b") + copy(".", project.paper("two")));
  expect(project.trees().papers).toEqual(
    new TwoFolders({}, { "one/d/a.txt": "a", "two/d/a.txt": "a", "two/b": "b" }).trees().papers,
  );
});

test("both folders have the move on record", async () => {
  const project = new TwoFolders({ "a.txt": "a" });
  const { id } = await project.apply(move("a.txt", project.paper("b.txt")));
  const { entries } = await project.folders.audit(9, undefined, ({ event }) => event === "commit");
  expect(entries).toHaveLength(2);
  expect(entries.find(({ folder }) => folder === project.base)).toMatchObject({
    operation: id,
    paths: ["a.txt"],
    storedIn: project.papers,
  });
  expect((await project.folders.verify()).map(({ intact }) => intact)).toEqual([true, true]);
});

describe("secrets", () => {
  const FILES = { ".env": "A", "notes.txt": "B", "box/plan.txt": "C", ".ysfomlignore": "notes.txt\nplan.txt\n" };

  test.each([
    [".env", "env.txt"],
    ["notes.txt", "notes.txt"],
    ["box", "box"],
  ])("%s does not leave for %s, where it would not be one", async (from, to) => {
    const project = new TwoFolders(FILES);
    for (const transfer of [move, copy])
      expect(said(await project.submit(transfer(from, project.paper(to))))).toContain("is a secret");
  });

  test("one moves to where it is a secret too, and that always asks", async () => {
    const project = new TwoFolders(FILES, { ".ysfomlignore": "private/\n" });
    project.served = project.openFolders(undefined, { autoApprove: "medium" });
    const submitted = await project.submit(move("notes.txt", project.paper("private/n.txt")));
    expect(submitted.operation).toMatchObject({ status: "pending", verdict: { rule: "always:secret" } });
    const read = () => project.submit(block("readFileAll", { filename: project.paper("private/n.txt") }));
    expect(said(await read())).toContain("is a secret");
    await project.approve(submitted);
    expect(said(await read())).toContain("is a secret");
  });

  test("a source that becomes one before the decision does not move, whichever process is asked", async () => {
    const project = new TwoFolders({ "a.txt": "a" });
    const { id } = (await project.submit(move("a.txt", project.paper("a.txt")))).operation;
    project.write({ ".ysfomlignore": "a.txt\n" });
    const alone = project.openFolders({ base: project.papers, folders: [] }).base;
    expect(await alone.get(id)).toMatchObject({ status: "stale", reason: expect.stringContaining("secret") });
  });

  test("what is written to another folder's secret stays out of the log", async () => {
    const project = new TwoFolders({}, { ".ysfomlignore": "pin.txt\n" });
    const secret = block("create", { filename: project.paper("pin.txt") }, "CANARY");
    await project.submit(block("create", { filename: "a" }) + secret);
    await project.submit(block("delete", { filename: "none" }) + secret);
    expect(JSON.stringify(await project.folders.audit(9))).not.toContain("CANARY");
  });
});

describe("what is pending", () => {
  test("is seen from the folder that it leaves, until it goes stale", async () => {
    const project = new TwoFolders({ "a.txt": "a", "b.txt": "b" });
    const { id } = (await project.submit(move("a.txt", project.paper("a.txt")))).operation;
    const list = async () => (await project.submit(block("findFile", { filename: "*.txt" }))).results;
    expect(await list()).toContain(id);
    expect(await list()).not.toContain("a.txt");
    project.write({ "a.txt": "mine" });
    expect(await list()).toContain("a.txt");
  });

  test("is built on in the queue that holds it", async () => {
    const project = new TwoFolders();
    const first = await project.submit(block("create", { filename: "a.txt" }, "a"));
    const second = await project.submit(move("a.txt", project.paper("a.txt")));
    expect(second).toMatchObject({ folder: project.base, operation: { buildsOn: [first.operation.id] } });
    await project.approve(second);
    expect(project.trees()).toEqual(new TwoFolders({}, { "a.txt": "a" }).trees());
  });

  test("in two queues cannot both be built on", async () => {
    const project = new TwoFolders();
    const { operation } = await project.submit(block("create", { filename: "a.txt" }, "a"));
    await project.submit(block("createFolder", { foldername: project.paper("new") }));
    expect(said(await project.submit(move("a.txt", project.paper("new/a.txt"))))).toContain(
      `builds on ${operation.id}`,
    );
  });
});

describe("while the source's folder is away", () => {
  test("a move waits, and can be approved when it is back", async () => {
    const project = new TwoFolders({}, { "a.txt": "a" });
    const submitted = await project.submit(move(project.paper("a.txt"), "a.txt"));
    const ids = [submitted.operation.id];
    const { digest } = await project.folders.review(ids);
    fs.renameSync(project.papers, `${project.papers}-away`);
    const service = project.open();
    expect((await service.pending()).operations).toHaveLength(1);
    await expect(service.approve({ ids, digest, decider: PERSON })).rejects.toThrow("is not there");
    fs.renameSync(`${project.papers}-away`, project.papers);
    expect((await project.approve(submitted)).status).toBe("applied");
  });

  test("its history can be seen, and its undo is refused", async () => {
    const project = new TwoFolders({}, { "a.txt": "a" });
    const { id } = await project.apply(move(project.paper("a.txt"), "a.txt"));
    fs.rmdirSync(project.papers);
    expect((await project.open().review([id])).files).toHaveLength(1);
    expect(said(await project.open().undo(id, { kind: "person", name: "terminal" }))).toContain("is not there");
  });
});

test("a server that does not serve the other folder lets its agent neither reach it nor undo into it", async () => {
  const project = new TwoFolders({}, { "a.txt": "a", "b.txt": "CANARY" });
  const { id } = await project.apply(move(project.paper("a.txt"), "a.txt"));
  await project.service.review([id]);
  expect(said(await project.service.undo(id, AGENT))).toContain("not served here");
  expect(said(await project.call("read_file_all", { filename: project.paper("b.txt") }))).toContain("outside");
});

test("rules start at each folder anew", async () => {
  const rules = [
    { decision: "deny", paths: ["/keep/**"] },
    { decision: "allow", paths: ["inbox/**"] },
  ];
  const project = new TwoFolders({ "keep/a": "a", "inbox/b": "b", c: "c" }, {}, { config: { rules } });
  expect(said(await project.submit(move("keep/a", project.paper("a"))))).toContain("forbids");
  expect((await project.submit(move("c", project.paper("inbox/c")))).status).toBe("pending");
  writeTree(project.papers, { inbox: { folder: true } });
  project.served = project.openFolders();
  expect((await project.submit(move("inbox/b", project.paper("inbox/b")))).status).toBe("applied");
});

test("a grant is neither given for a move between folders, nor covers one", async () => {
  const project = new TwoFolders({ a: "a" }, { b: "b" });
  await project.approve(await project.submit(move(project.paper("b"), project.paper("c"))), { grant: true });
  const submitted = await project.submit(move("a", project.paper("a")));
  expect(submitted.status).toBe("pending");
  expect((await project.folders.review([submitted.operation.id])).grantScope).toBeUndefined();
});

test("two servers that name the folders in opposite orders move files both ways at once", async () => {
  const names = Array.from({ length: 12 }, (_, index) => `${index}.txt`);
  const files = (side) => Object.fromEntries(names.map((name) => [side + name, name]));
  const project = new TwoFolders(files("a"), files("b"));
  const carry = async (from, to, side) => {
    const client = await project.serve({ flags: ["--base", from, "--folder", to, "--auto-approve", "medium"] });
    return () =>
      names.map((name) => client.call("move_file", { filepath1: side + name, filepath2: path.join(to, side + name) }));
  };
  const starts = [await carry(project.base, project.papers, "a"), await carry(project.papers, project.base, "b")];
  const results = await Promise.all(starts.flatMap((start) => start()));
  expect(results.filter(({ status }) => status !== "applied")).toEqual([]);
  expect(project.trees()).toEqual(new TwoFolders(files("b"), files("a")).trees());
});

test("a move that a server queued is shown, approved and undone in a terminal", async () => {
  const project = new TwoFolders({ "a.txt": "a" });
  const before = project.trees();
  const client = await project.serve({ flags: ["--folder", project.papers], onForm: answers("later") });
  const { id } = await client.call("move_file", { filepath1: "a.txt", filepath2: project.paper("b.txt") });
  const run = (...args) => project.cli([...args, "--state-dir", project.stateDir], { bare: true });
  expect((await run("show", id)).stdout).toContain(`${project.base.replaceAll(path.sep, "/")}/a.txt`);
  expect((await run("approve", id, "--yes")).code).toBe(0);
  expect(project.has("a.txt")).toBe(false);
  expect((await run("undo", id, "--yes")).code).toBe(0);
  expect(project.trees()).toEqual(before);
});
