import { expect, test } from "vitest";
import { forPerson, outcomeOf } from "../../../src/approval/api/outcome.ts";
import { statusLines } from "../../../src/server/wording.ts";
import { block, PERSON, Project } from "../../support/project.js";
import { Screen } from "./person.js";

const MIDDLE = "same\n".repeat(30);
const TEXT = `top\n${MIDDLE}middle\n${MIDDLE}end\n`;
const replace = (filename, searchString, newString) => block("replaceInFile", { filename, searchString, newString });
const insert = (filename, lineNum, text) => block("insertAt", { filename, lineNum, colNum: 1 }, text);
const TWO_HUNKS = replace("f", "top", "TOP") + replace("f", "end", "END");
const create = (filename) => block("create", { filename }, `${filename}\n`);
const propose = async (project, document) => (await project.submit(document)).operation.id;
const look = async (project, document) => Screen.open(project, await propose(project, document));

test("an unticked hunk and an edit move with the file when the agent changes other lines and moves it", async () => {
  const project = new Project({ f: TEXT });
  const first = await look(project, TWO_HUNKS);
  await first.type("f", (text) => `mine\n${text}`);
  await first.untickHunk("f", 1);
  const second = await look(project, insert("f", 32, "new\n") + block("move", { filepath1: "f", filepath2: "g" }));
  expect(second.draft).toMatchObject({ misfits: [], leftOut: [] });
  await second.decide();
  expect(project.texts()).toEqual({ g: `mine\nTOP\n${MIDDLE}new\nmiddle\n${MIDDLE}end\n` });
});

test("a tick on an earlier operation alone does not tick what was refused of a later one", async () => {
  const project = new Project({ f: TEXT });
  const first = await propose(project, replace("f", "top", "TOP") + create("x"));
  const second = await propose(project, replace("f", "end", "END"));
  await (await Screen.open(project, second)).mark({ kind: "untick", paths: ["f"] });
  const alone = await Screen.open(project, first);
  expect(alone.draft.leftOut).toEqual(["f"]);
  await alone.mark({ kind: "tick", paths: ["f"] });
  await alone.decide();
  expect((await Screen.open(project, second)).draft.leftOut).toEqual(["f"]);
});

test("an unticked folder keeps its files when the agent makes it anew and moves it", async () => {
  const project = new Project({ "dir/c": "c\n", "dir/d": "d\n" });
  const first = await look(project, block("deleteFolder", { foldername: "dir" }) + create("x"));
  await first.mark({ kind: "untick", paths: ["dir"] });
  await propose(project, block("move", { filepath1: "x", filepath2: "dir/c" }));
  const screen = await look(project, block("move", { filepath1: "dir", filepath2: "other" }) + create("y"));
  await screen.decide();
  expect([project.read("dir/c"), project.read("dir/d"), project.has("y")]).toEqual(["c\n", "d\n", true]);
});

test("a later copy of an unticked file is unticked, and can be ticked by itself", async () => {
  const project = new Project();
  await (await look(project, create("p") + create("x"))).mark({ kind: "untick", paths: ["p"] });
  const screen = await look(project, block("copy", { filepath1: "p", filepath2: "q" }));
  expect(screen.draft.leftOut).toEqual(["p", "q"]);
  expect((await screen.mark({ kind: "tick", paths: ["q"] })).leftOut).toEqual(["p"]);
});

test("unticking a copy spares the folder that a later operation deletes without reading it", async () => {
  const project = new Project({ "old/big": Buffer.alloc(9_000_000, 1) });
  await propose(project, block("copy", { filepath1: "old/big", filepath2: "big" }) + create("x"));
  const screen = await look(project, block("deleteFolder", { foldername: "old" }) + replace("x", "x", "y"));
  expect((await screen.mark({ kind: "untick", paths: ["big"] })).leftOut).toEqual(["big", "old"]);
  expect((await screen.mark({ kind: "tick", paths: ["old"] })).leftOut).toEqual([]);
});

test("a decision is refused if another screen has marked since, or if it names no draft", async () => {
  const project = new Project();
  const one = await look(project, create("p") + create("q"));
  const other = await Screen.open(project, one.operation.id);
  await other.mark({ kind: "untick", paths: ["p"] });
  await expect(one.decide()).rejects.toThrow("another window");
  expect(await one.api.call("outlines", { groups: [one.shown.ids] })).toMatchObject([{ hasDraft: true }]);
  expect(project.tree()).toEqual({});
});

test("a terminal or a form, which show no draft, cannot approve what was unticked", async () => {
  const project = new Project();
  const screen = await look(project, create("p") + create("q"));
  await screen.mark({ kind: "untick", paths: ["p"] });
  await expect(project.service.approve({ ...screen.shown, decider: PERSON })).rejects.toThrow("review page");
  await screen.mark({ kind: "tick", paths: ["p"] });
  expect(await project.service.approve({ ...screen.shown, decider: PERSON })).toMatchObject([{ status: "applied" }]);
});

