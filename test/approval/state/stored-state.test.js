// State that a release has written must open whole in every later one. The fixtures are never rewritten.
import fs from "node:fs";
import path from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { STATE_FORMAT } from "../../../src/approval/state/folder.ts";
import { findDamage } from "../../../src/approval/state/inspect.ts";
import { approveNext, sandboxed } from "../../sandbox/support.js";
import { intercepting, interruptAt, systemError } from "../../support/faults.js";
import { has, requires, STRIDE } from "../../support/platform.js";
import { block, Project, REPOSITORY } from "../../support/project.js";
import { readTree, writeTree } from "../../support/tree.js";

afterEach(() => vi.useRealTimers());

function open(format) {
  const file = path.join(REPOSITORY, `test/fixtures/state-${format}.json`);
  const { madeAt, ids, base, state } = JSON.parse(fs.readFileSync(file, "utf8"));
  const asTree = (contents) =>
    Object.fromEntries(
      Object.entries(contents).map(([name, text]) => [
        name,
        text === null ? { folder: true } : Buffer.from(text, "latin1"),
      ]),
    );
  vi.useFakeTimers({ toFake: ["Date"], now: Date.parse(madeAt), shouldAdvanceTime: true });
  const project = new Project(asTree(base), { maxLevel: "extremelyHigh" });
  const manifest = JSON.stringify({ ...JSON.parse(state["state.json"]), base: project.base });
  writeTree(project.open().stateFolder, asTree({ ...state, "state.json": manifest }));
  return { project, ids };
}

describe.each([1, 2, 3])("state of format %i", (format) => {
  test("shows its queue, history and log", async () => {
    const { project, ids } = open(format);
    const { service } = project;
    expect((await service.pending()).operations.map(({ id }) => id)).toEqual([
      ids.followUp,
      ids.pending,
      ids.onTop,
      ids.command,
    ]);
    expect((await service.history(20)).entries.map(({ id, status }) => [id, status]).reverse()).toEqual([
      [ids.edited, "applied"],
      [ids.deleted, "applied"],
      [ids.undone, "undone"],
      [ids.undo, "applied"],
      [ids.downloaded, "applied"],
      [ids.rejected, "rejected"],
      [ids.stale, "stale"],
      [ids.ran, "applied"],
    ]);
    expect((await service.output(ids.ran)).stdout).toBe("done\n");
    expect((await service.audit(100)).entries.at(-1)).toMatchObject({ seq: 1, event: "read" });
    expect((await service.verify()).intact).toBe(true);
  });

  test("has its past undone and its queue applied, on the same chain", async () => {
    const { project, ids } = open(format);
    // What was deleted holds a link and an executable file.
    const undone = ["edited", ...(has("modes") ? ["deleted"] : []), "undo", "downloaded"];
    for (const name of undone) await project.undo({ id: ids[name] });
    for (const name of ["followUp", "onTop"]) await project.approve({ operation: { id: ids[name] } });
    if (has("modes"))
      expect(project.tree()).toMatchObject({ "old/run.sh": "file 755: exit 0\n", "old/link": "link to run.sh" });
    expect(["large.txt", "mistake.txt", "made.txt", "later.txt", "new.txt"].map((name) => project.read(name))).toEqual([
      "a line\n".repeat(5000),
      "oops\n",
      "made\n",
      "after\n",
      "one\ntwo\n",
    ]);
    expect([project.has("got.txt"), (await project.service.verify()).intact]).toEqual([false, true]);
  });

  sandboxed("runs its pending command, and the rest of that document", async () => {
    requires("sandbox");
    const { project, ids } = open(format);
    await approveNext(project, await project.approve({ operation: { id: ids.command } }));
    expect(project.read("last.txt")).toBe("after\n");
  });
});

