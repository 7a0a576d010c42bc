// Changing a workbook. The modules are called directly; test/ysfoml/actions/cells.test.js goes through the tools.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readText } from "../../src/formats/extract/read-text.ts";
import { compareWorkbooks } from "../../src/formats/workbook/compare.ts";
import { listCells } from "../../src/formats/workbook/list-cells.ts";
import { shiftFormula } from "../../src/formats/workbook/references.ts";
import { setCells } from "../../src/formats/workbook/set-cells.ts";
import { zip } from "../support/files.js";
import { CONVERT_MS, convert } from "../support/libreoffice.js";
import { partsOf, table, workbook } from "../support/workbook.js";
import { saved } from "./read.js";

const SHEET = "xl/worksheets/sheet1.xml";
const NONE = Buffer.alloc(0);
const set = (bytes, input) => setCells({ bytes, ending: "xlsx", ...input });
const cellsOf = async (bytes, more) =>
  (await listCells({ format: "XLSX", bytes, skip: 0, room: 1e9, ...more })).lines.map((line) => line.trimEnd());
const cellsAfter = async (bytes, input, more) => cellsOf((await set(bytes, input)).bytes, more);
const changedParts = (old, next) => {
  const [was, is] = [partsOf(old), partsOf(next)];
  return Object.keys({ ...was, ...is })
    .filter((name) => was[name] !== is[name])
    .sort();
};
const staleIn = (lines) => lines.filter((line) => line.includes("not calculated")).map((line) => line.split(":")[0]);
const formula = (text) => ({ formula: text });

const SHARED = workbook({
  S: [
    [1, '<f t="shared" ref="B1:B3" si="0">A1*2</f><v>2</v>'],
    [2, '<f t="shared" si="0"/><v>4</v>'],
    [3, '<f t="shared" si="0"/><v>6</v>'],
  ],
});
const ARRAY = workbook({
  S: [
    [1, '<f t="array" ref="B1:B2">A1:A2*2</f><v>2</v>'],
    [2, '<f ca="1"/><v>4</v>', "=B2"],
  ],
});
const DOUBLE = "Costs[[#This Row],[Sum]]*2";
const EXPENSES = workbook(
  {
    S: {
      rows: [
        [["Month", 1], ["Sum", 1], ["Double", 1], null, "=SUM(B2:B3)"],
        [[46023, 3], [10, 2], `<f>${DOUBLE}</f><v>20</v>`, null, "=B4+1"],
        [[46054, 3], [20, 2], `<f>${DOUBLE}</f><v>40</v>`],
        [["Total", 1], ["=SUBTOTAL(109,Costs[Sum])", 1], "=SUM(C2:C3)"],
      ],
      after:
        '<conditionalFormatting sqref="B2:B3"><cfRule type="duplicateValues" priority="1"/></conditionalFormatting>',
      table: table("A1:C4", ["Month", "Sum", `Double=${DOUBLE}`], { totals: true }),
      chart: "S!$B$2:$B$3",
    },
  },
  { settings: '<definedNames><definedName name="Spent">S!$B$2:$B$3</definedName></definedNames>' },
);
const MARCH = { rows: [[{ date: "2026-03-01" }, 30]] };

test("a read says all that a sheet's page shows", async () => {
  const sheet = {
    rows: [
      ["North", [5, 2], "=B1"],
      [null, ["gone", 4]],
      ["site", "=1+1"],
    ],
    hidden: [2],
    before: '<cols><col min="2" max="3" hidden="1"/></cols>',
    after:
      '<mergeCells><mergeCell ref="A1:A2"/></mergeCells><hyperlinks><hyperlink ref="A3" r:id="rId1"/></hyperlinks><headerFooter><oddHeader>&amp;L&amp;"Arial"&amp;12Draft &amp;&amp; co</oddHeader></headerFooter>',
    links: [["hyperlink", "https://example.com/?a=1&amp;b=%20"]],
    chart: "S!$B$1:$B$2",
  };
  const bytes = workbook(
    { S: sheet },
    { settings: '<calcPr calcMode="manual"/>', links: [["vbaProject", "vbaProject.bin"]] },
  );
  expect(await readText({ format: "XLSX", bytes, offset: 0 })).toMatchInlineSnapshot(`
    "[Sheet: S]
    [Hidden columns] B:C
    North [merged A1:A2]	€5	999 [=B1]
    	gone [struck out] [row 2 is hidden]
    site [link: https://example.com/?a=1&b=%20]	999 [=1+1]
    [Chart] of S!B1:B2
    [Header] Draft & co
    [Calculation is set to manual, so a formula's value may be out of date.]
    [Not read] macros
    "
  `);
});

