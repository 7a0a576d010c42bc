import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { describe, expect, test, vi } from "vitest";
import { log } from "../../../src/common/log.ts";
import { intercepting, interruptAt, systemError } from "../../support/faults.js";
import { MIXED_DOCUMENT, MIXED_FILES } from "../../support/mixed-commit.js";
import { requires, STRIDE } from "../../support/platform.js";
import { AGENT, block, PERSON, Project } from "../../support/project.js";

vi.setConfig({ testTimeout: 900_000 });
log().level = "error";

async function queued() {
  const project = new Project(MIXED_FILES);
  const { id } = (await project.submit(MIXED_DOCUMENT)).operation;
  const { digest } = await project.service.review([id]);
  const approve = () => project.service.approve({ ids: [id], digest, decider: PERSON });
  return { project, id, approve };
}

async function bothTrees() {
  const { project, approve } = await queued();
  const before = project.tree();
  await approve();
  return { before, after: project.tree() };
}

/** Opens the state afresh, as the next process would, and checks all that must hold then. */
async function expectWhole({ project, id }, { before, after }, when) {
  const service = project.open();
  const { status, undoable } = await service.get(id);
  expect(project.tree(), `${when}, ${status}`).toEqual(status === "applied" ? after : before);
  expect(await service.verify(), when).toMatchObject({ intact: true });
  if (status === "applied") {
    expect(undoable, when).toBe(true);
    expect(
      (await service.audit(9)).entries.map((entry) => entry.event),
      when,
    ).toContain("commit");
    expect((await service.undo(id, AGENT)).status, when).toBe("pending");
  }
  await project.remove();
  return status;
}

const withoutSpares = (tree) =>
  Object.fromEntries(Object.entries(tree).filter(([name]) => !name.startsWith(".ysfoml-")));

/** Dies at the first call for which `isMoment` holds. */
function dieWhen(isMoment, work) {
  let isDead = false;
  return intercepting((name, args, proceed) => {
    isDead ||= isMoment(name, args);
    if (isDead) throw systemError("EIO", name);
    return proceed();
  }, work);
}

/** The journal's phase is its first byte, written by itself. */
const marks = (phase) => (name, args) => name === "writeSync" && args[1].toString() === phase;
const beforeCommitted = marks("3");
const whileTidying = (name) => name === "unlinkSync";

describe.each(["error", "death"])("interrupted by %s", (how) => {
  test("at every file-system call, a commit is wholly done or not at all", async () => {
    const trees = await bothTrees();
    const statuses = new Set();
    for (let at = 1, wasReached = true; wasReached; at += STRIDE) {
      const run = await queued();
      const outcome = await interruptAt(at, how, run.approve);
      const { status: told, notes = [] } = outcome.value?.[0] ?? {};
      // An error is taken back there and then. One that follows the commit is told, and the next call does the tidying.
      const isUntidy = notes.some((note) => note.includes("what went wrong afterwards"));
      const tree = isUntidy ? withoutSpares(run.project.tree()) : run.project.tree();
      if (told) expect(tree, `call ${at}`).toEqual(told === "applied" ? trees.after : trees.before);
      const status = await expectWhole(run, trees, `call ${at}`);
      expect(told ?? status, `call ${at}`).toBe(status);
      statuses.add(status);
      ({ wasReached } = outcome);
    }
    expect([...statuses]).toEqual(expect.arrayContaining(["applied", how === "error" ? "failed" : "pending"]));
  });

  test.each([
    ["rolls back", beforeCommitted, "pending"],
    ["finishes", whileTidying, "applied"],
  ])("at every file-system call, recovery that %s can be run again", async (_, moment, expected) => {
    const trees = await bothTrees();
    for (let at = 1, wasReached = true; wasReached; at += STRIDE) {
      const run = await queued();
      await dieWhen(moment, run.approve);
      const next = run.project.open();
      ({ wasReached } = await interruptAt(at, how, () => next.recover()));
      expect(await expectWhole(run, trees, `call ${at}`)).toBe(expected);
    }
  });
});

test("recovery keeps what the user has changed since the crash, and the old bytes too", async () => {
  const { project, id, approve } = await queued();
  await dieWhen(beforeCommitted, approve);
  project.write({ "edit.txt": "mine\n", "new/notes.txt": "also mine\n" });

  const { entries } = await project.open().audit(2);
  const recovery = entries.find(({ event }) => event === "recovery");
  const names = Object.keys(project.tree());
  expect(project.read("edit.txt")).toBe("mine\n");
  expect(project.read("new/notes.txt")).toBe("also mine\n");
  expect(project.read(names.find((name) => name.startsWith("edit.txt.recovered")))).toBe("old\n");
  expect(["from.txt", "cache/book.txt", "gone/deep/file.txt", "new/file.txt"].map((name) => project.has(name))).toEqual(
    [true, true, true, false],
  );
  expect(recovery).toMatchObject({ outcome: "rolled back" });
  expect(recovery.remarks.join()).toContain("edit.txt.recovered");
  expect(await project.open().get(id)).toMatchObject({ status: "failed", notes: recovery.remarks });
});

