// Explains a miss well enough that the next try can be right, without reading the file again.
import { getOrAdd } from "../../common/collections.ts";
import { codePointName, visibleLine } from "../../common/visible.ts";
import { count, shorten } from "../../common/words.ts";
import { countCodePoints, occurrences } from "../text/text.ts";
import { commonStart, indentOf, isBlank, wordsOf } from "./match.ts";
import { withoutReturn } from "./pairs.ts";

const LINES_AROUND = 4;
const WIDTH = 200;
/** A line that the search repeats more often than this says little about where it stands. */
const MOST_REPEATS = 8;
const LEAST_LIKENESS = 0.3;

const squeeze = (line: string): string => line.replace(/\s+/g, "");

/** Scores a line, from 0 to 1, by the pairs of characters that it shares with `wanted`. One that holds it all scores 1. */
function likenessTo(wanted: string): (line: string) => number {
  const pairAt = (text: string, at: number): number =>
    ((text.charCodeAt(at) | 32) << 16) | (text.charCodeAt(at + 1) | 32);
  const head = wanted.slice(0, WIDTH);
  const pairs = new Set(Array.from({ length: head.length }, (_, at) => pairAt(head, at)));
  return (line) => {
    if (line.includes(head)) return 1;
    const length = Math.min(line.length, WIDTH);
    let shared = 0;
    for (let at = 0; at < length; at++) if (pairs.has(pairAt(line, at))) shared++;
    return shared / Math.max(length, head.length);
  };
}

/** Finds where the search fits best. Each equal or similar line adds its length to the score of the start it implies. */
function nearestStart(lines: readonly string[], search: readonly string[]): number | undefined {
  const wanted = search.map(squeeze);
  const places = new Map<string, number[]>();
  for (const [offset, key] of wanted.entries()) if (key !== "") getOrAdd(places, key, () => []).push(offset);
  const present = new Set(lines.filter((line) => places.has(squeeze(line))).map(squeeze));
  const odd = wanted.reduce((longest, key) => (!present.has(key) && key.length > longest.length ? key : longest), "");
  const [likeness, oddOffset] = [likenessTo(odd), wanted.indexOf(odd)];
  // A start may lie before the file's first line.
  const votes = new Float64Array(search.length + lines.length);
  const vote = (start: number, weight: number): void => {
    votes[search.length + start] = (votes[search.length + start] ?? 0) + weight;
  };
  for (const [index, line] of lines.entries()) {
    const key = squeeze(line);
    for (const offset of places.get(key)?.slice(0, MOST_REPEATS) ?? []) vote(index - offset, key.length);
    const score = odd === "" ? 0 : likeness(key);
    if (score >= LEAST_LIKENESS) vote(index - oddOffset, score * score * odd.length);
  }
  let [best, most]: [number | undefined, number] = [undefined, 0];
  for (const [at, weight] of votes.entries()) if (weight > most) [best, most] = [at - search.length, weight];
  return best;
}

function describeIndent(line: string): string {
  const indent = indentOf(line);
  const tabs = occurrences(indent, "\t");
  const spaces = count(indent.length - tabs, "space");
  return tabs === 0 ? spaces : count(tabs, "tab") + (tabs < indent.length ? ` and ${spaces}` : "");
}

function describeDifference(found: string, wanted: string): string {
  if (/^\s*(\[\d+\]: |\d+ ?[|:\t])/.test(wanted) && !/^\s*\[?\d/.test(found))
    return "the search starts with a line number, which is not part of the file";
  if (isBlank(found) !== isBlank(wanted))
    return `only the ${isBlank(found) ? "file" : "search"} has a blank line there`;
  const [inFile, inSearch] = [wordsOf(found), wordsOf(wanted)];
  if (inFile === inSearch)
    return `the file indents it by ${describeIndent(found)}, the search by ${describeIndent(wanted)}`;
  if (found.includes(inSearch)) return "the search has only a part of the line, and must give all of it";
  const same = commonStart(inFile, inSearch);
  const at = same - Number(/[\ud800-\udbff]/.test(inFile.charAt(same - 1)));
  const rest = (line: string): string => {
    const [first] = line.slice(at, at + 2);
    if (first === undefined) return "nothing more";
    return `'${visibleLine(shorten(line.slice(at), 40))}'${/[ -~]/.test(first) ? "" : ` (${codePointName(first)} first)`}`;
  };
  const column = countCodePoints(found.slice(0, found.indexOf(inFile) + at)) + 1;
  return `from column ${column} the file has ${rest(inFile)} and the search has ${rest(inSearch)}`;
}

export function describeMiss(lines: readonly string[], search: readonly string[]): string {
  if (search[0]?.startsWith(":start_line:")) return "Leave out :start_line:, which is not part of the file.";
  if (lines.length === 1 && /\r./.test(lines[0] ?? ""))
    return "The file's lines end in CR alone, so it counts as one line. Use replaceInFile.";
  const start = nearestStart(lines, search);
  if (start === undefined) return `Nothing in its ${count(lines.length, "line")} is like it. Read the file again.`;
  const differsBy = (keyOf: (line: string) => string): number =>
    search.findIndex((line, offset) => {
      const found = lines[start + offset];
      return found === undefined || keyOf(found) !== keyOf(line);
    });
  // Words that differ matter more than indentation that does, which might have been made to fit.
  const inWords = differsBy(wordsOf);
  const offset =
    inWords >= 0
      ? inWords
      : Math.max(
          0,
          differsBy((line) => line.trimEnd()),
        );
  const at = start + offset;
  const centre = Math.min(Math.max(0, at), lines.length - 1);
  const from = Math.max(0, Math.min(start, centre), centre - LINES_AROUND);
  const shown = lines
    .slice(from, Math.max(centre + 1, Math.min(start + search.length, centre + LINES_AROUND + 1)))
    .map((line, index) => `[${from + index + 1}]: ${visibleLine(shorten(withoutReturn(line), WIDTH))}`);
  const outside =
    at < 0 ? "would stand before the file's first line" : `would stand after the file's last line, ${lines.length}`;
  const difference =
    at === centre
      ? `differs from line ${at + 1}: ${describeDifference(lines[at] ?? "", search[offset] ?? "")}`
      : outside;
  return [
    `The nearest text starts at line ${Math.max(0, start) + 1}. Line ${offset + 1} of the search ${difference}.`,
    ...shown,
    "Send the edit again with the lines as they are. Do not rewrite the whole file.",
  ].join("\n");
}
