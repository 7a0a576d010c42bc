// Places in a sheet. Rows and columns count from 0 here, and from 1 and A in a name.

export const MOST_ROWS = 2 ** 20;
export const MOST_COLUMNS = 2 ** 14;

export interface Position {
  row: number;
  column: number;
}

/** A rectangle of cells, with its last row and column. */
export interface Area {
  top: number;
  left: number;
  bottom: number;
  right: number;
}

export const WHOLE_SHEET: Area = { top: 0, left: 0, bottom: MOST_ROWS - 1, right: MOST_COLUMNS - 1 };

export function columnName(column: number): string {
  return column < 0 ? "" : columnName(Math.floor(column / 26) - 1) + String.fromCharCode(65 + (column % 26));
}

export function columnIndex(letters: string): number {
  let column = 0;
  for (let at = 0; at < letters.length; at++) column = 26 * column + (letters.charCodeAt(at) & 31);
  return column - 1;
}

export const cellName = ({ row, column }: Position): string => columnName(column) + (row + 1);

export const areaAt = ({ row, column }: Position): Area => ({ top: row, left: column, bottom: row, right: column });

export const cornerOf = ({ top, left }: Area): Position => ({ row: top, column: left });

export function areaName(area: Area): string {
  const [first, last] = [cellName(cornerOf(area)), cellName({ row: area.bottom, column: area.right })];
  return first === last ? first : `${first}:${last}`;
}

/** Reads `B2`, `$B$2:C9`, `B:C`, `2:9` or `B2:C`. What is left out runs to the sheet's edge. */
export function parseArea(name = ""): Area | undefined {
  // Most are one cell, and a large sheet's formulas hold many.
  const cell = /^\$?([A-W]?[A-Z]{1,2})\$?([1-9]\d{0,5})$/.exec(name);
  if (cell) return areaAt({ row: Number(cell[2]) - 1, column: columnIndex(cell[1] ?? "") });
  const match = /^\$?([a-z]{0,3})\$?(\d{0,7})(?::\$?([a-z]{0,3})\$?(\d{0,7}))?$/i.exec(name);
  if (!match) return undefined;
  const [, left = "", top = "", right = left, bottom = top] = match;
  if (match[3] === undefined ? !left || !top : !(left + top) || !(right + bottom)) return undefined;
  const firstRow = top ? Number(top) - 1 : 0;
  const lastRow = bottom ? Number(bottom) - 1 : WHOLE_SHEET.bottom;
  const firstColumn = left ? columnIndex(left) : 0;
  const lastColumn = right ? columnIndex(right) : WHOLE_SHEET.right;
  const area = union(areaAt({ row: firstRow, column: firstColumn }), areaAt({ row: lastRow, column: lastColumn }));
  return area.top >= 0 && area.bottom < MOST_ROWS && area.right < MOST_COLUMNS ? area : undefined;
}

export function contains({ top, left, bottom, right }: Area, { row, column }: Position): boolean {
  return row >= top && row <= bottom && column >= left && column <= right;
}

export function overlaps(one: Area, other: Area): boolean {
  return one.top <= other.bottom && other.top <= one.bottom && one.left <= other.right && other.left <= one.right;
}

export function union(one: Area, other: Area): Area {
  return {
    top: Math.min(one.top, other.top),
    left: Math.min(one.left, other.left),
    bottom: Math.max(one.bottom, other.bottom),
    right: Math.max(one.right, other.right),
  };
}

export const unquoteSheet = (name: string): string =>
  /^'.*'$/s.test(name) ? name.slice(1, -1).replaceAll("''", "'") : name;

export const quoteSheet = (name: string): string =>
  /^\p{L}[\p{L}\p{N}_]*$/u.test(name) ? name : `'${name.replaceAll("'", "''")}'`;

/** Parts `'My sheet'!B2` into the sheet, if it names one, and the rest. */
export function splitSheet(address: string): [sheet: string | undefined, rest: string] {
  const at = address.lastIndexOf("!");
  return [at < 0 ? undefined : unquoteSheet(address.slice(0, at).trim()), address.slice(at + 1).trim()];
}
