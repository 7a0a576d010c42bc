// Puts a page's text in the order in which it is read: down each column, and along the rows of a table.
import { groupBy } from "../../../common/collections.ts";
import { linesOf, NARROW_GAP, type Row, rowsOf, type Segment, segmentsOf } from "./rows.ts";

/** Text as pdf.js gives it. */
export interface Item {
  str: string;
  dir: string;
  transform: number[];
  width: number;
  hasEOL: boolean;
}

const LEAST_ROWS = 3;
/** A page with more, such as a map, is left in the order of drawing. */
const MOST_SEGMENTS = 4000;

/** Rows `from` to `to` have a clear strip just before `x`, with a column on each side. */
interface Gutter {
  x: number;
  from: number;
  to: number;
}

const asDrawn = (items: readonly Item[]): string => items.map(({ str, hasEOL }) => str + (hasEOL ? "\n" : "")).join("");
const lettersIn = (items: readonly Item[]): number => items.reduce((sum, { str }) => sum + str.trim().length, 0);

/** Text at another angle than most of the page's, such as a stamp in the margin, comes last. */
export function inReadingOrder(items: readonly Item[]): string {
  const share = (dir: string): number => lettersIn(items.filter((item) => item.dir === dir)) / lettersIn(items);
  const angleOf = ({ transform: [a = 1, b = 0] }: Item): number => Math.round((Math.atan2(b, a) * 36) / Math.PI) + 0;
  const byAngle = groupBy(items, angleOf);
  const [main = [], ...others] = [...byAngle.values()].sort((one, other) => lettersIn(other) - lettersIn(one));
  // Vertical and right-to-left writing keep the order that their writer chose.
  if (!(share("ltr") > 0.7)) return asDrawn(items);
  const segments = segmentsOf(scrapsOf(main));
  if (segments.length > MOST_SEGMENTS) return asDrawn(items);
  return (
    textOf(rowsOf(segments)) +
    others
      .map((each) => asDrawn(each).trim())
      .filter(Boolean)
      .join("\n")
  );
}

/** The items as they lie once the page is turned so that they are level. */
function scrapsOf(items: readonly Item[]): Segment[] {
  const [a = 1, b = 0] = items.find(({ str }) => str.trim() !== "")?.transform ?? [];
  const [cos, sin] = [Math.cos(Math.atan2(b, a)), Math.sin(Math.atan2(b, a))];
  return items.flatMap(({ str, width, transform: [, , c = 0, d = 0, x = 0, y = 0] }, order) => {
    const left = x * cos + y * sin;
    const text = items[order + 1]?.str === " " ? `${str} ` : str;
    return str.trim() === ""
      ? []
      : { text, left, right: left + width, y: x * sin - y * cos, size: Math.hypot(c, d) || 1, order };
  });
}

function textOf(rows: readonly Row[]): string {
  const gutter = longestGutter(rows);
  if (!gutter) return linesOf(rows);
  const { x, from, to } = gutter;
  const columns = sidesOf(rows.slice(from, to).flat(), x).map(rowsOf);
  return [rows.slice(0, from), ...columns, rows.slice(to)].map(textOf).join("");
}

function sidesOf(segments: readonly Segment[], x: number): [Segment[], Segment[]] {
  return [segments.filter(({ left }) => left < x), segments.filter(({ left }) => left >= x)];
}

/** A column begins where several lines do. */
function longestGutter(rows: readonly Row[]): Gutter | undefined {
  const edges = [...groupBy(rows.flat(), ({ left }) => Math.round(left)).values()].filter(
    (lines) => lines.length >= LEAST_ROWS - 1,
  );
  let best: Gutter | undefined;
  for (const { left, size } of edges.map((lines) => lines[0] as Segment).sort((one, other) => one.left - other.left)) {
    const x = left - (size * NARROW_GAP) / 2;
    const isClear = (row: Row | undefined): boolean => row?.every((each) => each.right < x || each.left >= x) ?? false;
    for (let from = 0, to = 0; from < rows.length; from = ++to) {
      while (isClear(rows[to])) to++;
      const run = withoutMargins(rows, { x, from, to });
      const isLonger = run.to - run.from > Math.max(LEAST_ROWS - 1, best ? best.to - best.from : 0);
      if (isLonger && partsColumns(rows.slice(run.from, run.to), x)) best = run;
    }
  }
  return best;
}

/** A running head or a page number is set off from the columns, and belongs to neither. */
function withoutMargins(rows: readonly Row[], { x, from, to }: Gutter): Gutter {
  const isSetOff = (upper: number): boolean => {
    const [one, other] = [rows[upper]?.[0], rows[upper + 1]?.[0]];
    return one !== undefined && other !== undefined && other.y - one.y > 2.5 * Math.min(one.size, other.size);
  };
  return {
    x,
    from: from + Number(from === 0 && isSetOff(from)),
    to: to - Number(to === rows.length && isSetOff(to - 2)),
  };
}

/** Whether the two sides are read one after the other, and are not the cells of a table. */
function partsColumns(rows: readonly Row[], x: number): boolean {
  const [left, right] = sidesOf(rows.flat(), x).map(rowsOf) as [Row[], Row[]];
  const fewer = Math.min(left.length, right.length);
  if (fewer < LEAST_ROWS - 1) return false;
  const prose = [left.map((row) => row.at(-1) as Segment), right.map((row) => row[0] as Segment)].filter(isProse);
  if (prose.length === 2) return true;
  const drawn = rows.flat().sort((one, other) => one.order - other.order);
  const crossings = drawn.filter(
    (each, index) => index > 0 && each.left < x !== (drawn[index - 1] as Segment).left < x,
  );
  const level = rows.filter((row) =>
    row.some((one) => one.left < x && row.some((other) => other.left >= x && Math.abs(one.y - other.y) < 1)),
  );
  return fewer >= LEAST_ROWS && crossings.length <= 1 + fewer / 10 && (prose.length === 1 || level.length < fewer / 2);
}

/** Most lines of prose have several words and fill their column, and many go on with a sentence. */
function isProse(lines: readonly Segment[]): boolean {
  const widths = lines.map(({ left, right }) => right - left).sort((one, other) => one - other);
  const width = widths[Math.floor(widths.length * 0.8)] ?? 0;
  const share = (test: (line: Segment) => boolean): number => lines.filter(test).length / lines.length;
  const hasWords = ({ text }: Segment): boolean => /(\S+ ){3}\S|\p{Lo}{8}/u.test(text);
  const goesOn = ({ text }: Segment): boolean => /^[\p{Ll}\p{Lo}]/u.test(text);
  return share((line) => hasWords(line) && line.right - line.left > 0.75 * width) >= 0.5 && share(goesOn) >= 0.3;
}