describe.each([1, 2])("the migration from format %i", (format) => {
  const formatOf = ({ service }) => JSON.parse(fs.readFileSync(path.join(service.stateFolder, "state.json"))).format;
  const contentsOf = async (service) => [await service.pending(), await service.history(50), await service.verify()];

  test("leaves the audit log and the contents as they are, and none of the old files", async () => {
    const { project } = open(format);
    const entries = Object.entries(readTree(project.service.stateFolder));
    await project.service.grants();
    const after = readTree(project.service.stateFolder);
    expect(formatOf(project)).toBe(STATE_FORMAT);
    expect(after).toMatchObject(Object.fromEntries(entries.filter(([name]) => /^(audit|objects|packs)/.test(name))));
    expect(Object.keys(after).filter((name) => /^(queue|plans|history)/.test(name))).toEqual([]);
  });

  test("loses nothing when its process dies at any call", async () => {
    const { project, ids } = open(format);
    const { stateFolder } = project.service;
    const saved = path.join(project.root, "saved");
    fs.cpSync(stateFolder, saved, { recursive: true });
    const expected = await contentsOf(project.open());
    // Most calls only read the old files. Those that change something are all tried.
    const changing = [];
    let calls = 0;
    const restore = () => {
      fs.rmSync(stateFolder, { recursive: true });
      fs.cpSync(saved, stateFolder, { recursive: true });
      return project.open();
    };
    const counted = restore();
    await intercepting(
      (name, _, proceed) => {
        if (++calls % 10 === 0 || !/^(read|stat|lstat|fstat|open)/.test(name)) changing.push(calls);
        return proceed();
      },
      () => counted.grants(),
    );
    expect(changing.length).toBeGreaterThan(30);
    for (const at of changing.filter((_, index) => index % (STRIDE * (format === 1 ? 3 : 1)) === 0)) {
      const dying = restore();
      await interruptAt(at, "death", () => dying.grants());
      expect(await contentsOf(project.open())).toEqual(expected);
      expect([formatOf(project), findDamage(stateFolder)]).toEqual([STATE_FORMAT, []]);
    }
    await project.undo({ id: ids.edited });
    expect(project.read("large.txt")).toBe("a line\n".repeat(5000));
  });

  test("works out a lost summary from the audit log, and names a damaged file", async () => {
    const { project, ids } = open(format);
    const { stateFolder } = project.service;
    for (const name of ["edited", "undone"]) fs.rmSync(path.join(stateFolder, `history/${ids[name]}.json`));
    fs.truncateSync(path.join(stateFolder, `queue/${ids.command}.json`), 100);
    expect((await project.service.pending()).operations).toHaveLength(3);
    expect(project.service.takeDamageNotices()).toEqual([expect.stringContaining(`queue/${ids.command}.json`)]);
    expect(await project.service.get(ids.undone)).toMatchObject({ status: "undone", undoneBy: ids.undo });
    expect(await project.undo({ id: ids.edited })).toMatchObject({ status: "applied" });
  });

  test("that a full disk stops is not followed by a pruning of all that it has not read", async () => {
    const { project } = open(format);
    const packs = () => fs.readdirSync(path.join(project.service.stateFolder, "packs"));
    const before = packs();
    const { error } = await intercepting(
      (name, _, proceed) => {
        if (name === "writeSync") throw systemError("ENOSPC");
        return proceed();
      },
      () => project.service.prune({ bytes: 0, days: 0 }),
    );
    expect([error.message, packs()]).toEqual([expect.stringContaining("must be upgraded"), before]);
  });

  test("is not needed to find an operation by its id", async () => {
    const { project, ids } = open(format);
    expect([project.service.has(ids.edited), project.service.has(ids.onTop), formatOf(project)]).toEqual([
      true,
      true,
      format,
    ]);
  });

  test("waits for a command that an earlier release is running", async () => {
    const { project, ids } = open(format);
    const claim = path.join(project.service.stateFolder, "running", `${ids.command}.json`);
    fs.writeFileSync(claim, JSON.stringify({ pid: process.pid }));
    await expect(project.service.pending()).rejects.toThrow(`earlier release of ysfoml is running ${ids.command}`);
    expect(formatOf(project)).toBe(format);
    fs.rmSync(claim);
    expect((await project.service.pending()).operations).toHaveLength(4);
  });
});

// The release of format 2 was killed in these commits: between its renames, and between the records of its two operations.
test.each([
  ["swapping", "pending"],
  ["recording", "applied"],
])("a commit that format 2 left %s is settled, and its operations are %s", async (moment, status) => {
  const { project, ids } = open(`2-${moment}`);
  const files = () =>
    ["a.txt", "b.txt", "gone.txt", "d/kept.txt", "e/kept.txt"].map((name) => project.has(name) && project.read(name));
  const before = ["a\n", "b\n", "gone\n", "kept\n", false];
  const after = ["a\nmore\nagain\n", "b\nmore\n", false, false, "kept\n"];
  for (const id of [ids.first, ids.second]) expect((await project.service.get(id)).status).toBe(status);
  expect(files()).toEqual(status === "applied" ? after : before);
  expect(Object.keys(project.tree()).filter((name) => name.startsWith(".ysfoml"))).toEqual([]);
  if (status === "pending") await project.approve({ operation: { id: ids.second } });
  expect(files()).toEqual(after);
  const { entries } = await project.service.audit(50);
  expect(entries.filter(({ event }) => event === "commit").map(({ operation }) => operation)).toEqual([
    ids.second,
    ids.first,
  ]);
  for (const id of [ids.second, ids.first]) await project.undo({ id });
  expect([files(), (await project.service.verify()).intact]).toEqual([before, true]);
});

test("a newer format is refused and left untouched, by a running server too", async () => {
  const project = new Project();
  const client = await project.serve();
  await project.submit(block("create", { filename: "f" }));
  writeTree(project.service.stateFolder, {
    "state.json": JSON.stringify({ format: STATE_FORMAT + 1, base: project.base }),
  });
  const before = readTree(project.stateDir);
  expect(await project.cli(["pending"])).toMatchObject({ code: 1, stderr: expect.stringContaining("Upgrade") });
  expect(await client.call("tree_files")).toMatchObject({ isError: true, text: expect.stringContaining("Upgrade") });
  expect(readTree(project.stateDir)).toEqual(before);
});
