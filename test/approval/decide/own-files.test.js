// Backups and logs never block an undo or make anything stale, and no change deletes one that it did not show.
import { expect, test } from "vitest";
import { AGENT, block, Project } from "../../support/project.js";

const BOTH = { siblingBackups: true, projectLogs: true };
const create = (filename) => block("create", { filename }, "new\n");
const append = (filename) => block("append", { filename }, "more\n");
const move = (filepath1, filepath2) => block("move", { filepath1, filepath2 });
const deleteFolder = (foldername) => block("deleteFolder", { foldername });
const isOwn = (name) => /_\d{4}-\d\d-\d\d_/.test(name);
const filesOf = (project) => Object.entries(project.tree()).filter(([, entry]) => entry.startsWith("file"));
const usersFiles = (project) => filesOf(project).filter(([name]) => !isOwn(name));
const backups = (project) =>
  filesOf(project).flatMap(([name]) => (name.includes("_backup_") ? name.replace(/_backup.*/, "") : []));

test.each([
  ["a moved folder", [move("d", "e"), append("e/s/f")]],
  ["new folders", [create("n/a"), create("n/m/b"), append("n/m/b")]],
  ["a file that became a folder", [block("delete", { filename: "top" }) + create("top/a"), append("top/a")]],
  ["a file whose name a folder took later", [block("delete", { filename: "top" }), create("top/a"), append("top/a")]],
  ["a folder that was moved and made again", [move("d", "e"), create("d/a"), append("d/a")]],
  ["the folder of logs, deleted", [create("logs/mine"), deleteFolder("logs")]],
  ["the folder of logs, moved", [create("logs/mine"), move("logs", "old")]],
])("every step can be undone, last first: %s", async (_, documents) => {
  const project = new Project({ "d/s/f": "one\n", top: "top\n" }, BOTH);
  const steps = [];
  for (const document of documents) steps.unshift({ before: usersFiles(project), ...(await project.apply(document)) });
  for (const { id, before } of steps) {
    const kept = backups(project).length;
    const undo = await project.service.undo(id, AGENT);
    expect(undo.problems).toEqual([]);
    expect(await project.approve(undo)).toMatchObject({ status: "applied" });
    expect(usersFiles(project)).toEqual(before);
    expect(backups(project).length).toBeGreaterThanOrEqual(kept);
  }
});

test("a backup goes with a folder whose move was already pending", async () => {
  const project = new Project({ "d/s/f": "one\n" }, BOTH);
  const [edit, moved] = [await project.submit(append("d/s/f")), await project.submit(move("d", "e"))];
  await project.approve(edit);
  expect(await project.approve(moved)).toMatchObject({ status: "applied" });
  expect([project.has("d"), project.read("e/s/f"), backups(project)]).toEqual([false, "one\nmore\n", ["e/s/f"]]);
});

test("a backup keeps a folder whose deletion was already pending, and the result says so", async () => {
  const project = new Project({ "d/s/f": "one\n" }, BOTH);
  const [edit, deletion] = [await project.submit(append("d/s/f")), await project.submit(deleteFolder("d"))];
  await project.approve(edit);
  const deleted = await project.approve(deletion);
  expect(deleted).toMatchObject({ status: "applied", notes: [expect.stringContaining("'d' stays")] });
  expect([project.has("d/s/f"), backups(project)]).toEqual([false, ["d/s/f"]]);
  await project.undo(deleted);
  expect(project.read("d/s/f")).toBe("one\nmore\n");
});

test.each([
  [{}, create("logs/mine")],
  [{ "logs/mine": "" }, deleteFolder("logs")],
  [{ "logs/mine": "" }, move("logs", "old")],
])("the log of a read leaves pending work in that folder valid: %#", async (files, document) => {
  const project = new Project({ ...files, f: "" }, BOTH);
  const pending = await project.submit(document);
  await project.submit(block("readFileAll", { filename: "f" }));
  expect(await project.approve(pending)).toMatchObject({ status: "applied" });
  expect(project.has("logs/mine")).toBe(!("logs/mine" in files));
});

test("a file of the user's beside a backup still blocks the undo", async () => {
  const project = new Project({}, BOTH);
  const made = await project.apply(create("n/a"));
  await project.undo(await project.apply(append("n/a")));
  project.write({ "n/mine": "mine" });
  expect((await project.service.undo(made.id, AGENT)).problems[0].message).toContain("'n/mine' has appeared");
});
