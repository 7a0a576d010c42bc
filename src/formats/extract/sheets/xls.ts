// Excel's binary formats: XLS, from before 2007, and XLSB.
import type * as SheetJs from "@e965/xlsx";
import { explain } from "../../../common/errors.ts";
import { load } from "../../../common/load.ts";
import { cellName } from "../../workbook/address.ts";
import { shownFormula } from "../../workbook/references.ts";
import { encrypted } from "../text.ts";
import { type Calendar, numberText } from "./numbers.ts";
import { type Book, type Cell, commentOn, hasContent, mergedMark, type Row, type Sheet } from "./sheet.ts";

/** Hidden rows and columns come only with the styles. */
const OPTIONS = { dense: true, cellNF: true, cellHTML: false, cellStyles: true };

function parse(bytes: Buffer): SheetJs.WorkBook {
  try {
    return load<typeof SheetJs>("@e965/xlsx").read(bytes, OPTIONS);
  } catch (error) {
    throw /password|encrypt/i.test(explain(error)) ? encrypted() : error;
  }
}

export function readXls(bytes: Buffer): Book {
  const { SheetNames, Sheets, Workbook } = parse(bytes);
  const calendar = Workbook?.WBProps?.date1904 ? 1904 : 1900;
  const sheets = SheetNames.map((name, index): Sheet => {
    // The library passes over a sheet that it cannot parse.
    if (!Sheets[name]) throw new Error(`its sheet ${name} is unreadable`);
    return { name, isHidden: Boolean(Workbook?.Sheets?.[index]?.Hidden), ...contentOf(Sheets[name], calendar) };
  });
  return { sheets, notes: ["[Any charts, pictures and text boxes in this format are not read.]\n"] };
}

function contentOf(sheet: SheetJs.WorkSheet, calendar: Calendar): Omit<Sheet, "name" | "isHidden"> {
  const data: (SheetJs.CellObject | undefined)[][] = sheet["!data"] ?? [];
  const merges = new Map(
    sheet["!merges"]?.map(({ s: first, e: last }) => [
      cellName({ row: first.r, column: first.c }),
      mergedMark({ top: first.r, left: first.c, bottom: last.r, right: last.c }),
    ]),
  );
  const notes: string[] = [];
  const cellAt = (row: number, column: number, cell: SheetJs.CellObject): Cell => {
    const name = cellName({ row, column });
    for (const { t: text = "" } of cell.c ?? []) notes.push(commentOn(name, text));
    const marks = [merges.get(name) ?? [], cell.l ? `link: ${cell.l.Target}` : []].flat();
    const formula = cell.f && shownFormula(cell.f);
    return { column, value: cellText(cell, calendar), isText: cell.t === "s", formula, marks };
  };
  const rows = data.flatMap((cells = [], index): Row => {
    const read = cells.flatMap((cell, column) => (cell ? cellAt(index, column, cell) : []));
    return { index, isHidden: sheet["!rows"]?.[index]?.hidden, cells: read.filter(hasContent) };
  });
  const hiddenColumns = (sheet["!cols"] ?? []).flatMap((column, index) => (column?.hidden ? index : []));
  return { rows: () => rows, hiddenColumns, notes };
}

function cellText(
  { t: type, v: value = "", w: shown = "", z: format }: SheetJs.CellObject,
  calendar: Calendar,
): string {
  if (type === "e" || type === "b") return shown;
  // The library gives no format for the dates of East Asian Excel, but does show them as dates.
  const unnamed = /\d\/\d+\//.test(shown) ? "yyyy" : "";
  return typeof value === "number" ? numberText(value, String(format ?? unnamed), calendar) : String(value);
}
