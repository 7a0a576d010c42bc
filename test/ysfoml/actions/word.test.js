import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { diffLines } from "../../../src/approval/review/unified.ts";
import { readText } from "../../../src/formats/extract/read-text.ts";
import { saved } from "../../formats/read.js";
import { pair, said } from "../../support/actions.js";
import { docx, pdf, png, zip } from "../../support/files.js";
import { CONVERT_MS, convert } from "../../support/libreoffice.js";
import { block, Project } from "../../support/project.js";

const MINUTES = `# Minutes

Held on **1 May** at ~5 to ~6, in R&D's room &amp; \`online\`.
See [the plan](https://example.com/plan).

3. Budget
   - [x] agreed
4. Hiring

| Who | Due |
|---|--:|
| Ana | |

![Chart](chart.png)
`;
const bytesOf = (project, name) => fs.readFileSync(path.join(project.base, name));
const textOf = (project, name) => readText({ format: "DOCX", bytes: bytesOf(project, name), offset: 0 });

test("Markdown becomes a Word file, which later edits build on before anything is approved", async () => {
  const project = new Project({ "notes/chart.png": png(1200, 30) });
  const filename = "notes/minutes.docx";
  const created = await project.call("create_docx", { filename, content: MINUTES });
  expect(created.operation.warnings).toEqual([]);
  const content = pair("3. Budget\n", "3. Budget\n4. Travel\n") + pair("Ana\n", "Ana\tFriday\n");
  const { operation } = await project.call("edit_file", { filename, content });
  expect(operation.warnings.map(({ kind }) => kind)).toEqual(["buildsOn"]);
  await project.approve({ operation });
  expect((await textOf(project, filename)).split("\n")).toEqual([
    ...[
      "Minutes",
      "Held on 1 May at ~5 to ~6, in R&D's room & online.",
      "See the plan [Link: https://example.com/plan].",
    ],
    ...[
      "3. Budget",
      "4. Travel",
      "  - ☒ agreed",
      "5. Hiring",
      "Who\tDue",
      "Ana\tFriday",
      "",
      "[Picture: Chart (chart.png)]",
      "",
    ],
  ]);
});

test("a tracked edit is shown as text, says that it is tracked, and is undone to the byte", async () => {
  const project = new Project({ "a.docx": saved("letter.docx") });
  const submission = await project.submit(
    block("replaceInFile", { filename: "a.docx", searchString: "Zoë", newString: "Jo", track: true }),
  );
  const shown = [...diffLines(await project.service.review([submission.operation.id]))].map(({ text }) => text);
  expect(shown.join("\n")).toMatch(/gains tracked changes[\s\S]*\n-Dear Zoë.*\n\+Dear Jo/);
  await project.undo(await project.approve(submission));
  expect(bytesOf(project, "a.docx")).toEqual(saved("letter.docx"));
});

test("a pair with no replacement removes its paragraph, and a replacement that finds nothing changes nothing", async () => {
  const project = new Project({ "a.docx": saved("letter.docx") });
  const missed = await project.call("replace_in_file", { filename: "a.docx", searchString: "Three", newString: "" });
  expect([missed.operation, said(missed)]).toEqual([undefined, expect.stringContaining("not found")]);
  await project.approve(await project.call("edit_file", { filename: "a.docx", content: pair("Inner\n", "") }));
  expect(await textOf(project, "a.docx")).toContain("1. One\n2. Two\n");
});

