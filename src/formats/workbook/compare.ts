// What a person is shown of a change to a workbook: the cells that differ, each with its address, old and new.
import { count, shorten } from "../../common/words.ts";
import { type Cell, describeCell, headingOf, type Row } from "../extract/sheets/sheet.ts";
import { readXlsx, XlsxSheet } from "../extract/sheets/xlsx.ts";
import { Zip } from "../extract/zip.ts";
import { cellName, quoteSheet } from "./address.ts";
import { type Workbook, workbookIn } from "./workbook.ts";

/** So many formulas that only lost their stored value are listed. More would bury the cells that were set. */
const MOST_STALE = 20;
const NO_ROW: Row = { index: 0, cells: [] };

/** The two texts, with a line in each for everything that differs. */
class Sides {
  readonly old: string[] = [];
  readonly next: string[] = [];
  stale = 0;

  both(line: string): void {
    this.old.push(line);
    this.next.push(line);
  }

  /** Adds those lines that only one side has. */
  unlike(old: readonly string[], next: readonly string[]): void {
    const [was, is] = [new Set(old), new Set(next)];
    for (const line of old) if (!is.has(line)) this.old.push(line);
    for (const line of next) if (!was.has(line)) this.next.push(line);
  }

  row(sheet: string, row: number, old: Row | undefined, next: Row | undefined): void {
    const [was, is] = [old, next].map((side) => new Map(side?.cells.map((cell) => [cell.column, cell]))) as [
      Map<number, Cell>,
      Map<number, Cell>,
    ];
    const describe = (cell: Cell | undefined, side = NO_ROW): string =>
      cell ? describeCell(cell) + (side.isHidden ? " [hidden row]" : "") : "(empty)";
    const changed = [...new Set([...was.keys(), ...is.keys()])]
      .sort((one, other) => one - other)
      .filter((column) => {
        const [before, after] = [was.get(column), is.get(column)];
        if (describe(before, old) === describe(after, next)) return false;
        const isStale =
          before &&
          after &&
          after.value === undefined &&
          describeCell({ ...before, value: undefined }) === describeCell(after);
        return !isStale || ++this.stale <= MOST_STALE;
      });
    if (changed.length === 0) return;
    // A line that both sides have says which row this is, and keeps each old cell beside its new one.
    const label = next?.cells.find(({ isText, column }) => isText && !changed.includes(column))?.value;
    this.both(`[Row ${row + 1}${label ? `: ${JSON.stringify(shorten(label, 60))}` : ""}]\n`);
    for (const column of changed) {
      const address = `${quoteSheet(sheet)}!${cellName({ row, column })}`;
      if (old) this.old.push(`${address}: ${describe(was.get(column), old)}\n`);
      if (next) this.next.push(`${address}: ${describe(is.get(column), next)}\n`);
    }
  }
}

/** Whether a row that is stored alike in both reads alike. */
function haveSameTables(old: Workbook, next: Workbook): boolean {
  return (
    old.calendar === next.calendar &&
    old.shared("sharedStrings") === next.shared("sharedStrings") &&
    JSON.stringify(old.styles) === JSON.stringify(next.styles.slice(0, old.styles.length))
  );
}

function compareSheets(
  sides: Sides,
  name: string,
  old: XlsxSheet | undefined,
  next: XlsxSheet | undefined,
  sameTables: boolean,
): void {
  sides.unlike(old ? [headingOf(old)] : [], next ? [headingOf(next)] : []);
  const maySkip = sameTables && JSON.stringify([...(old?.marks ?? [])]) === JSON.stringify([...(next?.marks ?? [])]);
  const [was, is] = [old?.stored.rows, next?.stored.rows];
  const differing = (is?.indexes ?? []).filter((row) => !maySkip || was?.get(row) !== is?.get(row));
  const gone = (was?.indexes ?? []).filter((row) => !is?.has(row));
  for (const row of [...differing, ...gone].sort((one, other) => one - other))
    sides.row(name, row, old?.row(row), next?.row(row));
  const notesOf = (sheet: XlsxSheet | undefined): string[] =>
    sheet?.notes.filter(Boolean).map((note) => `${quoteSheet(name)} ${note}`) ?? [];
  sides.unlike(notesOf(old), notesOf(next));
}

/** Undefined unless each version that exists is an XLSX. One that does not exist has no bytes. */
export async function compareWorkbooks(
  versions: readonly [Buffer, Buffer],
): Promise<{ old: string; next: string; notes: string[] } | undefined> {
  const [old, next] = await Promise.all(
    versions.map(async (bytes) => (bytes.length > 0 ? workbookIn(await Zip.open(bytes)) : undefined)),
  );
  if ([old, next].some((workbook, side) => !workbook && versions[side]?.length)) return undefined;
  const sheetIn = (workbook: Workbook | undefined, name: string): XlsxSheet | undefined => {
    const entry = workbook?.sheets.find((sheet) => sheet.name === name);
    return workbook && entry && new XlsxSheet(workbook, entry, { doubtsZero: false });
  };
  const sides = new Sides();
  const sameTables = old !== undefined && next !== undefined && haveSameTables(old, next);
  for (const name of new Set([next, old].flatMap((workbook) => workbook?.sheets.map((sheet) => sheet.name) ?? [])))
    compareSheets(sides, name, sheetIn(old, name), sheetIn(next, name), sameTables);
  sides.unlike(old ? readXlsx(old).notes : [], next ? readXlsx(next).notes : []);

  // A workbook that is made or deleted has only one side.
  const [was, is] = [old ? sides.old.join("") : "", next ? sides.next.join("") : ""];
  const notes = [
    was === is
      ? "Its cells are the same; something else differs"
      : "The cells that differ, without their fonts and layout",
  ];
  if (sides.stale > MOST_STALE)
    notes.push(
      `${count(sides.stale - MOST_STALE, "more formula")} will be calculated again, and are otherwise the same`,
    );
  return { old: was, next: is, notes };
}
