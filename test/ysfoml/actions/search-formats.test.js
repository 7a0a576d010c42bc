import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { bodyOf, said } from "../../support/actions.js";
import { docx, pdf, xlsx, zip } from "../../support/files.js";
import { block, Project } from "../../support/project.js";

const RUSSIAN = "// TODO: проверить остаток на складе перед отправкой заказа";
const JAPANESE = "// TODO: ソフトの表示をなおしてください";
const LEGACY = {
  "a.c": iconv.encode(`int a;\r\n${RUSSIAN}\r\n`, "windows-1251"),
  "b.c": iconv.encode(`${JAPANESE}\n`, "shift_jis"),
  "c.c": Buffer.from(`${RUSSIAN}\n`, "utf16le"),
  "d.c": `${RUSSIAN}\n`,
  "e.c": iconv.encode(`${RUSSIAN}\n`, "utf-32le", { addBOM: true }),
  "f.c": "\0\0\0TODO остаток",
};
const IN_RUSSIAN = ["a.c:2", "c.c:1", "d.c:1", "e.c:1"].map((place) => `${place}:${RUSSIAN}`);
const DOCUMENTS = {
  "a.txt": "ACME\n",
  "papers/b.PDF": pdf(["Dear ACME"]),
  "papers/c.docx": docx("<w:p><w:r><w:t>AC</w:t></w:r><w:r><w:t>ME Ltd</w:t></w:r></w:p>"),
  "papers/d.xlsx": xlsx('<row><c t="str"><v>ACME</v></c><c><v>7</v></c></row>'),
  "papers/~$c.docx": "\0\0\0",
  "papers/e.jar": zip({ ACME: "" }),
  "secret.pdf": pdf(["ACME"]),
  "ignored.pdf": pdf(["ACME"]),
  ".gitignore": "ignored.pdf\n",
  ".ysfomlignore": "secret.pdf\n",
};
const IN_PAPERS = ["papers/b.PDF:2:Dear ACME", "papers/c.docx:1:ACME Ltd", "papers/d.xlsx:2:ACME\t7"];

const find = async (project, input) => said(await project.call("search_files", input));

test.each([
  [{ searchString: "остаток" }, IN_RUSSIAN],
  [{ searchString: "ОСТАТОК", ignoreCase: true, wholeWord: true }, IN_RUSSIAN],
  [{ regex: "\\p{Cyrillic}" }, IN_RUSSIAN],
  [{ regex: "TODO: \\w{9} " }, IN_RUSSIAN],
  [{ regex: "^// TODO: .{9} ", filePattern: "*.c" }, IN_RUSSIAN],
  [{ searchString: "TODO" }, IN_RUSSIAN.toSpliced(1, 0, `b.c:1:${JAPANESE}`)],
  [{ searchString: "TODO", filePattern: "*.c" }, IN_RUSSIAN.toSpliced(1, 0, `b.c:1:${JAPANESE}`)],
  // The second bytes of ソ and 表 are backslashes.
  [{ searchString: "\\" }, [expect.stringContaining("not found")]],
])("%j is found in every file that a read decodes", async (input, rows) => {
  expect(bodyOf(await find(new Project(LEGACY), input))).toEqual(rows);
});

test("a file that holds U+FFFD itself is searched as the UTF-8 that it is", async () => {
  const project = new Project({ "a.js": 'mark = "\ufffd";\nnext = "é";\n' });
  const found = await find(project, { regex: '= "."' });
  expect(found.match(/^a\.js.*/gm)).toEqual(['a.js:1:mark = "\ufffd";', 'a.js:2:next = "é";']);
});

test("a guess is named, and an encoding that is given overrules it but leaves UTF-8 alone", async () => {
  const project = new Project({ a: iconv.encode("Øre\n", "windows-1252"), b: "Řre\n" });
  expect(await find(project, { searchString: "Øre" })).toContain("[Read 'a' as Windows-1252.");
  expect(bodyOf(await find(project, { searchString: "Řre", encoding: "windows-1250" }))).toEqual([
    "a:1:Řre",
    "b:1:Řre",
  ]);
  expect(await find(project, { searchString: "x", encoding: "klingon" })).toContain("not a known encoding");
});

test("a legacy file that comes between two searches is not called missing, nor left out of a replacement", async () => {
  const project = new Project({ plain: "cafe noir\n" });
  await find(project, { regex: "caf. noir" });
  project.write({ old: iconv.encode("thé vert\n", "windows-1252") });
  expect(await find(project, { regex: "th. vert" })).toContain("old:1:thé vert");
  project.write({ older: iconv.encode("café noir\n", "windows-1252") });
  const replaced = await project.call("replace_in_files", { regex: "(caf.) noir", newString: "$1" });
  expect(said(replaced)).toContain("2 replacements in 2 files");
});

test("documents that were passed over are counted, and the pattern that is offered includes them", async () => {
  const project = new Project(DOCUMENTS);
  const result = await find(project, { searchString: "ACME" });
  expect(bodyOf(result)).toEqual(["a.txt:1:ACME"]);
  const [, filePattern] = /Passed over 3 PDF or Office files. filePattern:"(.*)"/.exec(result);
  expect(bodyOf(await find(project, { searchString: "ACME", filePattern }))).toEqual(IN_PAPERS);
  expect(await find(project, { searchString: "Helvetica" })).toMatch(/not found[\s\S]*Passed over 3/);
});

test("a folder or a file that is named has its documents searched, pending ones too", async () => {
  const project = new Project(DOCUMENTS);
  expect(bodyOf(await find(project, { searchString: "ACME", foldername: "papers" }))).toEqual(IN_PAPERS);
  expect(bodyOf(await find(project, { regex: "AC.E", foldername: "papers/c.docx" }))).toEqual([IN_PAPERS[1]]);
  await project.submit(block("rename", { filename: "papers/b.PDF", filename2: "papers/z.pdf" }));
  expect(bodyOf(await find(project, { searchString: "Dear", foldername: "papers" }))).toEqual([
    "papers/z.pdf:2:Dear ACME",
  ]);
});

test("a scan or a damaged document is named, and does not stop the search", async () => {
  const project = new Project({ "cut.pdf": "%PDF-1.4\n", "scan.pdf": pdf([""]), "whole.pdf": pdf(["ACME"]) });
  const result = await find(project, { searchString: "ACME", filePattern: "*.pdf" });
  expect(result).toMatch(/whole.pdf:2:ACME[\s\S]*No text could be taken from all or part of 'cut.pdf', 'scan.pdf'/);
});

test("a notebook is searched as it is read, and replaced in as it is stored", async () => {
  const outputs = [{ data: { "image/png": "AAloadAA" } }];
  const project = new Project({ "n.ipynb": JSON.stringify({ cells: [{ source: ['load("a")'], outputs }] }) });
  expect(bodyOf(await find(project, { searchString: "load" }))).toEqual(['n.ipynb:2:load("a")']);
  await project.approve(await project.call("replace_in_files", { searchString: "load(", newString: "read(" }));
  expect(JSON.parse(project.read("n.ipynb")).cells).toEqual([{ source: ['read("a")'], outputs }]);
});