const SIGNED = zip({ "word/document.xml": "<w:document><w:body/></w:document>", "_xmlsignatures/sig1.xml": "" });
const EDIT = { old_string: "a", new_string: "b" };
test.each([
  ["edit_file", "talk.pptx", saved("talk.pptx"), EDIT, /a PPTX.*read, but not edited/],
  ["edit_file", "a.pdf", pdf(["a"]), EDIT, /a PDF.*read, but not edited/],
  ["edit_file", "a.doc", saved("letter.doc"), EDIT, /save it as a \.docx/],
  ["edit_file", "a.xlsx", saved("book.xlsx"), EDIT, /setCells/],
  ["edit_file", "a.docx", SIGNED, EDIT, /is signed/],
  ["edit_file", "a.docx", docx("").subarray(0, 60), EDIT, /may be damaged/],
  ["edit_file", "a.docx", "", EDIT, /is empty.*createDocx/],
  ["edit_file", "a.txt", "a", { ...EDIT, track: true }, /cannot be tracked/],
  ["append_file", "a.docx", saved("letter.docx"), { content: "b" }, /editFile/],
  ["create_docx", "a.doc", "", { content: "b" }, /does not end in \.docx/],
  ["create_docx", "a.docx", "", { content: "![](gone.png)" }, /does not exist/],
  ["create_docx", "a.docx", "", { content: "![](https://example.com/a.png)" }, /is not fetched/],
  ["create_docx", "a.docx", "", { content: "![](.env)" }, /secret/],
  ["create_docx", "a.docx", "", { content: "![](../a.png)" }, /outside/],
])("%s on %s is refused with the cause: %#", async (tool, filename, content, input, cause) => {
  const project = new Project({ [filename]: content, ".env": png(1, 1) });
  const submission = await project.call(tool, { filename, ...input });
  expect([submission.status, said(submission)]).toEqual(["refused", expect.stringMatching(cause)]);
});

test("a rule against create also stops createDocx", async () => {
  const project = new Project({}, { rules: [{ decision: "deny", actions: ["create"] }] });
  expect(said(await project.call("create_docx", { filename: "a.docx", content: "a" }))).toMatch(/rule|den/i);
  expect((await project.service.pending()).operations).toEqual([]);
});

test(
  "LibreOffice reads what was made and edited, and takes tracked changes for such",
  async () => {
    const project = new Project({
      "plain.docx": saved("letter.docx"),
      "tracked.docx": saved("letter.docx"),
      "chart.png": png(9, 9),
    });
    const edits =
      pair("Dear Zoë\n", "Dear <Jo> & co\n") + pair("2. Two\n", "2. Two\n3. Three\n") + pair("A note\n", "A remark\n");
    await project.apply(
      block("createDocx", { filename: "new.docx" }, MINUTES) +
        block("editFile", { filename: "plain.docx" }, edits) +
        block("editFile", { filename: "tracked.docx", track: true }, edits),
    );
    const names = ["new.docx", "plain.docx", "tracked.docx"];
    const converted = await convert(Object.fromEntries(names.map((name) => [name, bytesOf(project, name)])), "odt");
    const [made, plain, tracked] = await Promise.all(
      names.map((name) => readText({ format: "ODT", bytes: converted[name], offset: 0 })),
    );
    expect(made).toMatch(
      /^Minutes\nHeld on 1 May.*Link: https.*3\. Budget\n {2}- ☒ agreed\n4\. Hiring\nWho\tDue\nAna\s.*Picture: Chart/s,
    );
    expect(plain).toMatch(/Dear <Jo> & co — .*\n2\. Two\n3\. Three\nAB\t\tC\n.*\[\^1\]: A remark\./s);
    expect(tracked).toBe(`${plain}[Tracked changes are shown as if accepted.]\n`);
  },
  CONVERT_MS,
);

test("a Word file is tied to its pictures in a review", async () => {
  const project = new Project({ "chart.png": png(9, 9) });
  const { operation } = await project.submit(
    block("move", { filepath1: "chart.png", filepath2: "p.png" }) +
      block("createDocx", { filename: "a.docx" }, "![Chart](p.png)") +
      block("delete", { filename: "p.png" }),
  );
  const review = await project.service.review([operation.id]);
  expect(review.without(["a.docx"]).leftOut.map(({ path }) => path)).toEqual(["a.docx", "chart.png"]);
});
