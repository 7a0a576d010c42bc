// Writes that would lose work ask a person, whatever the rules allow.
import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { Budget } from "../../../src/ysfoml/results/budget.ts";
import { AGENT, block, PERSON, Project } from "../../support/project.js";

const AUTO = { autoApprove: "high", rules: [{ decision: "allow" }] };
const TEXT = "one\ntwo\nthree\n";
const read = (values) => block(values ? "readFileLines" : "readFileAll", { filename: "f", ...values });
const create = (content = "one\n2\nthree\nfour\n", filename = "f") => block("create", { filename }, content);
const append = (content = "more\n", values = {}) => block("append", { filename: "f", ...values }, content);
const ruleOf = ({ status, operation }) => (status === "applied" ? status : (operation?.verdict.rule ?? status));

describe("writing a whole file", () => {
  const byHand = (project) => fs.appendFileSync(path.join(project.base, "f"), "mine\n");
  const touched = (project) => fs.utimesSync(path.join(project.base, "f"), 1e9, 1e9);
  const sameSizeAndTime = (project) => {
    project.write({ f: TEXT.toUpperCase() });
    touched(project);
  };
  const move = (filepath1, filepath2) => block("move", { filepath1, filepath2, overwrite: true });
  const CHANGED = "always:changedSinceRead";

  test.each([
    ["after a read", [read(), create()], "applied"],
    ["that was never read", [byHand, create()], "applied"],
    ["after its own edits", [read(), append(), create("a\nb\nc\n"), append(), create()], "applied"],
    ["that was only touched", [read(), touched, create()], "applied"],
    ["that was read again", [read(), byHand, read(), create()], "applied"],
    [
      "that was read again in parts",
      [read(), byHand, read({ endLine: 2 }), read({ startLine: 3, endLine: 4 }), create()],
      "applied",
    ],
    [
      "from a variable",
      [
        read(),
        byHand,
        block("readFileAll", { filename: "f", saveAs: "t" }) +
          block("create", { filename: "f", expand: true }, "{{t}}x\n"),
      ],
      "applied",
    ],
    ["that changed after a read", [read(), byHand, create()], CHANGED],
    ["that changed after a read of lines", [read({ endLine: 1 }), byHand, create()], CHANGED],
    ["that changed after a write", [create(TEXT.repeat(2)), byHand, create()], CHANGED],
    ["that changed but kept its size and time", [touched, read(), sameSizeAndTime, create()], CHANGED],
    ["that changed before an edit", [read(), byHand, append(), create()], CHANGED],
    [
      "that changed before a search",
      [read(), byHand, block("findInFile", { filename: "f", searchString: "one" }), create()],
      CHANGED,
    ],
    ["that changed before it was moved", [read(), byHand, move("f", "g"), create(undefined, "g")], CHANGED],
    ["that is read in the same document", [read(), byHand, read() + create()], CHANGED],
    ["by deleting it first", [read(), byHand, block("delete", { filename: "f" }) + create()], CHANGED],
    ["by moving a draft over it", [read(), create(undefined, "draft"), byHand, move("draft", "f")], CHANGED],
    ["of which only the start was read again", [read(), byHand, read({ endLine: 2 }), create()], "always:partlyRead"],
  ])("%s", async (_, steps, expected) => {
    const project = new Project({ f: TEXT }, AUTO);
    let last;
    for (const step of steps) last = await (typeof step === "string" ? project.submit(step) : step(project));
    expect(ruleOf(last)).toBe(expected);
  });

  test("that is too large to hash at each read", async () => {
    const project = new Project({ f: TEXT.repeat(50_000) }, AUTO);
    await project.submit(read({ endLine: 1 }));
    byHand(project);
    expect(ruleOf(await project.submit(create(TEXT.repeat(49_000))))).toBe(CHANGED);
  });

  test("counts neither a rejected write of the agent's, nor its own undo, as a change", async () => {
    const project = new Project({ f: TEXT });
    const kindsOf = async (document) => {
      const { preview } = await project.submit(document, { dryRun: true });
      return preview.warnings.map(({ kind }) => kind);
    };
    await project.submit(read());
    const { operation } = await project.submit(append());
    await project.service.reject({ ids: [operation.id], decider: PERSON });
    await project.undo(await project.apply(append("other\n")));
    expect(await kindsOf(create())).toEqual(["replaced"]);
    const { id } = await project.apply(append("again\n"));
    await project.approve(await project.service.undo(id, { kind: "person", name: "terminal" }));
    expect(await kindsOf(create())).toEqual(["changedSinceRead", "replaced"]);
  });

  test("from a read that was cut asks until the rest has been read", async () => {
    const lines = Array.from({ length: 300 }, (_, n) => `item ${n} of the list\n`);
    const project = new Project({ f: lines.join("") }, AUTO);
    const { results } = await project.submit(read(), { budget: new Budget(5000) });
    const startLine = Number(/startLine:(\d+)/.exec(results)[1]);
    const shortened = create(lines.slice(0, startLine - 1).join(""));
    const { preview } = await project.submit(shortened, { dryRun: true });
    expect(preview.operations[0].verdict.rule).toBe("always:partlyRead");
    await project.submit(read({ startLine }));
    expect(ruleOf(await project.submit(shortened))).toBe("applied");
  });

  test("is judged for each agent by what that agent saw", async () => {
    const project = new Project({ f: TEXT }, AUTO);
    await project.submit(read());
    await project.open().submit({ source: { document: append() }, author: AGENT });
    expect(ruleOf(await project.submit(create()))).toBe(CHANGED);
  });
});

