// Finds runs of whole lines, in time that grows with the sum of the two lengths, never their product.
import { withoutReturn } from "./pairs.ts";

/** Knuth-Morris-Pratt over lines. Overlapping runs are all found. `keyOf` is given each line once, in order. */
export function findRuns<Line>(
  lines: readonly Line[],
  run: readonly string[],
  keyOf: (line: Line) => string,
): number[] {
  if (run.length === 0) return Array.from({ length: lines.length + 1 }, (_, index) => index);
  const borders = [0];
  const extend = (matched: number, line: string | undefined): number => {
    let length = matched;
    while (length > 0 && run[length] !== line) length = borders[length - 1] ?? 0;
    return run[length] === line ? length + 1 : 0;
  };
  for (let index = 1; index < run.length; index++) borders.push(extend(borders[index - 1] ?? 0, run[index]));
  const starts: number[] = [];
  for (let index = 0, matched = 0; index < lines.length; index++) {
    matched = extend(matched, keyOf(lines[index] as Line));
    if (matched === run.length) starts.push(index + 1 - matched);
  }
  return starts;
}

export function findExact(lines: readonly string[], search: readonly string[]): number[] {
  return findRuns(lines, search, withoutReturn);
}

export const isBlank = (line: string): boolean => line.trim() === "";

export function indentOf(line: string): string {
  return isBlank(line) ? "" : (/^[ \t]*/.exec(line)?.[0] ?? "");
}

export const wordsOf = (line: string): string => line.slice(indentOf(line).length).trimEnd();

export function commonStart(one: ArrayLike<string>, other: ArrayLike<string>): number {
  let length = 0;
  while (length < one.length && one[length] === other[length]) length++;
  return length;
}

/** Gives each line's words with how its indentation differs from the line before, which a shift of them all leaves the same. */
function shapeReader(): (line: string) => string {
  let before = "";
  return (line) => {
    if (isBlank(line)) return "";
    const indent = indentOf(line);
    const shared = commonStart(before, indent);
    const shape = `${before.slice(shared)}|${indent.slice(shared)}|${wordsOf(line)}`;
    before = indent;
    return shape;
  };
}

/** The places that differ only in trailing white space, by one indentation throughout, or both. */
export function findShifted(lines: readonly string[], search: readonly string[]): number[] {
  const lead = Math.max(
    0,
    search.findIndex((line) => !isBlank(line)),
  );
  const [wanted, words] = [indentOf(search[lead] ?? ""), wordsOf(search[lead] ?? "")];
  return findRuns(lines, search.map(shapeReader()).slice(lead + 1), shapeReader()).flatMap((after) => {
    const [start, first] = [after - 1 - lead, lines[after - 1] ?? ""];
    if (start < 0 || wordsOf(first) !== words) return [];
    for (let index = after - 2; index >= start; index--) if (!isBlank(lines[index] ?? "")) return [];
    const found = indentOf(first);
    return found.endsWith(wanted) || wanted.endsWith(found) ? start : [];
  });
}
