// A spreadsheet's cells with their addresses, one to a line. It runs on the reader's thread.
import { Refusal } from "../../common/errors.ts";
import { listSome, quote } from "../../common/words.ts";
import type { FileFormat } from "../extract/formats.ts";
import { readDocument } from "../extract/read-text.ts";
import { type Book, describeCell, headingOf, type Sheet } from "../extract/sheets/sheet.ts";
import { type Area, cellName, contains, parseArea, splitSheet, WHOLE_SHEET } from "./address.ts";
import { sameName } from "./formula.ts";

interface Input {
  format: FileFormat;
  bytes: Buffer;
  sheet?: string;
  range?: string;
  /** How many lines to pass over, and then how many characters are enough. */
  skip: number;
  room: number;
}

function* linesOf(book: Book, sheets: readonly Sheet[], area: Area | undefined): Iterable<string> {
  const { top, bottom } = area ?? WHOLE_SHEET;
  for (const sheet of sheets) {
    yield headingOf(sheet);
    let isEmpty = true;
    for (const { index: row, isHidden, cells } of sheet.rows(top, bottom)) {
      for (const cell of cells) {
        const position = { row, column: cell.column };
        if (area && !contains(area, position)) continue;
        isEmpty = false;
        yield `${cellName(position)}: ${describeCell(cell)}${isHidden ? " [hidden row]" : ""}\n`;
      }
    }
    if (isEmpty) yield "[No cell here holds anything]\n";
    if (!area) yield* sheet.notes.filter(Boolean);
  }
  if (!area) yield* book.notes.filter(Boolean);
}

/** With no sheet named, a range is on the first that is not hidden, and no range means every sheet. */
export async function listCells({
  format,
  bytes,
  skip,
  room,
  ...asked
}: Input): Promise<{ lines: string[]; total: number; sheets: string[] }> {
  const book = await readDocument({ format, bytes, offset: 0 });
  if (typeof book === "string") throw new Refusal("is not a spreadsheet. Use read_file_all.");
  const [name = asked.sheet, range] = splitSheet(asked.range ?? "");
  const area = parseArea(range);
  if (range !== "" && !area) throw new Refusal(`has no range ${quote(range)}. Write one as B2, A1:D20, A:C or 5:9.`);
  const names = book.sheets.map((sheet) => quote(sheet.name));
  const chosen =
    name === undefined
      ? (book.sheets.find(({ isHidden }) => !isHidden) ?? book.sheets[0])
      : book.sheets.find((sheet) => sameName(sheet.name, name));
  if (name !== undefined && !chosen)
    throw new Refusal(`has no sheet ${quote(name)}. Its sheets: ${listSome(names, 50)}.`);
  const lines: string[] = [];
  let [total, length] = [0, 0];
  for (const line of linesOf(book, chosen && (name !== undefined || area) ? [chosen] : book.sheets, area)) {
    if (total++ < skip) continue;
    lines.push(line);
    // One line more than fits shows that there is more.
    if (length > room) break;
    length += line.length;
  }
  return { lines, total, sheets: names };
}