describe("what a read puts around a file's text", () => {
  test.each([
    ["its frame", TEXT, read(), /^--- Content.*/m],
    ["its closing line", TEXT, read({ startLine: 1 }), /^--- End.*/m],
    ["a line number", TEXT, read({ startLine: 1 }), /^\[2\].*/m],
    ["a line number before an address", "https://example.com/a\n", read({ startLine: 1 }), /^\[1\].*/m],
    ["the cut notice", TEXT.repeat(500), read(), /^\[Cut.*/m],
    ["the note on an encoding", Buffer.from("caf\xe9 au lait\n", "latin1"), read(), /^\[Not.*/m],
  ])("is not written back unseen: %s", async (_, f, document, pattern) => {
    const project = new Project({ f }, AUTO);
    const [line] = pattern.exec((await project.submit(document, { budget: new Budget(2000) })).results);
    expect(ruleOf(await project.submit(append(`${line}\n`)))).toBe("always:decorations");
  });

  test("a notebook's cells do not replace the notebook", async () => {
    const project = new Project(
      { "n.ipynb": JSON.stringify({ cells: [{ cell_type: "code", source: ["x = 1"] }] }) },
      AUTO,
    );
    const { results } = await project.call("read_file_all", { filename: "n.ipynb" });
    const [cells] = /^\[Cell.*x = 1/ms.exec(results);
    expect(ruleOf(await project.submit(create(cells, "n.ipynb")))).toBe("always:decorations");
  });

  test("is told from Markdown, and from what the file held already", async () => {
    const project = new Project({ f: "[1]: Smith, 2020\n--- End of 'a' ---\n" }, AUTO);
    const markdown = '[2]: https://example.com "Title"\n[3]: ./docs/a.md\n[4]: #top\n[x] done\n--- \n';
    expect(ruleOf(await project.submit(create(project.read("f") + markdown)))).toBe("applied");
  });
});

describe("text and a binary file", () => {
  const PDF = "%PDF-1.4\n1 0 obj\n(Dear all)\nendobj\n";
  const ZIP = Buffer.from("PK\x03\x04\x14\0\0\0\x08\0\xff\xfe\x01", "latin1");
  const replace = block("replaceInFile", { filename: "f", searchString: "all", newString: "team" });
  const copy = (filepath1) => block("copy", { filepath1, filepath2: "f", overwrite: true });
  const ASKS = "always:textInBinary";

  test.each([
    ["over a Word file", ZIP, create(), ASKS],
    ["over a PDF with no NUL", PDF, create(), ASKS],
    ["into a PDF with no NUL", PDF, replace, ASKS],
    ["after a PDF", PDF, append(), ASKS],
    ["after a binary file, by naming an encoding", ZIP.subarray(0, 10), append("x", { encoding: "utf-16le" }), ASKS],
    ["over one that was just deleted", ZIP, block("delete", { filename: "f" }) + create(), ASKS],
    ["over one that was just moved", ZIP, block("move", { filepath1: "f", filepath2: "g" }) + create("x", "g"), ASKS],
    ["by copying text over it", ZIP, copy("text"), ASKS],
    ["as a new Word file", TEXT, create(TEXT, "letter.docx"), ASKS],
    ["but not another binary file over it", PDF, copy("zip"), "applied"],
    ["nor text where it was moved from", ZIP, block("move", { filepath1: "f", filepath2: "g" }) + create(), "applied"],
    ["nor over UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le"), create(), "applied"],
  ])("%s", async (_, f, document, expected) => {
    const project = new Project({ f, text: TEXT, zip: ZIP }, AUTO);
    expect(ruleOf(await project.submit(document))).toBe(expected);
  });
});
