// A text as a list of lines, which edits and patches splice.
import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { byteSize } from "../../common/words.ts";
import { occurrences, prevailingLineEnd } from "../text/text.ts";
import { countUnindented } from "./indent.ts";
import type { Alignment } from "./locate.ts";
import { commonStart, findExact, isBlank } from "./match.ts";
import { describeMiss } from "./nearest.ts";
import { withoutReturn } from "./pairs.ts";

const MOST_SPLICED = 1000;

/** Whole lines to find, and the lines to put there. */
export interface LineEdit {
  search: string[];
  replacement: string[];
  /** For each new line that only repeats one of the search, which. Without it, equal lines are taken for repeats. */
  repeats?: (number | undefined)[];
}

/** Rows `start` to `end` of the text become `lines`. */
export interface Splice {
  start: number;
  end: number;
  lines: string[];
}

/** What a new line of this text has before its LF. */
export const returnOf = (text: string): string => (prevailingLineEnd(text) === "\r\n" ? "\r" : "");

export function requireSize(characters: number): void {
  if (characters > LIMITS.textFileBytes)
    throw new Refusal(`would grow the file past the limit of ${byteSize(LIMITS.textFileBytes)}. Replace less.`);
}

/** A refusal's message is written to follow words such as "Pair 2". */
export class Lines {
  /** Without the LF, but with the CR of a CRLF, so that each line keeps its own ending. */
  all: string[];
  /** The last line has no line end. */
  isOpenEnded: boolean;
  readonly newReturn: string;
  private size: number;
  /** The text with every line ended, and how many of its lines at each end no splice has touched. */
  private readonly original: string;
  private untouched = { head: Number.POSITIVE_INFINITY, tail: Number.POSITIVE_INFINITY };

  constructor(text: string, newReturn = returnOf(text)) {
    if (text.length > LIMITS.splitLines && occurrences(text, "\n", LIMITS.splitLines + 1) > LIMITS.splitLines) {
      throw new Refusal(
        `cannot be placed: the file is over the limit of ${LIMITS.splitLines} lines for patches and inexact edits. Give editFile text that stands in it exactly once.`,
      );
    }
    this.newReturn = newReturn;
    this.size = text.length;
    this.isOpenEnded = text !== "" && !text.endsWith("\n");
    this.original = this.isOpenEnded ? `${text}${text.endsWith("\r") ? "\r" : newReturn}\n` : text;
    this.all = this.original.split("\n");
    this.all.pop();
  }

  /** The text, in pieces. The untouched ends are taken whole, which is far quicker than joining their lines. */
  pieces(): string[] {
    const { all, original } = this;
    const head = Math.min(this.untouched.head, all.length);
    const end = Math.max(head, all.length - this.untouched.tail);
    const middle = end > head ? `${all.slice(head, end).join("\n")}\n` : "";
    const pieces = [
      original.slice(0, sizeOf(all, 0, head)),
      middle,
      original.slice(original.length - sizeOf(all, end)),
    ];
    return this.isOpenEnded ? [withoutReturn(pieces.join("").slice(0, -1))] : pieces;
  }

  /** What takes the place of a match at row `at`. A line that the edit only repeats stays as the file has it. */
  fit(at: number, { rows, reindent, allowances }: Alignment, edit: LineEdit, newReturn = this.newReturn): Splice {
    const { search, replacement } = edit;
    const repeats = edit.repeats ?? repeatsIn(edit);
    const filled =
      allowances.length > 0 && !edit.repeats ? [...search.keys()].filter((each) => !isBlank(search[each] ?? "")) : [];
    const only = filled.length === 1 ? (filled[0] ?? 0) : -1;
    const moved =
      only < 0
        ? replacement.length
        : countUnindented(this.all[rows[only] ?? 0] ?? "", search[only] ?? "", replacement, this.all);
    const lines = replacement.flatMap((line, index) => {
      const offset = repeats[index];
      if (offset !== undefined && (index < moved || isBlank(line))) return this.repeated(rows, offset);
      const text = isBlank(line) || index >= moved ? line : reindent(line);
      if (text === undefined) {
        throw new Refusal(
          `is indented more than line ${at + 1}, and its new lines cannot be moved left as far. Indent it as the file does.`,
        );
      }
      return text.endsWith("\r") ? text : text + newReturn;
    });
    const end = (rows.findLast((row) => row !== undefined) ?? at - 1) + 1;
    this.size += sizeOf(lines) - sizeOf(this.all, at, end);
    requireSize(this.size);
    return { start: at, end, lines };
  }

  /** The splices are in order, and do not overlap. */
  splice(splices: readonly Splice[]): void {
    if (splices.length === 0) return;
    const [first, last] = [splices[0]?.start ?? 0, splices.at(-1)?.end ?? 0];
    const { head, tail } = this.untouched;
    this.untouched = { head: Math.min(head, first), tail: Math.min(tail, this.all.length - last) };
    const lines = splices.flatMap(({ end, lines }, index) =>
      lines.concat(this.all.slice(end, splices[index + 1]?.start ?? last)),
    );
    // `splice` is far quicker than a copy, but takes only so many arguments.
    if (lines.length <= MOST_SPLICED) this.all.splice(first, last - first, ...lines);
    else this.all = this.all.slice(0, first).concat(lines, this.all.slice(last));
  }

  miss({ search, replacement }: LineEdit): Refusal {
    const searched = new Set(search);
    const addsNothing = replacement.every((line) => isBlank(line) || searched.has(withoutReturn(line)));
    const [done, other] = addsNothing ? [] : findExact(this.all, replacement.map(withoutReturn));
    const hint =
      done !== undefined && other === undefined ? ` Its replacement already stands at line ${done + 1}.` : "";
    return new Refusal(`was not found.${hint} ${describeMiss(this.all, search)}`);
  }

  /** A line of the match as the file has it, with any blank lines after it that the search left out. */
  private repeated(rows: Alignment["rows"], offset: number): string[] {
    const row = rows[offset];
    return row === undefined ? [] : this.all.slice(row, rows[offset + 1] ?? row + 1);
  }
}

/** The lines that both sides start and end with are repeats, and so is any other that has words and equals one. */
function repeatsIn({ search, replacement }: LineEdit): (number | undefined)[] {
  const head = commonStart(search, replacement);
  const tail = commonStart(search.slice(head).reverse(), replacement.slice(head).reverse());
  const offsets = new Map(search.map((line, offset) => [line, offset]));
  return replacement.map((line, index) => {
    if (index < head) return index;
    if (index >= replacement.length - tail) return index - replacement.length + search.length;
    return isBlank(line) ? undefined : offsets.get(line);
  });
}

export function sizeOf(lines: readonly string[], start = 0, end = lines.length): number {
  let size = 0;
  for (let index = start; index < end; index++) size += (lines[index]?.length ?? 0) + 1;
  return size;
}