describe("a power cut loses the phases that were not flushed", () => {
  const setPhase = ({ service }, phase) =>
    fs.writeFileSync(path.join(service.stateFolder, "journal"), phase, { flag: "r+" });

  test("a commit that the log has recorded is finished", async () => {
    const trees = await bothTrees();
    const run = await queued();
    await dieWhen(whileTidying, run.approve);
    setPhase(run.project, "2");
    expect(await expectWhole(run, trees, "attaching")).toBe("applied");
  });

  test("edits that are partly in place are taken back", async () => {
    const project = new Project({ a: "old\n", b: "old\n" });
    const before = project.tree();
    const submission = await project.submit(
      ["a", "b"].map((filename) => block("append", { filename }, "new\n")).join(""),
    );
    await dieWhen(
      (name, args) => name === "renameSync" && path.basename(args[1]) === "b",
      () => project.approve(submission),
    );
    expect(project.read("a")).toBe("old\nnew\n");
    setPhase(project, "0");
    expect([(await project.open().get(submission.operation.id)).status, project.tree()]).toEqual(["pending", before]);
  });
});

test("a server settles an interrupted commit as it starts", async () => {
  const { project, approve } = await queued();
  const before = project.tree();
  await dieWhen(beforeCommitted, approve);
  expect(project.tree()).not.toEqual(before);
  await project.cli(["serve"]);
  expect(project.tree()).toEqual(before);
});

const flushes = (name) => name === "fsync";
const movesFile = (name, args) => name === "renameSync" && String(args[1]).endsWith("to.txt");

test.each([
  ["ENOSPC", "history", flushes, ".old': the disk is full"],
  ["ENOSPC", "the commit", flushes, "'edit.txt': the disk is full"],
  ["EACCES", "the commit", movesFile, "'new/to.txt': permission denied"],
  ["EXDEV", "the commit", movesFile, "between disks"],
])("%s in %s rolls everything back and names the cause", async (code, stage, isTarget, cause) => {
  const { project, approve } = await queued();
  const before = project.tree();
  let isInStage = stage === "history";
  const { value } = await intercepting((name, args, proceed) => {
    isInStage ||= name === "writeSync" && args[1].toString().startsWith('0{"steps"');
    if (isInStage && isTarget(name, args)) throw systemError(code);
    return proceed();
  }, approve);
  expect(value[0]).toMatchObject({ status: "failed", reason: expect.stringContaining(cause) });
  expect(project.tree()).toEqual(before);
});

test("a disk that takes seven bytes at a time loses none", async () => {
  const { after } = await bothTrees();
  const { project, approve } = await queued();
  await intercepting(
    (name, args, proceed) =>
      name === "writeSync" ? proceed(args[0], args[1], args[2], Math.min(7, args[3]), args[4]) : proceed(),
    approve,
  );
  expect(project.tree()).toEqual(after);
  expect((await project.service.verify()).intact).toBe(true);
});

test.each(["EPERM", "EISDIR", "UNKNOWN"])("a disk where a hard link fails with %s works too", async (code) => {
  const { after } = await bothTrees();
  const { project, approve } = await queued();
  await intercepting((name, _, proceed) => {
    if (name === "linkSync") throw systemError(code, "link");
    return proceed();
  }, approve);
  expect(project.tree()).toEqual(after);
});

test("an edit saved while the commit is being prepared makes it stale", async () => {
  const { project, approve } = await queued();
  const { value } = await intercepting((name, args, proceed) => {
    if (marks("1")(name, args)) project.write({ "edit.txt": "mine\n" });
    return proceed();
  }, approve);
  expect(value[0]).toMatchObject({ status: "stale", reason: expect.stringContaining("edit.txt") });
  expect(project.read("edit.txt")).toBe("mine\n");
  expect(Object.keys(project.tree()).filter((name) => /ysfoml|new/.test(name))).toEqual([]);
});

test("the state folder may be on another device", async ({ onTestFinished }) => {
  requires("linux");
  const stateDir = fs.mkdtempSync(path.join("/dev/shm", "ysfoml-test-"));
  onTestFinished(() => fs.rmSync(stateDir, { recursive: true }));
  expect(fs.statSync(stateDir).dev).not.toBe(fs.statSync(os.tmpdir()).dev);
  const project = new Project(MIXED_FILES);
  project.opened = project.open({ stateDir });
  const before = project.tree();
  const operation = await project.apply(MIXED_DOCUMENT + block("create", { filename: "large" }, "x".repeat(100_000)));
  expect(project.read("edit.txt")).toBe("new\n");
  await project.undo(operation);
  expect(project.tree()).toEqual(before);
});
