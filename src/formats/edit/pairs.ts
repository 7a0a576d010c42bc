import { Refusal } from "../../common/errors.ts";
import { quote, shorten } from "../../common/words.ts";

const OPENER = /^(<{3,20}|-{3,20}) ?SEARCH>?\s*$/;
const DIVIDER = /^(={3,20})\s*$/;
const CLOSER = /^(>{3,20}|\+{3,20}) ?REPLACE>?\s*$/;
const MISSPELT_MARKER = /^\s*([<-]{3,20} *SEARCH|[>+]{3,20} *REPLACE)\b/i;
const USUAL_LENGTH = 7;

export const PAIR_SYNTAX = "<<<<<<< SEARCH\nwhole lines to find\n=======\nlines to put there\n>>>>>>> REPLACE";

/** The lines between a pair's outer markers, and which of them could be its divider. */
export interface Pair {
  lines: string[];
  dividers: number[];
  /** The line at which it says that it starts. */
  line?: number;
}

interface Marker {
  index: number;
  opens: boolean;
  length: number;
}

const runOf = (marker: RegExp, line: string): number => marker.exec(line)?.[1]?.length ?? 0;

function malformed(fault: string): Refusal {
  return new Refusal(`${fault} Write each pair so, with each marker unindented:\n${PAIR_SYNTAX}`);
}

function describeOpenEnd(lines: readonly string[]): string {
  const misspelt = lines.findLast((line) => MISSPELT_MARKER.test(line));
  return misspelt === undefined
    ? "ends before its REPLACE marker, so it may have been cut short"
    : `has no REPLACE marker; ${quote(shorten(withoutReturn(misspelt), 40))} is none`;
}

export function looksLikeMarker(line: string): boolean {
  return runOf(DIVIDER, line) === USUAL_LENGTH || MISSPELT_MARKER.test(line);
}

/** Text between pairs is prose, unless it looks like what is left of a pair. */
export function parsePairs(content: string): Pair[] {
  const lines = content.split("\n");
  const markers = lines.flatMap((line, index): Marker[] => {
    const [opening, closing] = [runOf(OPENER, line), runOf(CLOSER, line)];
    return opening + closing > 0 ? [{ index, opens: opening > 0, length: opening + closing }] : [];
  });
  const pairs: Pair[] = [];
  for (let at = 0, done = 0; ; at++) {
    const opener = markers[at];
    const stray = lines.slice(done, opener && opener.index + Number(!opener.opens)).findIndex(looksLikeMarker);
    if (stray >= 0) throw malformed(`Line ${done + stray + 1} of the content looks like a marker, but is in no pair.`);
    if (!opener) break;
    const name = `Pair ${pairs.length + 1}`;
    at = findCloser(markers, at);
    const closer = markers[at];
    if (!closer) throw malformed(`${name} ${describeOpenEnd(lines.slice(opener.index + 1))}.`);
    if (closer.opens) throw malformed(`${name} has no REPLACE marker before the next SEARCH.`);
    const inner = lines.slice(opener.index + 1, closer.index);
    const pair = readPair(lines[opener.index]?.endsWith("\r") ? inner.map(withoutReturn) : inner, opener.length);
    if (pair.dividers.length === 0) throw malformed(`${name} has no ======= line.`);
    pairs.push(pair);
    done = closer.index + 1;
  }
  if (pairs.length > 0) return pairs;
  const isPatch = /^(@@|\*\*\* Begin Patch)/m.test(content);
  throw malformed(`The content has no SEARCH/REPLACE pair.${isPatch ? " Send a patch to applyPatch." : ""}`);
}

/** The marker that ends a pair. A pair may hold markers of another length as text, where its own closer follows them. */
function findCloser(markers: readonly Marker[], start: number): number {
  const length = markers[start]?.length;
  let depth = 0;
  for (let at = start + 1; at < markers.length; at++) {
    const [marker, next] = [markers[at] as Marker, markers[at + 1]];
    if (marker.length === length) return at;
    if (marker.opens) depth++;
    else if (depth > 0) depth--;
    else if (next?.opens !== false) return at;
  }
  return markers.length;
}

function readPair(inner: string[], markerLength: number): Pair {
  // Roo Code and its forks teach these two lines.
  const line = /^-{7}\s*$/.test(inner[1] ?? "") ? /^:start_line: ?(\d{1,9})\s*$/.exec(inner[0] ?? "")?.[1] : undefined;
  const lines = line === undefined ? inner : inner.slice(2);
  const runs = lines.map((each) => runOf(DIVIDER, each));
  // A rule under a heading is text, so a run of another length divides only where no likelier one does.
  const length = [markerLength, USUAL_LENGTH].find((each) => runs.includes(each));
  const dividers = runs.flatMap((run, index) => (run > 0 && run === (length ?? run) ? index : []));
  return { lines, dividers, line: line === undefined ? undefined : Number(line) };
}

export function withoutReturn(line: string): string {
  return line.endsWith("\r") ? line.slice(0, -1) : line;
}

/**
 * Files hold `=======` lines too, under headings and in merge conflicts. Such a line belongs to the search text for as
 * long as the file has it at that very place.
 */
export function dividePair(
  { lines, dividers }: Pair,
  isInFile: (search: string[]) => boolean,
): { search: string[]; replacement: string[] } {
  const upTo = (end: number): string[] => lines.slice(0, end).map(withoutReturn);
  let [low, high] = [0, dividers.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isInFile(upTo((dividers[middle] ?? 0) + 1))) low = middle + 1;
    else high = middle;
  }
  const divider = dividers[low] ?? 0;
  return { search: upTo(divider), replacement: lines.slice(divider + 1) };
}
