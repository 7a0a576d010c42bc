// What both kinds of patch have in common: a list of files, each with hunks of context, removed and added lines.
import type { LineEdit } from "../edit/lines.ts";
import { withoutReturn } from "../edit/pairs.ts";

export interface Hunk extends LineEdit {
  repeats: (number | undefined)[];
  /** For each line of the search, whether the patch ends it with CRLF. */
  returns: boolean[];
  /** The search as it is if its lines of context were written without their mark, and so have lost a space to it. */
  unmarked: string[];
  /** Where it says that it is, as the number of the file's lines before it. This only chooses among equal places. */
  row?: number;
  /** Lines that stand somewhere above it, outermost first, such as the start of its function. */
  headings: string[];
  /** It says that it is at the end of the file. */
  isAtEnd?: boolean;
  /** It says that the file is to end without a line end, or with one where it had none. */
  isOpenEnded?: boolean;
  /** It has fewer lines than its @@ line counts. */
  isShort?: boolean;
}

/** With no `from` the file is new, with no `to` it is deleted, and where they differ it is moved or copied. */
export interface FilePatch {
  from?: string;
  to?: string;
  isCopy?: boolean;
  /** The names of two versions of one file, as in `diff -u a.orig a` or `diff -ru old new`. */
  versions?: [old: string, next: string];
  executable?: boolean;
  /** A folder that this leaves empty stays. In git it goes with its last file. */
  keepsFolder?: boolean;
  hunks: Hunk[];
}

/** What an @@ line says. The counts are of the lines on each side. */
export interface HunkHeader {
  row?: number;
  counts?: { old: number; next: number };
  heading: string;
}

export function readHeader(line: string): HunkHeader {
  const [, first, old = "1", next = "1", heading = ""] =
    /^@@+ -(\d{1,9})(?:,(\d{1,9}))? (?:\+\d{1,9}(?:,(\d{1,9}))? )?[^@]*@@+(.*)$/.exec(line.trimEnd()) ?? [];
  if (first === undefined) return { heading: "" };
  return {
    row: Math.max(0, Number(first) - (old === "0" ? 0 : 1)),
    counts: { old: Number(old), next: Number(next) },
    heading: heading.trim(),
  };
}

/** A line without a mark is taken for context that lost its space, so it must be in the file and is never dropped. */
export function readHunk(lines: readonly string[]): Hunk {
  const hunk: Hunk = { search: [], returns: [], replacement: [], repeats: [], unmarked: [], headings: [] };
  const body = lines.slice(0, lines.findLastIndex((line) => withoutReturn(line) !== "") + 1);
  for (const [index, written] of body.entries()) {
    if (written.startsWith("\\ ")) {
      hunk.isAtEnd = true;
      hunk.isOpenEnded = !body[index - 1]?.startsWith("-");
      continue;
    }
    // A CR at the very end of a file is text, so it gets another to stand for the line end, as in `Lines`.
    const line = written.endsWith("\r") && body[index + 1]?.startsWith("\\ ") ? `${written}\r` : written;
    const text = /^[-+ ]/.test(line) ? line.slice(1) : line;
    if (!line.startsWith("+")) {
      hunk.search.push(withoutReturn(text));
      hunk.returns.push(text.endsWith("\r"));
      hunk.unmarked.push(withoutReturn(line.replace(/^-/, "")));
    }
    if (!line.startsWith("-")) {
      hunk.repeats.push(line.startsWith("+") ? undefined : hunk.search.length - 1);
      hunk.replacement.push(text);
    }
  }
  return hunk;
}