test("what two editors type into one file is both kept", async () => {
  const project = new Project();
  const screen = await look(project, create("p"));
  await screen.mark({ kind: "text", path: "p", text: "one\n", editor: "first" });
  const { misfits } = await screen.mark({ kind: "text", path: "p", text: "two\n", editor: "second" });
  expect(misfits).toMatchObject([{ text: "one\n", isAcknowledged: false }]);
  await screen.acknowledge();
  await screen.decide();
  expect(project.read("p")).toBe("two\n");
});

test("keys that arrive after the operation has gone stale are kept", async () => {
  const project = new Project({ f: TEXT });
  const screen = await look(project, TWO_HUNKS);
  project.write({ f: "saved by hand\n" });
  expect((await Screen.open(project, screen.operation.id)).operation.status).toBe("stale");
  const { misfits } = await screen.mark({ kind: "text", path: "f", text: "late\n" });
  expect(misfits).toMatchObject([{ path: "f", text: "late\n" }]);
});

test("a comment follows its line through the agent's later edit, and is named once that line changes", async () => {
  const project = new Project();
  const first = await look(project, block("create", { filename: "f" }, "a\nreturn;\nb\nreturn;\nc\nreturn;\n"));
  await first.comment("f", 4, "this one");
  const second = await look(project, insert("f", 1, "1\n2\n"));
  expect(second.draft).toMatchObject({ comments: [{ line: 6 }], misfits: [] });
  const third = await look(project, insert("f", 6, "early "));
  expect(third.draft).toMatchObject({ comments: [{ isGone: true }], misfits: [{ isAcknowledged: false }] });
});

test("a comment keeps its line when a hunk above it is left out", async () => {
  const project = new Project({ f: TEXT });
  const screen = await look(project, insert("f", 1, "a\nb\n") + replace("f", "end", "END"));
  await screen.comment("f", 65, "Why?");
  await screen.untickHunk("f", 0);
  expect((await screen.decide()).comments).toEqual([
    { path: "f", side: "new", line: 63, excerpt: "END", text: "Why?" },
  ]);
});

test("no answer to the agent holds a draft", async () => {
  const project = new Project();
  const screen = await look(project, create("p"));
  await screen.type("p", () => "private\n");
  await screen.mark({ kind: "reason", text: "private" });
  await screen.comment("p", 1, "private");
  const { id } = screen.operation;
  const agent = await project.serve();
  const answers = [];
  for (const tool of ["get_operation", "reject_operation", "get_operation"])
    answers.push(await agent.call(tool, { id }));
  const { resources } = await agent.listResources();
  for (const uri of [...resources.map((each) => each.uri), `ysfoml://operations/${id}`])
    answers.push(await agent.readResource({ uri }));
  answers.push(await agent.call("read_file_all", { filename: "p" }));
  expect(JSON.stringify(answers)).not.toContain("private");
  expect(JSON.stringify((await Screen.open(project, id)).draft)).toContain("private");
});

test("a combined approval in part says what was applied, to the person and to the agent", async () => {
  const project = new Project();
  await propose(project, create("p") + create("q"));
  const screen = await look(project, replace("p", "p", "P") + create("r"));
  await screen.mark({ kind: "untick", paths: ["q"] }, { kind: "reason", text: "No q." });
  const operations = await screen.api.call("approve", { ...screen.shown, draft: screen.draft.revision });
  expect(outcomeOf(operations)).toEqual({ title: "Applied in part", tone: "good", summary: "create 2 files" });
  expect(operations.at(-1)).toMatchObject({ summary: "create 2 files", paths: ["p", "r"] });
  expect(statusLines(operations.at(-1)).join("\n")).toContain("The user says: No q.");
});

test("pruning history takes the drafts of what it drops, and no other", async () => {
  const project = new Project();
  const [gone, kept] = [await look(project, create("p")), await look(project, create("q"))];
  for (const screen of [gone, kept]) await screen.mark({ kind: "reason", text: "words" });
  await project.service.reject({ ids: gone.shown.ids, decider: { by: "agent", via: "tool" } });
  await project.service.prune({ bytes: 0, days: 0 });
  expect((await gone.api.call("draft", gone.shown)).misfits).toEqual([]);
  expect((await kept.api.call("draft", kept.shown)).reason).toBe("words");
});

test.each([
  ["'a' is a secret and 'b' would not be. Ask the user to move it.", "'a' is a secret and 'b' would not be. Move it."],
  ["It is encrypted. Ask the user for a copy with no password.", "It is encrypted."],
  ["The file is damaged. Tell the user.", "The file is damaged."],
  ["It may be offline. Try again later, or ask the user.", "It may be offline. Try again later."],
  ["Do not send it again. Tell the user of what went wrong afterwards. The disk is full.", "The disk is full."],
  ["Internal error: x. Tell the user; the details are in the log.", "Internal error: x. The details are in the log."],
  ["A rule denies it. Do not look for another way; tell the user if it is needed.", "A rule denies it."],
])("a person is not told to ask the user: %s", (message, shown) => {
  expect(forPerson(message)).toBe(shown);
});
