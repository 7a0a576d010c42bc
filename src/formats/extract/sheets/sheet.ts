// What is read of a spreadsheet, whatever its format, and the two ways to print it: as a grid, and cell by cell.
import { type Area, areaName, columnName } from "../../workbook/address.ts";
import { labelled, oneLine, tableRow } from "../text.ts";

/** A longer run of empty rows is named and not printed. */
const LONGEST_GAP = 20;

export interface Cell {
  column: number;
  /** Undefined for a formula that has not been calculated. */
  value: string | undefined;
  isText?: boolean;
  formula?: string;
  /** Such as that it is merged, or where it links to. */
  marks?: string[];
}

export interface Row {
  /** It counts from 0. */
  index: number;
  isHidden?: boolean;
  /** Only those that hold something. */
  cells: Cell[];
}

export interface Sheet {
  name: string;
  isHidden: boolean;
  hiddenColumns: number[];
  /** The rows from index `top` to `bottom`, in order. It may give others too. */
  rows(top?: number, bottom?: number): Iterable<Row>;
  /** Lines on what lies beside the cells, such as comments and charts. */
  notes: string[];
}

export interface Book {
  sheets: Sheet[];
  notes: string[];
}

export const hasContent = ({ value, formula }: Cell): boolean => Boolean(value) || formula !== undefined;

export const commentOn = (cell: string, text: string): string => labelled(`Comment on ${cell}`, oneLine(text));

export const mergedMark = (area: Area): string => `merged ${areaName(area)}`;

export function headingOf({ name, isHidden, hiddenColumns }: Sheet): string {
  const hidden = new Set(hiddenColumns);
  const runs = hiddenColumns.flatMap((first) => {
    if (hidden.has(first - 1)) return [];
    let last = first;
    while (hidden.has(last + 1)) last++;
    return columnName(first) + (last > first ? `:${columnName(last)}` : "");
  });
  return `[${isHidden ? "Hidden sheet" : "Sheet"}: ${oneLine(name)}]\n${labelled("Hidden columns", runs.join(", "))}`;
}

function withMarks(text: string, { value, formula, marks = [] }: Cell): string {
  if (formula === undefined && marks.length === 0) return text;
  const calculation = formula === undefined ? [] : `=${formula}${value === undefined ? ", not calculated" : ""}`;
  return [text, ...[calculation, marks].flat().map((mark) => `[${oneLine(mark)}]`)].join(" ").trimStart();
}

/** What one cell holds. Text is in quotes, so that `"007"` and `"=1+1"` are seen to be text. */
export function describeCell(cell: Cell): string {
  return withMarks(cell.isText && cell.value !== undefined ? JSON.stringify(cell.value) : (cell.value ?? ""), cell);
}

/** Rows start at 1 and cells at column A, so that a cell's place in the text is its place in the sheet. */
function gridOf(sheet: Sheet): string {
  const lines = [headingOf(sheet)];
  let next = 0;
  for (const { index, isHidden, cells } of sheet.rows()) {
    if (cells.length === 0) continue;
    const gap = Math.max(0, index - next);
    lines.push(gap > LONGEST_GAP ? `[Rows ${next + 1} to ${index} are empty]\n` : "\n".repeat(gap));
    const texts: string[] = [];
    for (const cell of cells) texts[cell.column] = withMarks(cell.value ?? "", cell);
    if (isHidden) texts[texts.length - 1] += ` [row ${index + 1} is hidden]`;
    lines.push(tableRow(texts));
    next = index + 1;
  }
  return lines.join("") + sheet.notes.join("");
}

export const bookText = ({ sheets, notes }: Book): string => sheets.map(gridOf).join("") + notes.join("");