test.each([
  ['A1+$B$1+B$1+$B1&"A1"', 'B3+$B$1+C$1+$B3&"A1"'],
  ["SUM('A1 ''x'!A1:B2,A:A,1:1,Q1!A1)", "SUM('A1 ''x'!B3:C4,B:B,3:3,Q1!B3)"],
  ["LOG10(A1)+1E5+Tax_A1+T1[[A1]:[B1]]+ZZZ1", "LOG10(B3)+1E5+Tax_A1+T1[[A1]:[B1]]+ZZZ1"],
])("%s, copied two down and one right, is %s", (from, to) => expect(shiftFormula(from, 2, 1)).toBe(to));

describe("values", () => {
  test("each kind is read back, and a cell keeps its style", async () => {
    const cells = {
      A1: 7,
      B1: null,
      c1: "007",
      D1: true,
      $E$1: { date: "2026-01-31T14:30" },
      "S!F1": formula("=A1*2"),
      A9: { date: "1900-02-28" },
    };
    expect(await cellsAfter(workbook({ S: [[[1, 2], "x", null, null, ["y", 1]]] }), { cells })).toEqual([
      ...[
        "[Sheet: S]",
        "A1: €7",
        'C1: "007"',
        "D1: TRUE",
        "E1: 2026-01-31T14:30:00",
        "F1: [=A1*2, not calculated]",
        "A9: 1900-02-28",
      ],
    ]);
  });

  test("any text is read back as it was given", async () => {
    const piece = fc.oneof(
      fc.string({ unit: "binary" }),
      fc.constantFrom("_x000D_", "</c>", "$&", "]]>", " \r\n", "\0", "&amp;", "\ud800"),
    );
    const texts = fc
      .sample(fc.array(piece, { maxLength: 4 }), { numRuns: 300, seed: 1 })
      .map((pieces) => `=${pieces.join("")}`);
    const lines = await cellsAfter(NONE, { rows: texts.map((text) => [text]) });
    expect(lines.slice(1)).toEqual(texts.map((text, row) => `A${row + 1}: ${JSON.stringify(text)}`));
  });

  test("a date counts from the workbook's own start, and dates share one style", async () => {
    const mac = zip({
      ...partsOf(SHARED),
      "xl/workbook.xml": partsOf(SHARED)["xl/workbook.xml"].replace("<sheets>", '<workbookPr date1904="1"/>$&'),
    });
    const parts = partsOf(
      (
        await set((await set(mac, { cells: { D1: { date: "1904-01-02" } } })).bytes, {
          cells: { D2: { date: "1904-01-03" } },
        })
      ).bytes,
    );
    expect(parts[SHEET]).toMatch(/<c r="D1" s="6"><v>1<\/v>.*<c r="D2" s="6"><v>2<\/v>/);
  });

  test("a sheet with prefixes, single quotes, CDATA and no addresses is changed in the right place", async () => {
    const rows =
      "<x:row><x:c><x:v>1</x:v></x:c><!-- <x:c/> --><x:c t='str'><x:f><![CDATA[A1<2]]></x:f><x:v>y</x:v></x:c></x:row><x:row r='3'/>";
    const bytes = zip({
      ...partsOf(SHARED),
      [SHEET]: `<x:worksheet xmlns:x="urn:x"><x:sheetData>${rows}</x:sheetData></x:worksheet>`,
    });
    const next = (await set(bytes, { cells: { A1: 5, C2: "two" } })).bytes;
    expect(await cellsOf(next)).toEqual(["[Sheet: S]", "A1: 5", "B1: [=A1<2, not calculated]", 'C2: "two"']);
    expect(partsOf(next)[SHEET]).not.toMatch(/<(?!\/?x:)/);
  });

  test.each([
    ['IFS(A1>1,stdev.s(A:A),TRUE,"IFS(")', '_xlfn.IFS(A1&gt;1,_xlfn.STDEV.S(A:A),TRUE,"IFS(")</f>'],
    ["SUM(UNIQUE(A1:A3))", '<f t="array" ref="D1">SUM(_xlfn.UNIQUE(A1:A3))'],
    ["IF(A1,,-{1,2;3,4}%)+NOW()", "IF(A1,,-{1,2;3,4}%)+NOW()"],
  ])("%s is stored as Excel stores it", async (typed, stored) => {
    expect(partsOf((await set(SHARED, { cells: { D1: formula(typed) } })).bytes)[SHEET]).toContain(stored);
  });
});

