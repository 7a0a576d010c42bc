import { Refusal } from "../../common/errors.ts";
import { quote, shorten } from "../../common/words.ts";

const OPENER = /^(<{7}|-{7}) SEARCH\s*$/;
const DIVIDER = /^={7}\s*$/;
const CLOSER = /^(>{7}|\+{7}) REPLACE\s*$/;
const MISSPELT_MARKER = /^\s*([<-]{3,20} *SEARCH|[>+]{3,20} *REPLACE)\b/i;

export const PAIR_SYNTAX = "<<<<<<< SEARCH\nwhole lines to find\n=======\nlines to put there\n>>>>>>> REPLACE";

/** The lines between a pair's outer markers, and which of them could be its divider. */
export interface Pair {
  lines: string[];
  dividers: number[];
}

function malformed(fault: string): Refusal {
  return new Refusal(
    `${fault} Write each pair so, each marker unindented with a run of exactly seven:\n${PAIR_SYNTAX}`,
  );
}

function describeOpenEnd({ lines }: Pair): string {
  const misspelt = lines.findLast((line) => MISSPELT_MARKER.test(line));
  return misspelt === undefined
    ? "ends before its REPLACE marker, so it may have been cut short"
    : `has no REPLACE marker; ${quote(shorten(withoutReturn(misspelt), 40))} is none`;
}

export function looksLikeMarker(line: string): boolean {
  return DIVIDER.test(line) || MISSPELT_MARKER.test(line);
}

/** Text between pairs is prose, unless it looks like what is left of a pair. */
export function parsePairs(content: string): Pair[] {
  const pairs: Pair[] = [];
  let open: Pair | undefined;
  let endsInReturn = false;
  for (const [index, line] of content.split("\n").entries()) {
    const name = `Pair ${pairs.length + 1}`;
    if (OPENER.test(line)) {
      if (open) throw malformed(`${name} has no REPLACE marker before the next SEARCH.`);
      [open, endsInReturn] = [{ lines: [], dividers: [] }, line.endsWith("\r")];
    } else if (!open) {
      if (looksLikeMarker(line))
        throw malformed(`Line ${index + 1} of the content looks like a marker, but is in no pair.`);
    } else if (CLOSER.test(line)) {
      if (open.dividers.length === 0) throw malformed(`${name} has no ======= line.`);
      pairs.push(open);
      open = undefined;
    } else {
      if (DIVIDER.test(line)) open.dividers.push(open.lines.length);
      open.lines.push(endsInReturn ? withoutReturn(line) : line);
    }
  }
  if (open) throw malformed(`Pair ${pairs.length + 1} ${describeOpenEnd(open)}.`);
  if (pairs.length === 0) throw malformed("The content has no SEARCH/REPLACE pair.");
  return pairs;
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
