import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { byteSize, listSome } from "../../common/words.ts";
import { prevailingLineEnd } from "../text/text.ts";
import { commonStart, findExact, findShifted, isBlank, type Match } from "./match.ts";
import { describeMiss } from "./nearest.ts";
import { dividePair, looksLikeMarker, type Pair, withoutReturn } from "./pairs.ts";

const MOST_SPLICED = 1000;

type MatchRule = "first" | "all" | undefined;

export interface Applied {
  /** The first line of each place that was replaced. */
  lines: number[];
  /** What differed, if the match was not exact. */
  allowance?: string;
  /** A line that it adds and that may have been meant as a marker. */
  stray?: string;
}

const linesOf = (matches: readonly Match[]): string =>
  listSome(
    matches.slice(0, 20).map(({ start }) => String(start + 1)),
    20,
    matches.length,
  );

/** Applies pairs to a text. A refusal's message is written to follow words such as "Pair 2". */
export class Editor {
  /** Without the LF, but with the CR of a CRLF, so that each line keeps its own ending. */
  private lines: string[];
  private readonly newReturn: string;
  private readonly isOpenEnded: boolean;
  private size: number;
  /** The text with every line ended, and how many of its lines at each end no pair has touched. */
  private readonly original: string;
  private untouched = { head: Number.POSITIVE_INFINITY, tail: Number.POSITIVE_INFINITY };

  constructor(text: string) {
    this.newReturn = prevailingLineEnd(text) === "\r\n" ? "\r" : "";
    this.size = text.length;
    this.isOpenEnded = text !== "" && !text.endsWith("\n");
    this.original = this.isOpenEnded ? `${text}${text.endsWith("\r") ? "\r" : this.newReturn}\n` : text;
    this.lines = this.original.split("\n");
    this.lines.pop();
  }

  /** The text, in pieces. The untouched ends are taken whole, which is far quicker than joining their lines. */
  pieces(): string[] {
    const { lines, original } = this;
    const head = Math.min(this.untouched.head, lines.length);
    const end = Math.max(head, lines.length - this.untouched.tail);
    const middle = end > head ? `${lines.slice(head, end).join("\n")}\n` : "";
    const pieces = [
      original.slice(0, sizeOf(lines, 0, head)),
      middle,
      original.slice(original.length - sizeOf(lines, end)),
    ];
    return this.isOpenEnded ? [withoutReturn(pieces.join("").slice(0, -1))] : pieces;
  }

  apply(pair: Pair, rule: MatchRule): Applied {
    const isInFile = (lines: string[]): boolean => findShifted(this.lines, lines).length > 0;
    const { search, replacement } = dividePair(pair, isInFile);
    if (search.length === 0)
      throw new Refusal("has an empty search. Search for a line beside the place, or use append or create.");
    const exact = findExact(this.lines, search);
    const matches = exact.length > 0 ? choose(exact, search.length, rule) : [this.findOnlyShifted(search, replacement)];

    const fitted = matches.map((match) => this.fit(match, search, replacement));
    const [first, last] = [matches[0]?.start ?? 0, (matches.at(-1)?.start ?? 0) + search.length];
    const { head, tail } = this.untouched;
    this.untouched = { head: Math.min(head, first), tail: Math.min(tail, this.lines.length - last) };
    this.replace(
      first,
      last,
      matches.flatMap(({ start }, index) =>
        (fitted[index] ?? []).concat(this.lines.slice(start + search.length, matches[index + 1]?.start ?? last)),
      ),
    );
    const isShifted = matches.some(({ add, remove }) => add + remove !== "");
    const allowance = isShifted ? "indentation, and its new lines were indented to fit" : "trailing white space";
    const searched = new Set(search);
    return {
      lines: matches.map(({ start }) => start + 1),
      allowance: exact.length > 0 ? undefined : allowance,
      stray: replacement.map(withoutReturn).find((line) => looksLikeMarker(line) && !searched.has(line)),
    };
  }

  /** `splice` is far quicker than a copy, but takes only so many arguments. */
  private replace(start: number, end: number, lines: string[]): void {
    if (lines.length <= MOST_SPLICED) this.lines.splice(start, end - start, ...lines);
    else this.lines = this.lines.slice(0, start).concat(lines, this.lines.slice(end));
  }

  private findOnlyShifted(search: string[], replacement: string[]): Match {
    const matches = findShifted(this.lines, search);
    const [match] = matches;
    if (match && matches.length === 1) return match;
    if (match) {
      throw new Refusal(
        `has no exact match, and differs only in white space from lines ${linesOf(matches)}. Copy the lines of the one you mean exactly.`,
      );
    }
    const done = replacement.every(isBlank) ? [] : findExact(this.lines, replacement.map(withoutReturn));
    const hint = done.length === 1 ? ` Its replacement already stands at line ${linesOf(done)}.` : "";
    throw new Refusal(`was not found.${hint} ${describeMiss(this.lines, search)}`);
  }

  /** The lines that take the place of a match. One that the pair only repeats stays as the file has it. */
  private fit({ start, add, remove }: Match, search: string[], replacement: string[]): string[] {
    const old = this.lines.slice(start, start + search.length);
    const head = commonStart(search, replacement);
    const tail = commonStart(search.slice(head).reverse(), replacement.slice(head).reverse());
    const repeated = new Map(search.map((line, index) => [line, old[index]]));
    const fitted = replacement.map((line, index) => {
      if (index < head) return old[index] ?? "";
      if (index >= replacement.length - tail) return old.at(index - replacement.length) ?? "";
      const ending = line.endsWith("\r") ? "" : this.newReturn;
      if (isBlank(line)) return line + ending;
      if (!line.startsWith(remove)) {
        throw new Refusal(
          `is indented more than line ${start + 1}, and its new lines cannot be moved left as far. Indent it as the file does.`,
        );
      }
      return repeated.get(line) ?? add + line.slice(remove.length) + ending;
    });
    this.size += sizeOf(fitted) - sizeOf(old);
    if (this.size > LIMITS.textFileBytes)
      throw new Refusal(`would grow the file past the limit of ${byteSize(LIMITS.textFileBytes)}. Replace less.`);
    return fitted;
  }
}

function sizeOf(lines: readonly string[], start = 0, end = lines.length): number {
  let size = 0;
  for (let index = start; index < end; index++) size += (lines[index]?.length ?? 0) + 1;
  return size;
}

function choose(matches: Match[], length: number, rule: MatchRule): Match[] {
  if (matches.length === 1 || rule === "first") return matches.slice(0, 1);
  if (rule === undefined) {
    throw new Refusal(
      `matches at lines ${linesOf(matches)}. Add neighbouring lines until only one place matches, or set match to first or all.`,
    );
  }
  let free = 0;
  return matches.filter(({ start }) => {
    if (start < free) return false;
    free = start + length;
    return true;
  });
}
