// What a hunk is, and how it is ticked. The page shares this file, so it imports nothing from Node.
import { codePointName } from "../../common/visible.ts";

/** Spells out the no-break and other spaces that look like a plain one, but which compilers and searches treat otherwise. */
export function withOddSpacesSpelled(text: string): string {
  return text.replace(/[\u00a0\u2000-\u200a\u202f\u205f]/g, (space) => `⟨${codePointName(space)}⟩`);
}

/** Where a hunk stands in the old and the new text. Lines are counted from 1. */
export interface HunkRange {
  oldStart: number;
  oldLines: number;
  newStart: number;
  newLines: number;
}

export interface Hunk extends HunkRange {
  /** Each starts with a space, `-`, `+`, or `\` for "No newline at end of file", as in a unified diff. */
  lines: string[];
}

/** A hunk's changed lines without the context around them, which identifies it however much context is shown. */
export function rangeOf({ oldStart, oldLines, newStart, newLines, lines }: Hunk): HunkRange {
  const signed = lines.filter((line) => !line.startsWith("\\"));
  const isChanged = (line: string): boolean => !line.startsWith(" ");
  const leading = signed.findIndex(isChanged);
  const context = leading + signed.length - 1 - signed.findLastIndex(isChanged);
  return {
    oldStart: oldStart + leading,
    oldLines: oldLines - context,
    newStart: newStart + leading,
    newLines: newLines - context,
  };
}

export function sameRange(one: HunkRange, other: HunkRange): boolean {
  return (["oldStart", "oldLines", "newStart", "newLines"] as const).every((key) => one[key] === other[key]);
}
