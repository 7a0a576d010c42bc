// Excel's binary formats: XLS, from before 2007, and XLSB.
import type * as SheetJs from "@e965/xlsx";
import { explain } from "../../../common/errors.ts";
import { load } from "../../../common/load.ts";
import { encrypted } from "../text.ts";
import { type Calendar, numberText } from "./numbers.ts";
import { cellName, Sheet } from "./sheet.ts";

function parse(bytes: Buffer): SheetJs.WorkBook {
  try {
    return load<typeof SheetJs>("@e965/xlsx").read(bytes, { dense: true, cellNF: true, cellHTML: false });
  } catch (error) {
    throw /password|encrypt/i.test(explain(error)) ? encrypted() : error;
  }
}

export function readXls(bytes: Buffer): string {
  const { SheetNames, Sheets, Workbook } = parse(bytes);
  const calendar = Workbook?.WBProps?.date1904 ? 1904 : 1900;
  const texts = SheetNames.map((name, index) => {
    // The library passes over a sheet that it cannot parse.
    if (!Sheets[name]) throw new Error(`its sheet ${name} is unreadable`);
    const rows: (SheetJs.CellObject | undefined)[][] = Sheets[name]["!data"] ?? [];
    const sheet = new Sheet();
    for (const [row, cells = []] of rows.entries()) {
      for (const [column, cell] of cells.entries())
        for (const { t: text = "" } of cell?.c ?? []) sheet.addComment(cellName(row, column), text);
      sheet.addRow(
        row,
        cells.map((cell) => cell && cellText(cell, calendar)),
      );
    }
    return sheet.text({ name, isHidden: Boolean(Workbook?.Sheets?.[index]?.Hidden) });
  });
  return texts.join("");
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
