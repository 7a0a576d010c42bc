// A PDF stores only where each scrap of text is drawn. This finds the lines of a page, and the cells of its tables.
import { tableRow } from "../text.ts";

/** Text with no wide gap in it. `left` is where reading starts, and `y` is the baseline, counted down the page. */
export interface Segment {
  text: string;
  left: number;
  right: number;
  y: number;
  /** The size of its letters, in which gaps are measured. */
  size: number;
  /** Its place in the order of drawing. */
  order: number;
}

export type Row = Segment[];

const WORD_GAP = 0.15;
/** Columns are at least this far apart. */
export const NARROW_GAP = 0.8;
/** No justified line has spaces this wide. */
const WIDE_GAP = 1.5;
const RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

const gapBetween = (one: Segment, other: Segment): number => (other.left - one.right) / Math.max(one.size, other.size);

function isLevel(one: Segment, other: Segment): boolean {
  const [small, large] = [Math.min(one.size, other.size), Math.max(one.size, other.size)];
  return Math.abs(one.y - other.y) <= Math.min(large, 1.6 * small) / 2;
}

function joined(one: Segment, other: Segment): Segment {
  const isRaised = other.size < 0.85 * one.size && one.y - other.y > 0.2 * one.size && /^\d+\s*$/.test(other.text);
  const text = isRaised ? other.text.replace(/\d/g, (digit) => RAISED_DIGITS.charAt(Number(digit))) : other.text;
  const space = gapBetween(one, other) > WORD_GAP && !/\s/.test(one.text.slice(-1) + text.charAt(0)) ? " " : "";
  const { y, size } = other.text.length > one.text.length ? other : one;
  return { ...one, text: one.text + space + text, right: Math.max(one.right, other.right), y, size };
}

function joinWhere(segments: readonly Segment[], belongs: (one: Segment, other: Segment) => boolean): Segment[] {
  const result: Segment[] = [];
  for (const segment of segments) {
    const last = result.at(-1);
    if (last && belongs(last, segment)) result[result.length - 1] = joined(last, segment);
    else result.push(segment);
  }
  return result;
}

/** Joins the scraps that are drawn one after the other along a line. An accent is drawn back over its letter. */
export function segmentsOf(scraps: readonly Segment[]): Segment[] {
  const runsOn = (one: Segment, other: Segment): boolean =>
    isLevel(one, other) && gapBetween(one, other) < NARROW_GAP && gapBetween(one, other) > -1;
  // Some programs make text bold by drawing it twice.
  const isRepeat = ({ text, left, y, size }: Segment, index: number): boolean =>
    scraps
      .slice(Math.max(0, index - 3), index)
      .some((each) => each.text.trim() === text.trim() && Math.hypot(each.left - left, each.y - y) < size / 10);
  const distinct = scraps.filter((scrap, index) => !isRepeat(scrap, index));
  return joinWhere(distinct, runsOn).map((segment, order) => ({ ...segment, order }));
}

/** From the top down, and each from left to right. */
export function rowsOf(segments: readonly Segment[]): Row[] {
  const rows: Row[] = [];
  for (const segment of segments.toSorted((one, other) => one.y - other.y)) {
    const row = rows.at(-1);
    if (row?.[0] && isLevel(row[0], segment)) row.push(segment);
    else rows.push([segment]);
  }
  return rows.map((row) => row.sort((one, other) => one.left - other.left));
}

/** The rows as lines, with a tab between cells. */
export function linesOf(rows: readonly Row[]): string {
  const celled = rows.map((row, index) => {
    const beside = [rows[index - 1], rows[index + 1]].flatMap((each) => each?.slice(1) ?? []);
    const isCell = ({ left, right }: Segment): boolean =>
      beside.some((each) => Math.abs(each.left - left) < 1 || Math.abs(each.right - right) < 1);
    return joinWhere(row, (one, other) => gapBetween(one, other) < (isCell(other) ? NARROW_GAP : WIDE_GAP));
  });
  const tables: Row[][] = [];
  for (const row of withWholeCells(celled)) {
    const table = tables.at(-1);
    if (table?.[0] && table[0].length > 1 && row.length > 1) table.push(row);
    else tables.push([row]);
  }
  return tables.map(tableText).join("");
}

/** The fullest row gives the columns, so that an empty cell keeps its place. */
function tableText(rows: readonly Row[]): string {
  const columns = rows.reduce((fullest, row) => (row.length > fullest.length ? row : fullest));
  const lines = rows.map((row) => {
    const cells: string[] = [];
    for (const { text, left, right } of row) {
      const overlaps = columns.map((column) => Math.min(right, column.right) - Math.max(left, column.left));
      const first = overlaps.findIndex((overlap) => overlap > 0);
      cells[Math.max(cells.length, first < 0 ? overlaps.indexOf(Math.max(...overlaps)) : first)] = text;
    }
    return tableRow(cells);
  });
  return lines.join("");
}

/** Cells that are drawn one after the other, each with all its lines, make one row however many lines they wrap to. */
function withWholeCells(rows: readonly Row[]): Row[] {
  const result: Row[] = [];
  const ordersOf = (row: Row | undefined): number[] => row?.map(({ order }) => order) ?? [];
  for (let from = 0, to = 1; from < rows.length; from = to++) {
    const group = [...(rows[from] as Row)];
    for (
      ;
      rows[to] &&
      Math.min(...ordersOf(rows[to])) < Math.max(...ordersOf(group)) + Number(isWrapped(group, rows[to])) * 2;
      to++
    )
      group.push(...(rows[to] as Row));
    const cells = to - from > 1 ? cellsOf(group) : undefined;
    result.push(...(cells ? [cells] : rows.slice(from, to)));
  }
  return result;
}

const isBelow = (one: Segment, other: Segment): boolean =>
  other.y > one.y && other.y - one.y < 1.6 * one.size && other.left < one.right && one.left < other.right;

/** Whether a line only goes on with the last cell of a row. */
function isWrapped(group: readonly Segment[], row: Row | undefined): boolean {
  const last = group.reduce((latest, segment) => (segment.order > latest.order ? segment : latest));
  const isBeside = group.some(({ right }) => right < (row?.[0]?.left ?? 0) && right < last.left);
  return row?.length === 1 && isBeside && isBelow(last, row[0] as Segment);
}

/** Undefined if the stacked lines are more like rows of a table that is drawn by columns. */
function cellsOf(group: readonly Segment[]): Row | undefined {
  const stacks: Segment[][] = [];
  for (const segment of group.toSorted((one, other) => one.order - other.order)) {
    const stack = stacks.at(-1);
    if (stack && isBelow(stack.at(-1) as Segment, segment)) stack.push(segment);
    else stacks.push([segment]);
  }
  const cells = stacks.map((lines) => ({
    ...(lines[0] as Segment),
    text: lines.map(({ text }) => text.trim()).join(" "),
    left: Math.min(...lines.map(({ left }) => left)),
    right: Math.max(...lines.map(({ right }) => right)),
  }));
  const isRow =
    cells.length > 1 && cells.every((cell, index) => index === 0 || cell.left > (cells[index - 1]?.right ?? 0));
  const wrapped = stacks.filter((lines) => lines.length > 1);
  const hasNumbers = wrapped.some((lines) => lines.every(({ text }) => !/\p{L}/u.test(text)));
  const isSentence = (lines: Segment[]): boolean =>
    /\S \S/.test(lines[0]?.text ?? "") && lines.slice(1).some(({ text }) => /^\p{Ll}/u.test(text));
  return isRow && !hasNumbers && (wrapped.length <= stacks.length / 2 || wrapped.every(isSentence)) ? cells : undefined;
}
