// Writes values into the cells of one sheet, refusing those that Excel would not let a person type there.
import { quote } from "../../common/words.ts";
import { serialOf } from "../extract/sheets/numbers.ts";
import {
  type Area,
  areaAt,
  areaName,
  cellName,
  contains,
  cornerOf,
  type Position,
  parseArea,
  union,
} from "./address.ts";
import { keyOf, refuse, type WorkbookEdit } from "./edit.ts";
import { sameName, storedFormula } from "./formula.ts";
import {
  attribute,
  editTags,
  escapeXml,
  findTag,
  findTags,
  isOn,
  printTag,
  spellControls,
  withAttributes,
} from "./tags.ts";
import type { SheetEntry, Table } from "./workbook.ts";
import { isFilled, type Worksheet } from "./worksheet.ts";

const LONGEST_TEXT = 32_767;
/** In characters. Excel shows a date or a number that is too wide for its column as ####. */
const WIDTHS = { usual: 9, date: 12, moment: 18, most: 60 };
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?)Z?)?$/;

export type CellValue = number | boolean | string | null | { formula: string } | { date: string };

interface Content {
  type?: string;
  body: string;
  style?: number;
  width?: number;
}

export class SheetWriter {
  readonly edit: WorkbookEdit;
  readonly sheet: SheetEntry;
  readonly worksheet: Worksheet;
  readonly tables: Table[];
  readonly merges: Area[];
  private readonly pivots: Area[];
  private readonly columns: string[];
  private readonly isProtected: boolean;
  private readonly isNew: boolean;
  private readonly widths = new Map<number, number>();
  private arrays: Area[];

  constructor(edit: WorkbookEdit, sheet: SheetEntry) {
    const { workbook } = edit;
    if (sheet.type !== "worksheet") throw refuse(`${quote(sheet.name)} is not a sheet of cells. Name another sheet.`);
    this.edit = edit;
    this.sheet = sheet;
    this.worksheet = workbook.worksheet(sheet);
    const { head, tail, rows } = this.worksheet;
    this.tables = workbook.tablesOf(sheet);
    this.pivots = workbook.pivotsOf(sheet);
    this.merges = findTags(tail, "mergeCell").flatMap(
      ({ attributes }) => parseArea(attribute(attributes, "ref")) ?? [],
    );
    this.columns = findTags(head, "col").map(({ attributes }) => attributes);
    this.isProtected = isOn(attribute(findTag(tail, "sheetProtection")?.attributes ?? "", "sheet"));
    this.isNew = rows.indexes.length === 0;
    this.arrays = [];
    for (const { fills } of edit.formulasOf(sheet).values()) if (fills) this.arrays.push(fills);
  }

  /** An array formula may be replaced only whole. */
  freeArrays(positions: readonly Position[]): void {
    const keys = [...new Map(positions.map((position) => [keyOf(position), position])).values()];
    const sizeOf = ({ top, left, bottom, right }: Area): number => (bottom - top + 1) * (right - left + 1);
    this.arrays = this.arrays.filter((area) => keys.filter((key) => contains(area, key)).length < sizeOf(area));
  }

  /** The style that a cell has, or would have if it were typed in. */
  styleAt({ row, column }: Position): number {
    const { attributes, cells } = this.worksheet.edit(row);
    const cell = cells.get(column);
    if (cell) return Number(attribute(cell.attributes, "s") ?? 0);
    if (isOn(attribute(attributes, "customFormat"))) return Number(attribute(attributes, "s") ?? 0);
    return Number(attribute(this.columnAt(column) ?? "", "style") ?? 0);
  }

  write(position: Position, value: CellValue, style = this.styleAt(position)): void {
    this.requireFree(position, style, value === null);
    const table = this.tables.find(({ area }) => contains(area, position));
    if (table?.hasTotals && position.row === table.area.bottom)
      throw refuse(
        `${cellName(position)} is in the totals row of the table ${quote(table.name)}. To add rows above it, use appendRows.`,
      );
    if (table?.hasHeader && position.row === table.area.top) this.renameColumn(table, position, value);
    this.store(position, this.contentOf(value, position, style, table), style);
  }

  /** Writes a formula that is already as a file stores it. */
  writeFormula(position: Position, text: string, style: number, isArray: boolean): void {
    this.requireFree(position, style, false);
    this.store(position, { body: this.formulaTag(position, text, isArray) }, style);
  }

  requireFree(position: Position, style: number, isClearing: boolean): void {
    const name = cellName(position);
    const around = (areas: Area[]): Area | undefined => areas.find((area) => contains(area, position));
    const [merge, array, pivot] = [around(this.merges), around(this.arrays), around(this.pivots)];
    if (this.isProtected && (this.edit.workbook.styles[style]?.isLocked ?? true))
      throw refuse(
        `the sheet ${quote(this.sheet.name)} is protected, and ${name} is locked. Ask the user to unprotect it.`,
      );
    if (array)
      throw refuse(`${name} is part of the array formula in ${areaName(array)}. Set all of those cells, or none.`);
    if (pivot) throw refuse(`${name} is in the pivot table ${areaName(pivot)}. Change its source cells instead.`);
    if (merge && !isClearing && keyOf(cornerOf(merge)) !== keyOf(position))
      throw refuse(
        `${name} is hidden by the merged cell ${areaName(merge)}. Set ${cellName(cornerOf(merge))} instead.`,
      );
  }

