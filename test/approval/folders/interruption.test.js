import fs from "node:fs";
import path from "node:path";
import { describe, expect, test, vi } from "vitest";
import { log } from "../../../src/common/log.ts";
import { intercepting, interruptAt, systemError } from "../../support/faults.js";
import { STRIDE } from "../../support/platform.js";
import { block, PERSON } from "../../support/project.js";
import { TwoFolders } from "../../support/several.js";

vi.setConfig({ testTimeout: 900_000 });
log().level = "error";

/** Each file's content, with the two places of which one must always hold it. */
const PLACES = { A: ["base/a.txt", "papers/new/a.txt"], B: ["papers/box/b.txt", "base/box/b.txt"] };

async function queued(onOtherDisk) {
  const project = new TwoFolders({ "a.txt": "A" }, { "box/b.txt": "B" }, { onOtherDisk });
  const { operation } = await project.submit(
    block("move", { filepath1: "a.txt", filepath2: project.paper("new/a.txt") }) +
      block("move", { filepath1: project.paper("box"), filepath2: "box" }),
  );
  const ids = [operation.id];
  const { digest } = await project.folders.review(ids);
  const approve = () => project.folders.serviceOf(operation.id).approve({ ids, digest, decider: PERSON });
  return { project, id: operation.id, approve };
}

/** It uses only calls that `intercepting` does not stand before. */
function lostFiles(project) {
  const isThere = (place) => {
    const [folder, ...rest] = place.split("/");
    return fs.existsSync(path.join(project[folder], ...rest));
  };
  return Object.keys(PLACES).filter((content) => !PLACES[content].some(isThere));
}

async function bothTrees(onOtherDisk) {
  const { project, approve } = await queued(onOtherDisk);
  const before = project.trees();
  await approve();
  return { before, after: project.trees() };
}

/** Opens one folder by itself, as a server that knows nothing of the other would. */
const openAlone = (project, folder) => project.openFolders({ base: project[folder], folders: [] }).base;

async function expectWhole({ project, id }, { before, after }, first, when) {
  expect(lostFiles(project), when).toEqual([]);
  await openAlone(project, first).pending();
  const visible = (trees) =>
    JSON.parse(JSON.stringify(trees, (key, value) => (key.includes(".ysfoml-") ? undefined : value)));
  const settled = visible(project.trees());
  const folders = project.openFolders();
  const { status } = await folders.serviceOf(id).get(id);
  expect(project.trees(), `${when}, ${status}`).toEqual(status === "applied" ? after : before);
  expect(settled, when).toEqual(project.trees());
  for (const { intact } of await folders.verify()) expect(intact, when).toBe(true);
  const { entries } = await folders.audit(9, undefined, ({ event }) => event === "commit");
  expect(new Set(entries.map(({ folder }) => folder)).size, when).toBe(status === "applied" ? 2 : 0);
  await project.remove();
  return status;
}

/** Dies as the journal is about to say that the commit is done. */
function dieAtTheEnd(approve) {
  let isDead = false;
  return intercepting((name, args, proceed) => {
    isDead ||= name === "writeSync" && args[1].toString() === "3";
    if (isDead) throw systemError("EIO", name);
    return proceed();
  }, approve);
}

describe.each([
  ["on one disk", false],
  ["between disks", true],
])("a move %s", (_, onOtherDisk) => {
  test.each(["error", "death"])("that meets %s at any file-system call is whole or not at all", async (how) => {
    const trees = await bothTrees(onOtherDisk);
    const statuses = new Set();
    for (let at = 1, wasReached = true; wasReached; at += STRIDE) {
      const run = await queued(onOtherDisk);
      const outcome = await interruptAt(at, how, run.approve);
      const status = await expectWhole(run, trees, at % 2 ? "base" : "papers", `call ${at}`);
      expect(outcome.value?.[0].status ?? status, `call ${at}`).toBe(status);
      statuses.add(status);
      ({ wasReached } = outcome);
    }
    expect([...statuses]).toEqual(expect.arrayContaining(["applied", how === "error" ? "failed" : "pending"]));
  });

  test("whose recovery dies at any file-system call is taken back by the next", async () => {
    const trees = await bothTrees(onOtherDisk);
    for (let at = 1, wasReached = true; wasReached; at += STRIDE) {
      const run = await queued(onOtherDisk);
      await dieAtTheEnd(run.approve);
      const next = openAlone(run.project, "base");
      ({ wasReached } = await interruptAt(at, "death", () => next.recover()));
      expect(await expectWhole(run, trees, at % 2 ? "base" : "papers", `call ${at}`)).toBe("pending");
    }
  });

  test("that was cut off is not settled without the source's folder, and is when that is back", async () => {
    const trees = await bothTrees(onOtherDisk);
    const run = await queued(onOtherDisk);
    const { base } = run.project;
    await dieAtTheEnd(run.approve);
    fs.renameSync(base, `${base}-away`);
    await expect(openAlone(run.project, "papers").pending()).rejects.toThrow(/cannot be settled yet.*is not there/);
    fs.renameSync(`${base}-away`, base);
    expect(await expectWhole(run, trees, "papers")).toBe("pending");
  });

  test("that was cut off does not close the source's folder while the other is away", async () => {
    const trees = await bothTrees(onOtherDisk);
    const run = await queued(onOtherDisk);
    const { papers } = run.project;
    await dieAtTheEnd(run.approve);
    fs.renameSync(papers, `${papers}-away`);
    expect((await openAlone(run.project, "base").audit(1)).entries[0].remarks[0]).toContain("is back");
    fs.renameSync(`${papers}-away`, papers);
    await openAlone(run.project, "papers").recover();
    expect(await expectWhole(run, trees, "base")).toBe("pending");
  });
});

test("recovery keeps a copy whose original the user has deleted since the crash", async () => {
  const { project, approve } = await queued(true);
  let isDead = false;
  await intercepting((name, args, proceed) => {
    isDead ||= name === "renameSync" && !args[0].includes(".ysfoml-");
    if (isDead) throw systemError("EIO", name);
    return proceed();
  }, approve);
  project.write({ "a.txt": null });
  await openAlone(project, "base").recover();
  expect(fs.readFileSync(project.paper("new/a.txt"), "utf8")).toBe("A");
});
