import XLSX from "@e965/xlsx";
import { expect, test } from "vitest";
import { builtInFormat, numberText } from "../../src/formats/extract/sheets/numbers.ts";
import { bodyOf } from "../support/actions.js";
import { xlsx, zip } from "../support/files.js";
import { Project } from "../support/project.js";
import { linesOf } from "./read.js";

const unreadIn = (name) => (/xlsb?$/.test(name) ? [expect.stringMatching(/charts.*not read/)] : []);

test.each(["book.xlsx", "book.ods", "book.xls"])(
  "%s keeps its gaps, dates and the values of formulas",
  async (name) => {
    expect(await linesOf(name)).toEqual([
      ...["[Sheet: book]", "Käse\t\t7\t2023-03-15\t12.5%\tTRUE", ""],
      expect.stringMatching(/^two lines\t0\.3 \[=0\.1\+0\.2]\t#DIV\/0! \[=1\/0]\t2023-03-15T14:30:00\t09:05:00\t/),
      ...unreadIn(name),
    ]);
  },
);

test.each(["xlsx", "xlsb", "xls"])("a hidden sheet and a comment in an %s are named", async (bookType) => {
  const note = { t: "s", v: "y", c: [{ a: "Ana", t: "Why?" }] };
  const book = {
    SheetNames: ["One", "Два"],
    Sheets: { One: XLSX.utils.aoa_to_sheet([["x"]]), Два: { "!ref": "A1:B2", B2: note } },
    Workbook: { Sheets: [{ Hidden: 0 }, { Hidden: 1 }] },
  };
  expect(await linesOf(`a.${bookType}`, XLSX.write(book, { type: "buffer", bookType }))).toEqual([
    ...["[Sheet: One]", "x", "[Hidden sheet: Два]", "", "\ty", "[Comment on B2] Why?"],
    ...unreadIn(bookType),
  ]);
});

test.each([
  [45000, "d/m/yy", "2023-03-15"],
  [45000.75, "[$-409]mmmm\\ d", "2023-03-15T18:00:00"],
  [45000, 'yyyy"年"m"月"d"日"', "2023-03-15"],
  [45000, builtInFormat(58), "2023-03-15"],
  [45000.999999999, "yyyy-mm-dd hh:mm", "2023-03-16T00:00:00"],
  [59, "d mmm", "1900-02-28"],
  [61, "d mmm", "1900-03-01"],
  [0.5, builtInFormat(20), "12:00:00"],
  [1.5, builtInFormat(46), "36:00:00"],
  [1234.567, '#,##0 "days";[Red]-0', "1234.567"],
  [1234.5, "#,##0.00\\ [$kr.-406]", "1234.5 kr."],
  [-12, '_-"£"* #,##0_-;\\-"£"* #,##0_-', "-£12"],
  [12, '#,##0\\ "€"', "€12"],
  [12, '"CHF" 0.00', "12 CHF"],
  [12, "[$-409]0.00", "12"],
  [12, builtInFormat(44), "¤12"],
  [83.47 / 86_400, "mm:ss.00", "00:01:23.47"],
  [1.5 + 0.25 / 86_400, "[h]:mm:ss.000", "36:00:00.250"],
  [12000, "0.00E+00", "12000"],
  [0.07, "0%", "7%"],
  [2134, "00000", "02134"],
  [4111111111111111, "General", "4111111111111111"],
])("%s in the format %s is %s", (value, format, text) => {
  expect(numberText(value, format, 1900)).toBe(text);
});

test("cells are read as other programs write them", async () => {
  const rows = `<x:row><x:c t="s"><x:v>0</x:v></x:c><x:c s="1"><x:v>0</x:v></x:c><x:c><x:f>SUM(A:A)</x:f><x:v/></x:c></x:row>
    <row r="900"><c r="AB900" t="inlineStr"><is><t>a_x000D_b &amp; c</t></is></c></row><row r="1048576"><c s="1"/></row>`;
  const book = xlsx(rows, {
    properties: '<workbookPr date1904="1"/>',
    sharedStrings: "<sst><si><r><t>東</t></r><r><t>京</t></r><rPh><t>トウキョウ</t></rPh></si></sst>",
    styles: '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
  });
  expect(await linesOf("a.xlsx", book)).toEqual([
    ...[
      "[Sheet: Data]",
      "東京\t1904-01-01\t[=SUM(A:A), not calculated]",
      "[Rows 2 to 899 are empty]",
      `${"\t".repeat(27)}a b & c`,
    ],
  ]);
});

test("an ODS repeats its cells and rows, but not the empty ones that run to its edge", async () => {
  const cell = (times, text) => `<t:table-cell t:number-columns-repeated="${times}">${text}</t:table-cell>`;
  const row = (times, cells) => `<t:table-row t:number-rows-repeated="${times}">${cells}</t:table-row>`;
  const rows = row(2, cell(2, "") + cell(2, "<p>x</p>") + cell(16380, "")) + row(1048574, cell(16384, ""));
  const book = zip({ mimetype: "x.spreadsheet", "content.xml": `<t:table t:name="S">${rows}</t:table>` });
  expect(await linesOf("a.ods", book)).toEqual(["[Sheet: S]", "\t\tx\tx", "\t\tx\tx"]);
});

test("a long sheet is paged like any long file", async () => {
  const rows = Array.from({ length: 20_000 }, (_, index) => `<row><c><v>${index + 1}</v></c></row>`).join("");
  const client = await new Project({ "a.xlsx": xlsx(rows) }).serve();
  const first = (await client.call("read_file_all", { filename: "a.xlsx" })).text;
  const startLine = Number(/Continue with.*startLine\W+(\d+)/.exec(first)[1]);
  const next = (await client.call("read_file_lines", { filename: "a.xlsx", startLine })).text;
  expect(bodyOf(next)[0]).toBe(`[${startLine}]: ${Number(bodyOf(first).at(-1)) + 1}`);
});
