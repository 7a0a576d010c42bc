import { structuredPatch } from "diff";
import { occurrences } from "../../formats/text/text.ts";
import type { Hunk } from "./hunks.ts";
import { CONTEXT_LINES, equalEnds } from "./versions.ts";

/** Comparing a large file that was rewritten throughout can take minutes, and would show nothing more. */
const COMPARE_MS = 300;

function signedLines(sign: string, text: string): string[] {
  const lines = text.split("\n").map((line) => sign + line);
  return lines.at(-1) === sign ? lines.slice(0, -1) : [...lines, "\\ No newline at end of file"];
}

function replacement(old: string, next: string): Hunk {
  const [removed, added] = [signedLines("-", old), signedLines("+", next)];
  const countOf = (lines: string[]): number => lines.length - Number(lines.at(-1)?.startsWith("\\") ?? false);
  return {
    oldStart: 1,
    oldLines: countOf(removed),
    newStart: 1,
    newLines: countOf(added),
    lines: removed.concat(added),
  };
}

/**
 * The texts may be excerpts; `linesBefore` is the number of lines that precede them in their files.
 * A wider `context` lengthens the hunks but never joins them, so a ticked hunk stays the same hunk.
 */
export function diffText(oldText: string, newText: string, linesBefore = 0, context = CONTEXT_LINES): Hunk[] {
  if (oldText === newText) return [];
  const usual = Math.min(context, CONTEXT_LINES);
  const { head, tail } = equalEnds(oldText, newText, usual);
  const [old = "", next = ""] = [oldText, newText].map((text) => text.slice(head, text.length - tail));
  const options = { context: usual, timeout: COMPARE_MS };
  const patch = old && next ? structuredPatch("", "", old, next, "", "", options) : undefined;
  const hunks = shift(patch?.hunks ?? [replacement(old, next)], occurrences(oldText.slice(0, head), "\n"));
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
