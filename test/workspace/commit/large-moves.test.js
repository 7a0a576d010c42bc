// A large folder moves as one change. All that protects what is in it must hold as it does for a small one.
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { describeFile } from "../../../src/approval/review/unified.ts";
import { intercepting, systemError } from "../../support/faults.js";
import { AGENT, block, Project } from "../../support/project.js";

const MANY = Object.fromEntries(Array.from({ length: 105 }, (_, n) => [`lib/p${n % 3}/f,${n}`, "four"]));
const MOVE = block("move", { filepath1: "lib", filepath2: "src/old" });
const moved = (tree) =>
  Object.fromEntries(Object.entries(tree).map(([name, entry]) => [name.replace(/^lib/, "src/old"), entry]));
const make = (files = {}, config = {}) => new Project({ ...MANY, src: { folder: true }, ...files }, config);
const reviewOf = (project, { operation }) => project.service.review([operation.id]);

test("it is one row and one pair of changes, and a file that is edited meanwhile goes along", async () => {
  const project = make();
  const submission = await project.submit(MOVE);
  const { changes, files } = await reviewOf(project, submission);
  expect(changes.map((change) => change.path)).toEqual(["lib", "src/old"]);
  expect(files.map((file) => describeFile(file))).toEqual(["move lib/ → src/old/ (105 files, 420 bytes)"]);
  project.write({ "lib/p0/f,0": "edited", "lib/p1/.DS_Store": "view" });
  const before = project.tree();
  const operation = await project.approve(submission);
  expect(project.tree()).toEqual(moved(before));
  await project.undo(operation);
  expect(project.tree()).toEqual(before);
});

test.each([
  [{ "lib/p2/new": "mine" }, "'lib/p2/new' has appeared"],
  [{ "lib/p2/f,2": null }, "'lib/p2/f,2' has gone"],
  [{ ".ysfomlignore": "/lib/p1/f,4\n" }, "'lib/p1/f,4' has become a secret"],
])("it goes stale after %j", async (files, reason) => {
  const project = make();
  const { operation } = await project.submit(MOVE);
  for (const [name, content] of Object.entries(files))
    content === null ? fs.rmSync(path.join(project.base, name)) : project.write({ [name]: content });
  expect(await project.service.get(operation.id)).toMatchObject({
    status: "stale",
    reason: expect.stringContaining(reason),
  });
});

test("secrets, guarded files and links inside are seen", async () => {
  const project = make({ "lib/p0/.env": "KEY=1", "lib/p1/AGENTS.md": "rules", "lib/p2/link": { link: "f,2" } });
  const before = project.tree();
  const submission = await project.submit(MOVE);
  const subjects = Object.fromEntries(submission.operation.warnings.map(({ kind, subjects }) => [kind, subjects]));
  expect(subjects).toEqual({
    secret: ["lib/p0/.env", "src/old/p0/.env"],
    guarded: ["lib/p1/AGENTS.md", "src/old/p1/AGENTS.md"],
  });
  expect((await reviewOf(project, submission)).changes).toHaveLength(14);
  expect((await project.call("read_file_all", { filename: "src/old/p0/.env" })).results).toContain("is a secret");
  const operation = await project.approve(submission);
  expect(project.tree()).toEqual(moved(before));
  await project.undo(operation);
  expect(project.tree()).toEqual(before);
});

test.each([
  [
    "a secret would get a public name",
    { "lib/p0/gh/hosts.yml": "x", ".ysfomlignore": "/lib/p1/f,1\n" },
    {},
    /is a secret/,
  ],
  [
    "a rule forbids one of its files",
    {},
    { rules: [{ paths: ["**/f,7"], decision: "deny" }] },
    /forbids move on 'lib\/p1\/f,7'/,
  ],
])("it is refused if %s", async (_, files, config, message) => {
  expect((await make(files, config).submit(MOVE)).problems[0].message).toMatch(message);
});

test("a name that is guarded only where it arrives makes it level high", async () => {
  const project = make({ "lib/workflows/ci.yml": "on: push" });
  expect((await project.submit(block("move", { filepath1: "lib", filepath2: ".github" }))).level).toBe("high");
});

test("an undo does not take a file that has become a secret back to a public name", async () => {
  const project = make();
  const { id } = await project.apply(MOVE);
  project.write({ ".ysfomlignore": "/src/old/p0\n" });
  expect((await project.service.undo(id, AGENT)).problems[0].message).toContain("has become a secret");
});

test("a later operation reaches inside while it is pending", async () => {
  const project = make();
  const before = project.tree();
  const first = await project.submit(MOVE);
  expect((await project.call("read_file_all", { filename: "lib/p0/f,0" })).results).toContain("does not exist");
  const second = await project.apply(block("append", { filename: "src/old/p0/f,0" }, "teen"));
  expect([project.read("src/old/p0/f,0"), project.read("src/old/p1/f,1"), project.has("lib")]).toEqual([
    "fourteen",
    "four",
    false,
  ]);
  for (const operation of [second, first.operation]) await project.undo(operation);
  expect(project.tree()).toEqual(before);
});

test("what the agent has read of a file goes along with it", async () => {
  const project = make();
  await project.call("read_file_all", { filename: "lib/p0/f,0" });
  await project.apply(MOVE);
  project.write({ "src/old/p0/f,0": "the user's" });
  const { operation } = await project.submit(block("create", { filename: "src/old/p0/f,0" }, "mine"));
  expect(operation.warnings.map(({ kind }) => kind)).toContain("changedSinceRead");
});

test("it is copied to another disk", async () => {
  const project = make();
  const before = project.tree();
  const isInSrc = (at) => fs.realpathSync(path.dirname(at)).includes(`${path.sep}src`);
  const twoDisks = (name, args, proceed) => {
    if (name === "renameSync" && isInSrc(args[0]) !== isInSrc(args[1])) throw systemError("EXDEV", "rename");
    return proceed();
  };
  const { value } = await intercepting(twoDisks, () => project.apply(MOVE));
  expect([value.status, project.tree()]).toEqual(["applied", moved(before)]);
});