describe("stored values", () => {
  test.each([
    ["=A1", true],
    ['=A2+SUM(A2:A9)+LEN("A1")', false],
    ["=SUM(a$1:A9)", true],
    ["=SUM(A:A)", true],
    ["=SUM(1:1)", true],
    ["='Two words'!A1", true],
    ["='Two words'!B1", false],
    ["=SUM('S:Two words'!A1)", true],
    ["=Rate", true],
    ["=Other", false],
    ['=INDIRECT("A"&1)', true],
    ["=SUM(A3:INDEX(A2:A3,1))", true],
    ["=Last!A9", true],
  ])("after A1 is set, %s is stale: %s", async (text, isStale) => {
    const names = `<definedNames><definedName name="Rate">Base*2</definedName><definedName name="Base">S!$A$1</definedName><definedName name="Other">S!$A$2</definedName></definedNames>`;
    const last = [[1], ...Array(7).fill([]), ["='Two words'!A1"]];
    const bytes = workbook(
      { S: [[1], [2], [3, null, null, text]], "Two words": [["=S!A1", "=S!A2"]], Last: last },
      { settings: names },
    );
    expect(staleIn(await cellsAfter(bytes, { cells: { A1: 5 } }, { sheet: "S" }))).toEqual(isStale ? ["D3"] : []);
  });

  test("SUMIF reads more than the cell that it names", async () => {
    expect(
      staleIn(
        await cellsAfter(
          workbook({
            S: [
              [1, 1, "=SUMIF(A1:A2,1,B1)"],
              [1, 1],
            ],
          }),
          { cells: { B2: 5 } },
        ),
      ),
    ).toEqual(["C1"]);
  });

  test("a long chain that runs up the sheet is followed to its end", async () => {
    const rows = Array.from({ length: 3000 }, (_, row) => [`=A${row + 2}+1`]);
    expect(staleIn(await cellsAfter(workbook({ S: rows }), { cells: { A3001: 1 } }))).toHaveLength(3000);
  });

  test("a formula that was filled down is stale only where its own cells changed, and outlives its first cell", async () => {
    expect(await cellsAfter(SHARED, { cells: { A2: 9, B1: 0 } }, { range: "B:B" })).toEqual([
      "[Sheet: S]",
      "B1: 0",
      "B2: [=A2*2, not calculated]",
      "B3: 6 [=A3*2]",
    ]);
  });

  test("all that an array formula fills is dropped, and it can be replaced whole", async () => {
    expect(await cellsAfter(ARRAY, { cells: { A1: 9 } }, { range: "B:C" })).toEqual([
      "[Sheet: S]",
      "B1: [=A1:A2*2, not calculated] [fills B1:B2]",
      "C2: [=B2, not calculated]",
    ]);
    expect(await cellsAfter(ARRAY, { cells: { B1: 1, B2: null } }, { range: "B:B" })).toEqual(["[Sheet: S]", "B1: 1"]);
  });
});

