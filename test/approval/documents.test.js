// What a person is shown, and warned of, when a Word or Excel file changes.
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { describeWarning } from "../../src/approval/policy/warnings.ts";
import { diffLines } from "../../src/approval/review/unified.ts";
import { docx } from "../support/files.js";
import { block, Project } from "../support/project.js";

const letter = (text) => docx(`<w:p><w:r><w:t>${text}</w:t></w:r></w:p>`);
const copyOver = (filepath2) => block("copy", { filepath1: "other", filepath2, overwrite: true });
const reviewOf = (project, { operation }) => project.service.review([operation.id]);
const kinds = ({ warnings }) => warnings.map(({ kind }) => kind);

test("a Word file is compared as text, which cannot be amended", async () => {
  const project = new Project({ "a.docx": letter("Dear all"), other: letter("Dear team") });
  const review = await reviewOf(project, await project.submit(copyOver("a.docx")));
  expect([...diffLines(review)].map(({ text }) => text).slice(-2)).toEqual(["-Dear all", "+Dear team"]);
  expect(review.text(review.files[0], "new")).toBe("Dear team\n");
  expect(review.diff(review.files[0]).amendable).toBeUndefined();
});

test("a version that cannot be read is named, and the other is shown", async () => {
  const project = new Project({ "a.docx": letter("Dear all"), other: letter("Dear team").subarray(0, 90) });
  const review = await reviewOf(project, await project.submit(copyOver("a.docx")));
  const { notes, hunks } = review.diff(review.files[0]);
  expect(notes[0]).toMatch(/^The new version cannot be read/);
  expect(hunks[0].lines).toEqual(["-Dear all"]);
});

test.each([
  ["memo.docx", "~$memo.docx"],
  ["minutes.docx", "~$inutes.docx"],
  ["contract.docx", "~$ntract.docx"],
  ["expenses.xlsx", "~$expenses.xlsx"],
  ["contract.docx", ".~lock.contract.docx#"],
])("%s is said to be open for as long as %s is beside it", async (name, lock) => {
  const files = { [`in/${name}`]: letter("a"), other: letter("b"), [`in/${lock}`]: "x" };
  const project = new Project(files, { autoApprove: "high" });
  const submission = await project.submit(copyOver(`in/${name}`));
  expect(submission.operation.verdict.rule).toBe("always:openInOffice");
  fs.rmSync(path.join(project.base, "in", lock));
  expect(kinds(await reviewOf(project, submission))).not.toContain("openInOffice");
  project.write({ [`in/${lock}`]: "x" });
  expect(kinds(await reviewOf(project, submission))).toContain("openInOffice");
});

test.each([
  ["a.docx", "create_docx"],
  ["a.xlsx", "set_cells"],
])("the warning on writing text to %s names %s", async (filename, tool) => {
  const { operation } = await new Project().call("create_file", { filename, content: "text" });
  expect(describeWarning(operation.warnings[0])).toContain(tool);
});
