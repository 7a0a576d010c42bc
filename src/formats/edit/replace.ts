import { findLiteral } from "../text/text.ts";
import type { Span } from "./part.ts";

const ENDS_WORD = /[\p{L}\p{M}\p{N}_]$/u;
const STARTS_WORD = /^[\p{L}\p{M}\p{N}_]/u;

export interface Replacement extends Span {
  text: string;
}

/** Lower case in which every index stays as it was. */
const foldCase = (text: string): string => text.replaceAll("İ", "i").toLowerCase().replaceAll("ς", "σ");

/** Where a literal text stands. With `wholeWord`, not where that would split a word. */
export function* findText(
  text: string,
  search: string,
  { ignoreCase, wholeWord }: { ignoreCase: boolean; wholeWord?: boolean },
): Generator<Span> {
  const splitsWord = (at: number): boolean =>
    ENDS_WORD.test(text.slice(Math.max(0, at - 2), at)) && STARTS_WORD.test(text.slice(at, at + 2));
  for (const span of ignoreCase ? findLiteral(foldCase(text), foldCase(search)) : findLiteral(text, search))
    if (!wholeWord || !(splitsWord(span.start) || splitsWord(span.end))) yield span;
}

/** The text in pieces, with the replacements made. They are in order, and do not overlap. */
export function withReplacements(text: string, replacements: readonly Replacement[]): string[] {
  const pieces = replacements.flatMap((each, index) => [
    text.slice(replacements[index - 1]?.end ?? each.start, each.start),
    each.text,
  ]);
  return [text.slice(0, replacements[0]?.start ?? 0), pieces.join(""), text.slice(replacements.at(-1)?.end ?? 0)];
}
