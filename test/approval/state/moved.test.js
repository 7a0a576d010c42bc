import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { Service } from "../../../src/approval/service.ts";
import { log } from "../../../src/common/log.ts";
import { interruptAt } from "../../support/faults.js";
import { requires } from "../../support/platform.js";
import { block, Project } from "../../support/project.js";

log().level = "error";

/** A project with one applied and one pending operation, whose base folder is then moved by `relocate`. */
async function moved(relocate = fs.renameSync) {
  const project = new Project({ "a.txt": "old\n" });
  const applied = await project.apply(block("delete", { filename: "a.txt" }));
  const pending = (await project.submit(block("create", { filename: "b.txt" }))).operation;
  const was = { base: project.base, stateFolder: project.service.stateFolder };
  project.base = path.join(project.root, "elsewhere", "base");
  fs.mkdirSync(path.dirname(project.base));
  relocate(was.base, project.base);
  project.opened = undefined;
  const cli = (args, cwd) => project.cli([...args, "--state-dir", project.stateDir], { bare: true, cwd });
  return { project, applied, pending, was, cli };
}

function copyAndDelete(from, to) {
  fs.cpSync(from, to, { recursive: true });
  fs.rmSync(from, { recursive: true });
}

test("the queue, history and audit log follow a folder that is moved", async () => {
  requires("birthTimes");
  const { project, applied, pending, was } = await moved();
  expect((await project.service.pending()).operations.map(({ id }) => id)).toEqual([pending.id]);
  await project.undo(applied);
  expect(project.read("a.txt")).toBe("old\n");
  expect(await project.service.verify()).toMatchObject({ intact: true });
  expect(fs.existsSync(was.stateFolder)).toBe(false);
});

test("a command that is run inside the moved folder finds its history", async () => {
  requires("birthTimes");
  const { project, applied, cli } = await moved();
  project.write({ deep: { folder: true } });
  expect((await cli(["undo", applied.id, "--yes"], path.join(project.base, "deep"))).code).toBe(0);
  expect(project.read("a.txt")).toBe("old\n");
});

test("a move of the state that is cut short at any call is finished by the next process", async () => {
  requires("birthTimes");
  for (let at = 1, wasReached = true; wasReached; at++) {
    const { project, applied } = await moved();
    ({ wasReached } = await interruptAt(at, "death", () => project.open()));
    expect((await project.open().get(applied.id)).status, `call ${at}`).toBe("applied");
    await project.remove();
  }
});

test("another folder never takes the history, and the user is told where it is", async () => {
  const { project, applied, was, cli } = await moved(copyAndDelete);
  expect((await cli(["log", "--base", project.base])).stderr).toContain(path.basename(was.stateFolder));
  expect((await cli(["undo", applied.id, "--yes"])).stderr).toContain(`Its history is kept in ${was.stateFolder}`);
  expect((await cli(["serve", was.base])).stderr).toContain(`Its history is kept in ${was.stateFolder}`);
  expect((await project.service.history(9)).entries).toEqual([]);
});

test("a copy starts with no history, and the original keeps its own", async () => {
  const { project, applied, was } = await moved((from, to) => fs.cpSync(from, to, { recursive: true }));
  expect(project.service.has(applied.id)).toBe(false);
  expect(new Service(was.base, project.service.settings).has(applied.id)).toBe(true);
});
