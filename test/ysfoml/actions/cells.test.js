import { expect, test } from "vitest";
import { diffLines } from "../../../src/approval/review/unified.ts";
import { Budget } from "../../../src/ysfoml/results/budget.ts";
import { saved } from "../../formats/read.js";
import { bodyOf, said } from "../../support/actions.js";
import { block, Project } from "../../support/project.js";
import { workbook } from "../../support/workbook.js";

const BOOK = workbook({
  Costs: [
    ["Rent", 900],
    ["Total", "=SUM(B1:B1)"],
  ],
  Notes: [["x"]],
});
const filename = "a.xlsx";

test("the person sees the cells, the agent works ahead, and an undo is exact", async () => {
  const project = new Project({ [filename]: BOOK });
  const [before, first] = [project.tree(), await project.call("set_cells", { filename, cells: { B1: 950 } })];
  expect(first.operation.warnings).toEqual([]);
  const lines = [...diffLines(await project.service.review([first.operation.id]))].map(({ text }) => text);
  expect(lines.slice(-6)).toEqual([
    ...[' [Row 1: "Rent"]', "-Costs!B1: 900", "+Costs!B1: 950", ' [Row 2: "Total"]'],
    ...["-Costs!B2: 999 [=SUM(B1:B1)]", "+Costs!B2: [=SUM(B1:B1), not calculated]"],
  ]);
  expect(said(await project.call("read_cells", { filename, range: "B1" }))).toContain("B1: 950");
  await project.undo(await project.approve(first));
  expect(project.tree()).toEqual(before);
});

test.each([
  ["editFile", filename],
  ["create", "new.xlsx"],
])("a rule against %s holds for %s", async (action, name) => {
  const project = new Project(
    { [filename]: BOOK },
    { rules: [{ decision: "deny", actions: [action], paths: ["*.xlsx"] }] },
  );
  expect(said(await project.call("set_cells", { filename: name, cells: { A1: 1 } }))).toContain(
    "Do not look for another way",
  );
});

test("a document gives values as JSON, and each block sees the one before", async () => {
  const document = [
    block("setCells", { filename, sheet: "Log", cells: '{"A1":"a; b","B1":{"formula":"1+1"}}' }),
    block("setCells", { filename, appendRows: '[["c",2]]' }),
    block("readCells", { filename }),
  ];
  expect(bodyOf(said(await new Project().submit(document.join(""))))).toEqual([
    "[Sheet: Log]",
    'A1: "a; b"',
    "B1: [=1+1, not calculated]",
    'A2: "c"',
    "B2: 2",
  ]);
});

test.each(["book.ods", "book.xls"])("the cells of %s are read too", async (name) => {
  const text = said(await new Project({ [name]: saved(name) }).call("read_cells", { filename: name, range: "A3:B3" }));
  expect(bodyOf(text)).toEqual(["[Sheet: book]", 'A3: "two\\nlines"', "B3: 0.3 [=0.1+0.2]"]);
});

test("a long sheet is read in parts, with nothing lost or repeated", async () => {
  const project = new Project({ [filename]: workbook({ S: Array.from({ length: 300 }, (_, row) => [row]) }) });
  const lines = [];
  for (let skip = 0; skip >= 0; ) {
    const text = said(await project.call("read_cells", { filename, skip }, { budget: new Budget(1200) }));
    lines.push(...bodyOf(text));
    skip = Number(/Continue with.*skip\W+(\d+)/.exec(text)?.[1] ?? -1);
  }
  expect(lines.slice(1)).toEqual(Array.from({ length: 300 }, (_, row) => `A${row + 1}: ${row}`));
});

test.each([
  ["read_cells", { sheet: "Nope" }, /no sheet 'Nope'. Its sheets: 'Costs', 'Notes'/],
  ["read_cells", { range: "top" }, /no range 'top'/],
  ["read_cells", { filename: "a.csv" }, /not an XLSX.*read_file_all/],
  ["set_cells", { cells: { A1: 1, B2: [1] } }, /cells must be.*see 'B2'/],
  ["set_cells", { appendRows: ["flat"] }, /appendRows must be a list of rows/],
  ["set_cells", { insertRows: [[1]] }, /cannot be inserted or deleted/],
  ["set_cells", { filename: "a.csv", cells: { A1: 1 } }, /not an XLSX.*edit_file/],
  ["set_cells", { filename: "cut.xlsx", cells: { A1: 1 } }, /may be damaged/],
])("%s refuses %j", async (tool, input, cause) => {
  const project = new Project({ [filename]: BOOK, "a.csv": "1,2\n", "cut.xlsx": BOOK.subarray(0, 900) });
  expect(said(await project.call(tool, { filename, ...input }))).toMatch(cause);
});