describe("the package", () => {
  const parts = { "xl/vbaProject.bin": "macros", "xl/calcChain.xml": "<calcChain/>" };
  const bytes = workbook(
    { S: [[1, 2, "=A1"]], T: [["=1+1"]] },
    {
      parts,
      links: [
        ["calcChain", "calcChain.xml"],
        ["vbaProject", "vbaProject.bin"],
      ],
    },
  );

  test.each([
    [{ cells: { B1: "x" } }, [SHEET]],
    [{ cells: { A1: 5 } }, ["xl/workbook.xml", SHEET]],
    [{ cells: { C1: 5 } }, ["xl/_rels/workbook.xml.rels", "xl/calcChain.xml", "xl/workbook.xml", SHEET]],
    [
      { sheet: "New", cells: { A1: 5 } },
      ["[Content_Types].xml", "xl/_rels/workbook.xml.rels", "xl/workbook.xml", "xl/worksheets/sheet3.xml"],
    ],
    [{ cells: { H9: null } }, []],
  ])("%j changes only %j", async (input, names) =>
    expect(changedParts(bytes, (await set(bytes, input)).bytes)).toEqual(names),
  );

  const locked = workbook(
    { S: { rows: [[1, [2, 5]]], after: '<sheetProtection sheet="1"/>' } },
    { settings: '<workbookProtection lockStructure="1"/>' },
  );
  const one = (value, address = "A1") => ({ cells: { [address]: value } });
  test.each([
    [/signed/, workbook({ S: [] }, { parts: { "_xmlsignatures/sig1.xml": "" } }), one(1)],
    [/protected, and A1 is locked/, locked, one(1)],
    [/protected, so no sheet/, locked, { sheet: "New" }],
    [/password to modify/, workbook({ S: [] }, { settings: '<fileSharing hashValue="x"/>' }), one(1)],
    [/B2 is part of the array formula in B1:B2/, ARRAY, one(1, "B2")],
    [
      /merged cell A1:B1. Set A1/,
      workbook({ S: { rows: [], after: '<mergeCells><mergeCell ref="A1:B1"/></mergeCells>' } }),
      one(1, "B1"),
    ],
    [
      /pivot table/,
      workbook(
        { S: { rows: [], links: [["pivotTable", "/p.xml"]] } },
        { parts: { "p.xml": '<p><location ref="A1:B2"/></p>' } },
      ),
      one(1),
    ],
    [/totals row/, EXPENSES, one(1, "B4")],
    [/formulas use its name/, EXPENSES, one("Cost", "B1")],
    [/no other header/, EXPENSES, one("sum")],
    [/\.xls\).*save it as \.xlsx/, saved("book.xls"), one(1)],
    [/only XLSX/, saved("book.ods"), one(1)],
    [/must end in \.xlsx/, NONE, { ending: "csv", ...one(1) }],
    [/does not allow 'a\/b'/, NONE, { sheet: "a/b" }],
    [/not the address of one cell/, NONE, one(1, "A1:B2")],
    [/not the address of one cell/, NONE, one(1, "XFE1")],
    [/another sheet/, SHARED, { sheet: "S", ...one(1, "T!A1") }],
    [/is no date/, NONE, one({ date: "2026-02-30" })],
    [/dates start in 1900/, NONE, one({ date: "1899-12-31" })],
    [/limit of 32767/, NONE, one("x".repeat(32_768))],
    [/incomplete/, NONE, one(formula("SUM(A2"))],
    [/commas/, NONE, one(formula("SUM(A2;A3)"))],
    [/does not accept/, NONE, one(formula("A2**2"))],
    [/does not accept/, NONE, one(formula('"open'))],
    [/outside the workbook/, NONE, one(formula("app|'topic'!A1"))],
    [/outside the workbook/, NONE, one(formula("WEBSERVICE(A2)"))],
    [/sheet 'T', which does not exist/, NONE, one(formula("T!A1"))],
    [/column 'Nope'/, EXPENSES, one(formula("SUM(Costs[Nope])"), "G1")],
    [/would spill/, NONE, one(formula("SORT(A2:A9)"))],
  ])("refuses with %s", (cause, bytes, input) => expect(set(bytes, input)).rejects.toThrow(cause));

  test("an unlocked cell of a protected sheet is set", async () =>
    expect(await cellsAfter(locked, one(3, "B1"))).toContain("B1: 3"));

  test("a table's header is renamed in the table too", async () => {
    expect(partsOf((await set(EXPENSES, one("When"))).bytes)["xl/tables/table1.xml"]).toContain('name="When"');
  });
});

