// Finds the lines that a search means: exactly, or else with each allowance in turn. The first that finds any decides.
import { Refusal } from "../../common/errors.ts";
import { listSome } from "../../common/words.ts";
import { compareIndents, type Indentation, UNCHANGED } from "./indent.ts";
import { LOOK_ALIKES, withPlainMarks } from "./look-alikes.ts";
import { findRuns, findShifted, isBlank, wordsOf } from "./match.ts";

/** Each loose candidate costs the length of the search to check, and so many are ambiguous anyway. */
const MOST_CANDIDATES = 200;

/** A place where a search stands. */
export interface Place {
  start: number;
  /** The file's line for each line of the search, which is asked for only once the place is chosen. */
  align(): Alignment;
}

export interface Alignment {
  /** Undefined for a blank line that the file does not have. */
  rows: (number | undefined)[];
  reindent: Indentation["reindent"];
  allowances: string[];
}

export function linesOf(places: readonly { start: number }[]): string {
  const numbers = places.slice(0, 20).map(({ start }) => String(start + 1));
  return listSome(numbers, 20, places.length);
}

export function exactPlace(start: number, length: number): Place {
  const rows = (): number[] => Array.from({ length }, (_, offset) => start + offset);
  return { start, align: () => ({ rows: rows(), reindent: UNCHANGED.reindent, allowances: [] }) };
}

/** Equal for two lines that any allowance could match. */
export const looseKey = (line: string): string => withPlainMarks(line).trim().normalize("NFC");
const filledRows = (lines: readonly string[]): number[] =>
  [...lines.keys()].filter((row) => !isBlank(lines[row] ?? ""));

/**
 * The places that differ in white space alone, or failing that in look-alikes, tabs and blank lines too.
 * `within` limits the search to some rows, with -1 wherever others are left out.
 */
export function loosePlaces(
  lines: readonly string[],
  search: readonly string[],
  replacement: readonly string[],
  within?: readonly number[],
): Place[] {
  const searched = within?.map((row) => lines[row] ?? "\0") ?? lines;
  const rowAt = (index: number): number => within?.[index] ?? index;
  const offsets = filledRows(search);
  const wanted = offsets.map((offset) => withPlainMarks(search[offset] ?? ""));
  const indentationAt = (rows: readonly number[]): Indentation | undefined => {
    const found = rows.map((row) => withPlainMarks(lines[row] ?? ""));
    return compareIndents(found, wanted, { file: lines, replacement });
  };
  const shifted = findShifted(searched, search).map((index): Place => {
    const start = rowAt(index);
    const align = (): Alignment => {
      const indentation = indentationAt(offsets.map((offset) => start + offset)) ?? UNCHANGED;
      const rows = search.map((_, offset) => start + offset);
      return { rows, reindent: indentation.reindent, allowances: [indentation.allowance ?? "trailing white space"] };
    };
    return { start, align };
  });
  if (shifted.length > 0 || offsets.length === 0) return shifted;

  const filled = filledRows(searched).map(rowAt);
  const starts = findRuns(filled, wanted.map(looseKey), (row) => looseKey(lines[row] ?? "\0"));
  if (starts.length > MOST_CANDIDATES) throw notOnlyOne(starts.map((at) => ({ start: filled[at] ?? 0 })));
  return starts.flatMap((at): Place[] => {
    const found = filled.slice(at, at + offsets.length);
    const indentation = indentationAt(found);
    if (!indentation) return [];
    const rows = alignBlanks(lines, search, new Map(offsets.map((offset, index) => [offset, found[index] ?? 0])));
    const start = rows.find((row) => row !== undefined) ?? 0;
    const allowances = [
      found.some((row, index) => wordsOf(lines[row] ?? "") !== wordsOf(search[offsets[index] ?? 0] ?? "")) &&
        LOOK_ALIKES,
      rows.some((row, offset) => row !== start + offset) && "blank lines",
      indentation.allowance,
    ].filter((each) => typeof each === "string");
    const { reindent } = indentation;
    return [
      { start, align: () => ({ rows, reindent, allowances: allowances.length > 0 ? allowances : ["white space"] }) },
    ];
  });
}

export function notOnlyOne(places: readonly { start: number }[]): Refusal {
  return new Refusal(
    `has no exact match, and differs only in white space or look-alikes from lines ${linesOf(places)}. Copy the lines of the one you mean exactly.`,
  );
}

/** Pairs the search's blank lines with the file's, as far as the file has them beside the lines that are `known`. */
function alignBlanks(
  lines: readonly string[],
  search: readonly string[],
  known: Map<number, number>,
): Alignment["rows"] {
  const rows = search.map((_, offset) => known.get(offset));
  const extend = (offset: number, direction: number): void => {
    const row = (rows[offset - direction] ?? Number.NaN) + direction;
    if (rows[offset] === undefined && isBlank(lines[row] ?? "none")) rows[offset] = row;
  };
  const lead = rows.findIndex((row) => row !== undefined);
  for (let offset = lead - 1; offset >= 0; offset--) extend(offset, -1);
  for (let offset = lead + 1; offset < rows.length; offset++) extend(offset, 1);
  return rows;
}