  /** Brings the sheet's stated size up to date, and widens the columns that were never given a width. */
  finish(): void {
    const { worksheet } = this;
    worksheet.head = editTags(worksheet.head, "dimension", ({ attributes }) => {
      const area = parseArea(attribute(attributes, "ref"));
      const written = this.edit.written.get(this.sheet) ?? [];
      return area && { attributes: withAttributes(attributes, { ref: areaName(written.reduce(union, area)) }) };
    });
    const usual = Number(
      attribute(findTag(worksheet.head, "sheetFormatPr")?.attributes ?? "", "defaultColWidth") ?? WIDTHS.usual,
    );
    const added = [...this.widths]
      .filter(([column, width]) => width > usual && this.columnAt(column) === undefined)
      .map(([column, width]) => withAttributes("", { min: column + 1, max: column + 1, width, customWidth: 1 }));
    if (added.length === 0) return;
    const body = [...this.columns, ...added]
      .sort((one, other) => Number(attribute(one, "min")) - Number(attribute(other, "min")))
      .map((attributes) => this.tag("col", "", attributes));
    worksheet.head = editTags(worksheet.head, "cols", () => null) + this.tag("cols", body.join(""));
  }

  private store(position: Position, content: Content, usualStyle: number): void {
    const { type, body, style = usualStyle, width = 0 } = content;
    const { edit, sheet, worksheet } = this;
    const old = worksheet.edit(position.row).cells.get(position.column);
    if (body === "" && !isFilled(old) && style === this.styleAt(position)) return;
    edit.release(sheet, position);
    worksheet.put({ ...position, attributes: withAttributes("", { s: style || undefined, t: type }), body });
    edit.noteWritten(sheet, areaAt(position));
    this.widths.set(position.column, Math.max(width, this.widths.get(position.column) ?? 0));
  }

  private contentOf(value: CellValue, position: Position, style: number, table: Table | undefined): Content {
    const [{ workbook }, cell] = [this.edit, cellName(position)];
    if (value === null || value === "") return { body: "" };
    if (typeof value === "boolean") return { type: "b", body: this.tag("v", value ? "1" : "0") };
    const widthOf = (text: string): number => (this.isNew ? Math.min(text.length + 2, WIDTHS.most) : 0);
    if (typeof value === "number") return { body: this.tag("v", String(value)), width: widthOf(value.toFixed(0)) };
    if (typeof value === "string") {
      if (value.length > LONGEST_TEXT)
        throw refuse(`the text for ${cell} is over Excel's limit of ${LONGEST_TEXT} characters. Split it.`);
      const text = this.tag("t", escapeXml(spellControls(value)), ' xml:space="preserve"');
      return { type: "inlineStr", body: this.tag("is", text), width: widthOf(value) };
    }
    if ("formula" in value) {
      const { text, isArray } = storedFormula(value.formula, { cell, workbook, table });
      return { body: this.formulaTag(position, text, isArray) };
    }
    const [, day, time] = DATE.exec(value.date.trim()) ?? [];
    const moment = new Date(`${day}T${time ?? "00:00"}Z`);
    // JavaScript would take 30 February for a day in March.
    if (!day || !moment.toJSON()?.startsWith(day))
      throw refuse(
        `${quote(value.date)} for ${cell} is no date. Write it as 2026-01-31 or 2026-01-31T14:30, with no time zone.`,
      );
    const serial = serialOf(moment.getTime(), workbook.calendar);
    if (serial === undefined)
      throw refuse(`its dates start in ${workbook.calendar}, after the one for ${cell}. Write that as text.`);
    const hasTime = !Number.isInteger(serial);
    const dateStyle = this.edit.dateStyle(style, hasTime);
    const width = dateStyle === style ? 0 : hasTime ? WIDTHS.moment : WIDTHS.date;
    return { body: this.tag("v", String(serial)), style: dateStyle, width };
  }

  private formulaTag(position: Position, text: string, isArray: boolean): string {
    this.edit.changesFormulas = true;
    return this.tag("f", escapeXml(text), isArray ? ` t="array" ref="${cellName(position)}"` : "");
  }

  /** A table keeps its own list of its headers, and Excel takes a file in which the two differ for damaged. */
  private renameColumn(table: Table, position: Position, value: CellValue): void {
    const { workbook } = this.edit;
    const index = position.column - table.area.left;
    const column = table.columns[index];
    if (!column || value === column.name) return;
    const subject = `${cellName(position)} is a header of the table ${quote(table.name)}`;
    const isTaken = (name: string): boolean =>
      table.columns.some((each) => each !== column && sameName(each.name, name));
    if (typeof value !== "string" || value === "" || value.length > 255 || isTaken(value))
      throw refuse(`${subject}. Give it a short text that no other header has.`);
    const sources = [
      ...workbook.sheets.flatMap((sheet) => [...this.edit.formulasOf(sheet).values()].map(({ source }) => source)),
      ...[...workbook.names, ...table.columns].map(({ formula }) => formula),
    ];
    if (
      sources.some((source) => source.replace(/'(.)/g, "$1").toLowerCase().includes(`[${column.name.toLowerCase()}]`))
    )
      throw refuse(`${subject}, and formulas use its name. Ask the user to rename it in Excel.`);
    let at = 0;
    const name = spellControls(value).replace(/[\t\n]/g, (space) => (space === "\n" ? "_x000a_" : "_x0009_"));
    this.edit.change(table.part, (xml) =>
      editTags(xml, "tableColumn", ({ attributes }) =>
        at++ === index ? { attributes: withAttributes(attributes, { name }) } : undefined,
      ),
    );
    column.name = value;
  }

  private columnAt(column: number): string | undefined {
    return this.columns.find(
      (each) => Number(attribute(each, "min")) <= column + 1 && column < Number(attribute(each, "max")),
    );
  }

  private tag(name: string, body: string, attributes = ""): string {
    return printTag({ prefix: this.worksheet.prefix, name, attributes, body });
  }
}
