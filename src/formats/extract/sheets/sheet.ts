// A sheet as text. Rows start at 1 and cells at column A, so that a cell's place in the text is its place in the sheet.
import { labelled, oneLine, tableRow } from "../text.ts";

/** A longer run of empty rows is named and not printed. */
const LONGEST_GAP = 20;
export const MOST_COLUMNS = 16_384;

/** The name of a cell, such as `AB12`. Both count from 0. */
export function cellName(row: number, column: number): string {
  const letters = (index: number): string =>
    index < 0 ? "" : letters(Math.floor(index / 26) - 1) + String.fromCharCode(65 + (index % 26));
  return letters(column) + (row + 1);
}

export class Sheet {
  private readonly lines: string[] = [];
  private readonly comments: string[] = [];
  private nextRow = 0;

  /** Rows come in order, and count from 0. */
  addRow(row: number, cells: readonly (string | undefined)[]): void {
    if (!cells.some(Boolean)) return;
    const gap = Math.max(0, row - this.nextRow);
    this.lines.push(gap > LONGEST_GAP ? `[Rows ${this.nextRow + 1} to ${row} are empty]\n` : "\n".repeat(gap));
    this.lines.push(tableRow(cells));
    this.nextRow = row + 1;
  }

  addComment(cell: string, text: string): void {
    this.comments.push(labelled(`Comment on ${cell}`, oneLine(text)));
  }

  text({ name, isHidden }: { name: string; isHidden: boolean }): string {
    return `[${isHidden ? "Hidden sheet" : "Sheet"}: ${oneLine(name)}]\n${this.lines.join("")}${this.comments.join("")}`;
  }
}
