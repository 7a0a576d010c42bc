import { structuredPatch } from "diff";
import { occurrences } from "../../formats/text/text.ts";
import { CONTEXT_LINES, equalEnds } from "./versions.ts";

/** Comparing a large file that was rewritten throughout can take minutes, and would show nothing more. */
const COMPARE_MS = 300;

export interface Hunk {
  oldStart: number;
  oldLines: number;
  newStart: number;
  newLines: number;
  /** Each starts with a space, `-`, `+`, or `\` for "No newline at end of file", as in a unified diff. */
  lines: string[];
}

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

/** The texts may be excerpts; `linesBefore` is the number of lines that precede them in their files. */
export function diffText(oldText: string, newText: string, linesBefore = 0, context = CONTEXT_LINES): Hunk[] {
  if (oldText === newText) return [];
  const { head, tail } = equalEnds(oldText, newText, context);
  const [old = "", next = ""] = [oldText, newText].map((text) => text.slice(head, text.length - tail));
  const patch = old && next ? structuredPatch("", "", old, next, "", "", { context, timeout: COMPARE_MS }) : undefined;
  const skipped = linesBefore + occurrences(oldText.slice(0, head), "\n");
  return (patch?.hunks ?? [replacement(old, next)]).map((hunk) => ({
    ...hunk,
    oldStart: hunk.oldStart + skipped,
    newStart: hunk.newStart + skipped,
  }));
}
