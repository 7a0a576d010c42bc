// Finds a search in a text that is not split into lines.
import { Refusal } from "../../common/errors.ts";
import { findLiteral, occurrences } from "../text/text.ts";
import { withPlainMarks } from "./look-alikes.ts";

export interface Span {
  start: number;
  end: number;
}

const MOST_SPANS = 1_000_000;
/** Past this many candidates, comparing lists of lines is the quicker way. */
const MOST_CANDIDATES = 1000;

const WORD = /[\p{L}\p{N}_$]/u;
/** These scripts put no space between words, so any place may be a word's end. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}ー]/u;

/** The places that do not overlap, exact ones if there are any. `overlaps` is set if the first runs into another. */
export function findPart(
  text: string,
  search: string,
  admits: (span: Span) => boolean = () => true,
): { spans: Span[]; isExact: boolean; overlaps: boolean } {
  const among = (haystack: string, needle: string): { spans: Span[]; overlaps: boolean } => {
    const spans: Span[] = [];
    for (const span of findLiteral(haystack, needle)) {
      if (admits(span) && spans.push(span) > MOST_SPANS)
        throw new Refusal(`matches over the limit of ${MOST_SPANS} times. To replace them all, use replaceInFile.`);
    }
    const from = (spans[0]?.start ?? haystack.length) + 1;
    const [next] = spans.length === 1 ? findLiteral(haystack.slice(from, from + 4 * needle.length), needle) : [];
    // A search that starts with a line end finds the LF of the same CRLF again.
    const other = next && next.end + from !== spans[0]?.end && { start: next.start + from, end: next.end + from };
    return { spans, overlaps: !!other && admits(other) };
  };
  const exact = among(text, search);
  if (exact.spans.length > 0) return { ...exact, isExact: true };
  return { ...among(withPlainMarks(text), withPlainMarks(search)), isExact: false };
}

/** Where `search` stands as whole lines with their line ends, if it is quickly seen to stand there and nowhere else. */
export function findSoleLines(text: string, search: readonly string[]): Span | undefined {
  const anchor = search.reduce((longest, line) => (line.length > longest.length ? line : longest));
  const linesAbove = search.indexOf(anchor);
  let [sole, candidates]: [Span | undefined, number] = [undefined, 0];
  for (let at = text.indexOf(anchor); at >= 0; at = text.indexOf(anchor, at + 1)) {
    if (anchor === "" || ++candidates > MOST_CANDIDATES) return undefined;
    if (at > 0 && text[at - 1] !== "\n") continue;
    let start = at;
    for (let left = linesAbove; left > 0; left--) start = start < 2 ? start - 1 : text.lastIndexOf("\n", start - 2) + 1;
    const end = start < 0 ? undefined : endOfLines(text, start, search);
    if (end === undefined) continue;
    if (sole || text[end - 1] !== "\n") return undefined;
    sole = { start, end };
  }
  return sole;
}

function endOfLines(text: string, start: number, lines: readonly string[]): number | undefined {
  let at = start;
  for (const line of lines) {
    if (at >= text.length || !text.startsWith(line, at)) return undefined;
    at += line.length;
    const ending = /^(\r?\n|$)/.exec(text.slice(at, at + 2))?.[0];
    if (ending === undefined) return undefined;
    at += ending.length;
  }
  return at;
}

/** False for `x = 1` in `max = 1` or in `x = 1.5`. */
export function keepsWordsWhole(text: string, { start, end }: Span): boolean {
  const splits = (at: number): boolean =>
    [text.charAt(at - 1), text.charAt(at)].every((side) => WORD.test(side) && !UNSPACED.test(side));
  return !splits(start) && !splits(end) && !/^\d\.\d/.test(text.slice(end - 1, end + 2));
}

/** The row, counted from 0, in which each span starts. */
export function rowsOf(text: string, spans: readonly Span[]): { start: number }[] {
  let [row, done] = [0, 0];
  return spans.map(({ start }) => {
    row += occurrences(text.slice(done, start), "\n");
    done = start;
    return { start: row };
  });
}

/** Whether a replacement for part of a line seems to be meant for all of it, as when the edit has been made already. */
export function repeatsSurroundings(text: string, { start, end }: Span, replacement: string): boolean {
  const lineEnd = text.indexOf("\n", end);
  const before = text.slice(start === 0 ? 0 : text.lastIndexOf("\n", start - 1) + 1, start).trim();
  const after = text.slice(end, lineEnd < 0 ? undefined : lineEnd).trim();
  const [found, written] = [text.slice(start, end).trim(), replacement.trim()];
  const ending = /[;{]$/.test(after) ? after.slice(-1) : WORD.test(after) ? after : undefined;
  return (
    (WORD.test(before) && written.startsWith(before) && !found.startsWith(before)) ||
    (ending !== undefined && written.endsWith(ending) && !found.endsWith(ending))
  );
}
