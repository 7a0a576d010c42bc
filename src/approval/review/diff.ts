import { occurrences } from "../../formats/text/text.ts";
import { align } from "./align.ts";
import type { Hunk } from "./hunks.ts";
import { CONTEXT_LINES, equalEnds } from "./versions.ts";

/** Each with its line end, so that a last line differs from one that has none. */
const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

/** The old lines from `x` up to `toX` become the new ones from `y` up to `toY`. */
interface Edit {
  x: number;
  y: number;
  toX: number;
  toY: number;
}

/** The edits, in groups whose context would touch. */
function groupedEdits(old: readonly string[], next: readonly string[], context: number): Edit[][] {
  const groups: Edit[][] = [];
  let [x, y] = [0, 0];
  for (const [toX, toY] of [...align(old, next), [old.length, next.length] as const]) {
    if (toX > x || toY > y) {
      const previous = groups.at(-1)?.at(-1);
      if (!previous || x - previous.toX > 2 * context) groups.push([]);
      groups.at(-1)?.push({ x, y, toX, toY });
    }
    [x, y] = [toX + 1, toY + 1];
  }
  return groups;
}

function hunksOf(old: readonly string[], next: readonly string[], context: number): Hunk[] {
  return groupedEdits(old, next, context).map((edits) => {
    const lines: string[] = [];
    const show = (sign: string, shown: readonly string[]): void => {
      for (const line of shown)
        if (line.endsWith("\n")) lines.push(sign + line.slice(0, -1));
        else lines.push(sign + line, "\\ No newline at end of file");
    };
    const [first, last] = [edits[0], edits.at(-1)] as [Edit, Edit];
    const [above, below] = [Math.min(context, first.x), Math.min(context, old.length - last.toX)];
    let at = first.x - above;
    for (const { x, y, toX, toY } of edits) {
      show(" ", old.slice(at, x));
      show("-", old.slice(x, toX));
      show("+", next.slice(y, toY));
      at = toX;
    }
    show(" ", old.slice(at, at + below));
    return {
      oldStart: first.x - above + 1,
      oldLines: above + last.toX - first.x + below,
      newStart: first.y - above + 1,
      newLines: above + last.toY - first.y + below,
      lines,
    };
  });
}

/**
 * The texts may be excerpts; `linesBefore` is the number of lines that precede them in their files.
 * A wider `context` lengthens the hunks but never joins them, so a ticked hunk stays the same hunk.
 */
export function diffText(oldText: string, newText: string, linesBefore = 0, context = CONTEXT_LINES): Hunk[] {
  if (oldText === newText) return [];
  const usual = Math.min(context, CONTEXT_LINES);
  const { head, tail } = equalEnds(oldText, newText, usual);
  const [old = [], next = []] = [oldText, newText].map((text) => linesOf(text.slice(head, text.length - tail)));
  const hunks = shift(hunksOf(old, next, usual), occurrences(oldText.slice(0, head), "\n"));
  return shift(context > usual ? widen(hunks, oldText, context - usual) : hunks, linesBefore);
}

function shift(hunks: readonly Hunk[], lines: number): Hunk[] {
  return hunks.map((hunk) => ({ ...hunk, oldStart: hunk.oldStart + lines, newStart: hunk.newStart + lines }));
}

function widen(hunks: readonly Hunk[], oldText: string, extra: number): Hunk[] {
  const context =
    oldText === ""
      ? []
      : oldText
          .replace(/\n$/, "")
          .split("\n")
          .map((line) => ` ${line}`);
  let shownUpTo = 0;
  return hunks.map((hunk, index) => {
    const [start, end] = [hunk.oldStart - 1, hunk.oldStart - 1 + hunk.oldLines];
    const nextStart = (hunks[index + 1]?.oldStart ?? Number.POSITIVE_INFINITY) - 1;
    const above = context.slice(Math.max(shownUpTo, start - extra), start);
    const below = context.slice(end, Math.min(nextStart, end + extra));
    shownUpTo = end + below.length;
    return {
      oldStart: hunk.oldStart - above.length,
      newStart: hunk.newStart - above.length,
      oldLines: hunk.oldLines + above.length + below.length,
      newLines: hunk.newLines + above.length + below.length,
      lines: above.concat(hunk.lines, below),
    };
  });
}
