// What both kinds of patch have in common: a list of files, each with hunks of context, removed and added lines.
import type { LineEdit } from "../edit/editor.ts";
import { withoutReturn } from "../edit/pairs.ts";

export interface Hunk extends LineEdit {
  repeats: (number | undefined)[];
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
}

/** With no `from` the file is new, with no `to` it is deleted, and where they differ it is moved or copied. */
export interface FilePatch {
  from?: string;
  to?: string;
  isCopy?: boolean;
  /** The two names are two versions of one file, as in `diff -u a.orig a`, so whichever exists is meant. */
  isEither?: boolean;
  executable?: boolean;
  hunks: Hunk[];
}

/** A line without a mark is taken for context that lost its space, so it must be in the file and is never dropped. */
export function readHunk(lines: readonly string[]): Hunk {
  const hunk: Hunk = { search: [], replacement: [], repeats: [], unmarked: [], headings: [] };
  const body = lines.slice(0, lines.findLastIndex((line) => withoutReturn(line) !== "") + 1);
  for (const [index, line] of body.entries()) {
    const text = (/^[-+ ]/.test(line) ? line.slice(1) : line).replace(/^\ufeff/, "");
    if (!/^(\+|\\ )/.test(line)) hunk.unmarked.push(withoutReturn(line.replace(/^-/, "")));
    if (line.startsWith("\\ ")) {
      hunk.isAtEnd = true;
      hunk.isOpenEnded = !body[index - 1]?.startsWith("-");
    } else if (line.startsWith("-")) hunk.search.push(withoutReturn(text));
    else {
      hunk.repeats.push(line.startsWith("+") ? undefined : hunk.search.push(withoutReturn(text)) - 1);
      hunk.replacement.push(text);
    }
  }
  return hunk;
}
