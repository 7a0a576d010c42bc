import fs from "node:fs";
import path from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { rangeOf } from "../../src/approval/review/hunks.ts";
import { block, PERSON, Project } from "../support/project.js";

const replace = (searchString, newString, more) =>
  block("replaceInFile", { filename: "f", searchString, newString, ...more });
const bytesOf = (project) => fs.readFileSync(path.join(project.base, "f"));

/** Approves with the amendment that `amend` makes of the first file's hunks and text. */
async function approveAmended(project, { operation }, amend, more = {}) {
  const review = await project.service.review([operation.id]);
  const [file] = review.files;
  const amendments = [{ path: file.path, ...amend(review.diff(file).hunks.map(rangeOf), review.text(file, "new")) }];
  const request = { ids: review.ids, digest: review.amend(amendments).digest, decider: PERSON, amendments };
  return (await project.service.approve({ ...request, ...more })).at(-1);
}

const FILES = [
  ["mixed line ends and no last one", "utf8", (top, end) => `${top}\r\n${"é\n\r\n".repeat(9)}${end}`],
  ["Windows-1252", "win1252", (top, end) => `${top}\r\n${"café crème\r\n".repeat(12)}${end}\r\n`],
  ["Shift_JIS", "shift_jis", (top, end) => `${top}\n${"これは日本語の表です。\n".repeat(12)}${end}\n`],
  [
    "UTF-16 with line feed bytes inside characters",
    "utf16be",
    (top, end) => `\ufeff${top}\n${"\u0100\u0a41\n".repeat(12)}${end}\n`,
  ],
  ["a mark", "utf8", (top, end) => `\ufeff${top}\n${"same\n".repeat(12)}${end}\n`],
];

test.each(FILES)("a file with %s keeps its other bytes through hunks, edits and undo", async (_, encoding, text) => {
  const bytes = (top, end) => iconv.encode(text(top, end), encoding);
  const project = new Project({ f: bytes("top", "end") });
  const amendments = [
    [(hunks) => ({ untickedHunks: [hunks[0]] }), bytes("top", "END")],
    [(hunks) => ({ untickedHunks: [hunks[1]] }), bytes("TOP", "end")],
    [(_, proposed) => ({ text: proposed.replace("TOP", "mine") }), bytes("mine", "END")],
  ];
  for (const [amend, wanted] of amendments) {
    const submission = await project.submit(replace("top", "TOP") + replace("end", "END"));
    const operation = await approveAmended(project, submission, amend);
    expect(bytesOf(project)).toEqual(wanted);
    await project.undo(operation);
    expect(bytesOf(project)).toEqual(bytes("top", "end"));
  }
});

test("an amendment is applied only under its own digest, and is on record as the person's", async () => {
  const project = new Project({ f: "one\n" });
  const submission = await project.submit(replace("one", "two"));
  const amendments = [{ path: "f", text: "three\n" }];
  await expect(project.approve(submission, { amendments })).rejects.toThrow("has changed since it was shown");
  expect(project.read("f")).toBe("one\n");

  const operation = await approveAmended(project, submission, () => amendments[0]);
  expect(operation.amended).toEqual([{ path: "f", diff: "@@ -1,1 +1,1 @@\n-two\n+three" }]);
  const { entries } = await project.service.audit(20);
  expect(entries.find(({ event }) => event === "decision")).toMatchObject({ by: "person", amended: ["f"] });
  const inHistory = await project.service.review([operation.id]);
  expect(inHistory.diff(inHistory.files[0]).hunks[0].lines).toEqual(["-one", "+three"]);
});

test("what built on an amended proposal goes stale only if it touched the amended file", async () => {
  const project = new Project({ f: "one\n" });
  const first = await project.submit(replace("one", "two") + block("create", { filename: "g" }, "g\n"));
  const onOther = await project.submit(block("append", { filename: "g" }, "more\n"));
  const onSame = await project.submit(block("append", { filename: "f" }, "more\n"));
  await approveAmended(project, first, () => ({ text: "mine\n" }));
  expect((await project.service.get(onSame.operation.id)).status).toBe("stale");
  expect((await project.approve(onOther)).status).toBe("applied");
  expect([project.read("f"), project.read("g")]).toEqual(["mine\n", "g\nmore\n"]);
});

test("the agent is told that a secret was amended and commented on, and nothing of its content", async () => {
  const project = new Project({ ".env": "TOKEN=hunter2\n" });
  const submission = await project.submit(block("append", { filename: ".env" }, "MORE=\n"));
  const comments = [{ path: ".env", side: "new", line: 1, text: "Keep this.", excerpt: "TOKEN=hunter2" }];
  const fill = (_, text) => ({ text: text.replace("MORE=", "MORE=swordfish") });
  const { id } = await approveAmended(project, submission, fill, { comments });
  expect(project.read(".env")).toBe("TOKEN=hunter2\nMORE=swordfish\n");

  const agent = await project.serve();
  const { text } = await agent.call("get_operation", { id });
  expect(text).toMatch(/line 1: Keep this\.\n.*It is a secret/);
  const read = [text, await agent.json(`ysfoml://operations/${id}`), await agent.json("ysfoml://audit")];
  expect(JSON.stringify(read)).not.toMatch(/hunter2|swordfish/);
});

test.each([
  ["no such hunk", { path: "f", untickedHunks: [{ oldStart: 9, oldLines: 1, newStart: 9, newLines: 1 }] }],
  ["binary file", { path: "f", text: "\0" }],
  ["only a new or edited text file", { path: "other", text: "x" }],
])("a bad amendment is refused: %s", async (cause, amendment) => {
  const project = new Project({ f: "one\n", other: "x\n" });
  const submission = await project.submit(replace("one", "two"));
  await expect(project.approve(submission, { amendments: [amendment] })).rejects.toThrow(cause);
  expect((await project.service.get(submission.operation.id)).status).toBe("pending");
});

test("a large file that is deleted without being read still shows its lines, before and after", async () => {
  const project = new Project({ f: "a line\n".repeat(300_000) });
  const submission = await project.submit(block("delete", { filename: "f" }));
  const linesShown = async () => {
    const review = await project.service.review([submission.operation.id]);
    return review.diff(review.files[0]).hunks[0]?.oldLines;
  };
  expect(await linesShown()).toBe(300_000);
  await project.approve(submission);
  expect(await linesShown()).toBe(300_000);
});
