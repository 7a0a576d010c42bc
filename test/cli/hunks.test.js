import { expect, test } from "vitest";
import { block, Project } from "../support/project.js";
import { inTerminal } from "../support/terminal.js";

const MIDDLE = "same\r\n".repeat(30);
const FILES = { "f.txt": `top\r\n${MIDDLE}end\r\n` };
const replace = (searchString, newString) => block("replaceInFile", { filename: "f.txt", searchString, newString });
const DOCUMENT = replace("top", "TOP") + replace("end", "END") + block("create", { filename: "new.txt" }, "new\n");

async function queued(files = FILES, document = DOCUMENT) {
  const project = new Project(files);
  return { project, id: (await project.submit(document)).operation.id, start: project.tree() };
}

test("--hunks applies the chosen hunks and files, and asks again after an answer that is none", async () => {
  const { project, id } = await queued();
  const { code, screen } = await inTerminal(project, ["approve", id, "--hunks"], ["", "y", "n", "n", "y"]);
  expect(screen).toContain("Apply 1 of 2 changes, less 1 hunk?");
  expect(code).toBe(0);
  expect([project.read("f.txt"), project.has("new.txt")]).toEqual([`TOP\r\n${MIDDLE}end\r\n`, false]);
  expect(await project.service.get(id)).toMatchObject({ leftOut: ["new.txt"], amended: [{ path: "f.txt" }] });
});

test("the walk through the queue offers it", async () => {
  const { project } = await queued();
  await inTerminal(project, ["approve"], ["h", "n", "y", "y", "y"]);
  expect([project.read("f.txt"), project.read("new.txt")]).toEqual([`top\r\n${MIDDLE}END\r\n`, "new\n"]);
});

test.each([
  ["quitting", ["y", "q"]],
  ["refusing everything", ["n", "n", "n"]],
  ["a no at the end", ["y", "y", "y", "n"]],
])("%s leaves it pending", async (_, replies) => {
  const { project, id, start } = await queued();
  expect((await inTerminal(project, ["approve", id, "--hunks"], replies)).code).toBe(1);
  expect([(await project.service.get(id)).status, project.tree()]).toEqual(["pending", start]);
});

test("a folder is kept whole when a move out of it is refused, and the person is told", async () => {
  const move = block("move", { filepath1: "old/keep.txt", filepath2: "keep.txt" });
  const document = move + block("deleteFolder", { foldername: "old" }) + block("create", { filename: "z.txt" });
  const { project, id, start } = await queued({ "old/keep.txt": "k\n", "old/notes.txt": "mine\n" }, document);
  const { screen } = await inTerminal(project, ["approve", id, "--hunks"], ["n", "y", "y", "y"]);
  expect(screen).toContain("Also left out, since it depends on that: delete old/");
  expect(project.tree()).toEqual({ ...start, "z.txt": expect.any(String) });
});

test("--hunks with --yes is a usage error", async () => {
  const { project, id } = await queued();
  expect(await project.cli(["approve", id, "--hunks", "--yes"])).toMatchObject({ code: 2 });
});