describe("appended rows", () => {
  test("extend a table above its totals, with its styles, formulas, chart and names", async () => {
    const { bytes, summary } = await set(EXPENSES, MARCH);
    const { old, next } = await compareWorkbooks([EXPENSES, bytes]);
    expect(`${summary}\n\n${old}\n${next}`).toMatchInlineSnapshot(`
      "added 1 row at A4:B4 on sheet 'S'. The table 'Costs' is now A1:C5. 2 formulas will be calculated again when the file is opened.

      [Row 1: "Month"]
      S!E1: 999 [=SUM(B2:B3)]
      [Row 2]
      S!E2: 999 [=B4+1]
      [Row 4]
      S!A4: "Total"
      S!B4: 999 [=SUBTOTAL(109,Costs[Sum])]
      S!C4: 999 [=SUM(C2:C3)]
      [Row 5]
      S!A5: (empty)
      S!B5: (empty)
      S!C5: (empty)
      S [Table Costs] A1:C4, with totals
      S [Chart] of S!B2:B3
      [Name Spent] S!$B$2:$B$3

      [Row 1: "Month"]
      S!E1: [=SUM(B2:B4), not calculated]
      [Row 2]
      S!E2: [=B5+1, not calculated]
      [Row 4]
      S!A4: 2026-03-01
      S!B4: €30
      S!C4: [=Costs[[#This Row],[Sum]]*2, not calculated]
      [Row 5]
      S!A5: "Total"
      S!B5: [=SUBTOTAL(109,Costs[Sum]), not calculated]
      S!C5: [=SUM(C2:C4), not calculated]
      S [Table Costs] A1:C5, with totals
      S [Chart] of S!B2:B4
      [Name Spent] S!$B$2:$B$4
      "
    `);
    expect(partsOf(bytes)[SHEET]).toContain('sqref="B2:B4"');
    expect(partsOf(bytes)["xl/tables/table1.xml"]).toMatch(/ref="A1:C5".*<autoFilter ref="A1:C4"/);
  });

  test.each([[[["x", 1]]], [[[null, "x", 1]]]])(
    "%j starts where the list does, and ranges that stay are named",
    async (rows) => {
      const sheet = {
        rows: [
          [null, "a", [1, 2], "=SUM(C1:C2)"],
          [null, "b", [2, 2]],
          [null, [null, 1]],
        ],
        chart: "S!$C$1:$C$2",
      };
      const { bytes, summary } = await set(workbook({ S: sheet }), { rows });
      expect(await cellsOf(bytes, { range: "3:3" })).toEqual(["[Sheet: S]", 'B3: "x"', "C3: €1"]);
      expect(summary).toMatch(/B3:C3.*end at row 2 leave them out, in a chart on 'S'.*the formula in D1/);
    },
  );

  test("go below a merged cell", async () => {
    const merged = workbook({ S: { rows: [["x"]], after: '<mergeCells><mergeCell ref="A1:B3"/></mergeCells>' } });
    expect((await set(merged, { rows: [[1]] })).summary).toContain("at A4 ");
  });

  test("below a total say that it does not count them", async () => {
    expect((await set(workbook({ S: [[1], [2], ["=SUM(A1:A2)"]] }), { rows: [[3]] })).summary).toContain(
      "below the total in A3",
    );
  });

  test("fill a table's empty rows first, without its header's style, and leave a running total alone", async () => {
    const costs = (rows, ref) =>
      workbook({ S: { rows: [[["Sum", 2], "Run"], ...rows], table: table(ref, ["Sum", "Run=SUM($A$2:A2)"]) } });
    expect(await cellsAfter(costs([], "A1:B3"), { rows: [[5]] }, { range: "A2:B3" })).toEqual([
      "[Sheet: S]",
      "A2: 5",
      "B2: [=SUM($A$2:A2), not calculated]",
    ]);
    const full = costs(
      [
        [1, "=SUM($A$2:A2)"],
        [2, "=SUM($A$2:A3)"],
      ],
      "A1:B3",
    );
    expect((await cellsAfter(full, { rows: [[5]] }, { range: "B3:B4" })).slice(1)).toEqual([
      "B3: 999 [=SUM($A$2:A3)]",
      "B4: [=SUM($A$2:A4), not calculated]",
    ]);
  });
});

test("LibreOffice opens what was changed, and calculates it again", { timeout: CONVERT_MS }, async () => {
  const second = (
    await set(NONE, { sheet: "Q1 & 'co' x", rows: [["=1+1", "007", 2, formula('TEXTJOIN("-",TRUE,B1:C1)')]] })
  ).bytes;
  const edits = {
    "table.xlsx": [EXPENSES, MARCH],
    "shared.xlsx": [SHARED, { cells: { A2: 10, B1: formula("B2+B3") } }],
    "array.xlsx": [ARRAY, { cells: { A2: 10 } }],
    "saved.xlsx": [saved("book.xlsx"), { cells: { A1: "Brot" } }],
    "new.xlsx": [second, { sheet: "More", cells: { A1: formula("'Q1 & ''co'' x'!C1") } }],
  };
  const files = {};
  for (const [name, [bytes, input]] of Object.entries(edits)) files[name] = (await set(bytes, input)).bytes;
  const csv = await convert(files, "csv:Text - txt - csv (StarCalc):44,34,76");
  const linesOf = (name) => String(csv[name]).trim().split(/\r?\n/);
  expect(linesOf("table.xlsx").map((line) => line.replace(/^[^,]*,|€/g, ""))).toEqual([
    "Sum,Double,,60",
    "10,20,,61",
    "20,40,,",
    "30,60,,",
    "60,120,,",
  ]);
  expect(linesOf("shared.xlsx")).toEqual(["1,26", "10,20", "3,6"]);
  expect(linesOf("array.xlsx")).toEqual(["1,2,", "10,20,20"]);
  expect(String(csv["saved.xlsx"])).toContain("Brot!");
  expect(linesOf("new.xlsx")).toEqual(["=1+1,007,2,007-2"]);
});
