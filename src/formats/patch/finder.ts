// Finds where hunks stand in a file, without passing over the whole file for each of them.
import { Refusal } from "../../common/errors.ts";
import { exactPlace, looseKey, loosePlaces, type Place } from "../edit/locate.ts";
import { isBlank } from "../edit/match.ts";
import { withoutReturn } from "../edit/pairs.ts";
import type { Hunk } from "./hunks.ts";

/** In exact comparisons of a line, which is a few seconds' work. Looking at a line in any other way costs more. */
const MOST_STEPS = 100_000_000;
const STEPS_PER_LOOK = 10;

/** For some texts, the rows that have them, in order. */
type Index = Map<string, number[]>;

/** Bounds the work on the few files and patches for which no index helps. */
export class Effort {
  private steps = 0;

  compare(lines: number): void {
    this.steps += lines;
    if (this.steps <= MOST_STEPS) return;
    throw new Refusal(
      "is past the limit of work for one file, whose lines are much alike or whose hunks build on each other. Give exact lines and line numbers, or split the patch.",
    );
  }

  look(lines: number): void {
    this.compare(lines * STEPS_PER_LOOK);
  }
}

/** Each index is made on first use, and holds only the lines that the hunks name. */
export class Finder {
  private readonly lines: readonly string[];
  private readonly hunks: readonly Hunk[];
  private readonly effort: Effort;
  private exact?: Index;
  private loose?: Index;
  private headings?: Index;

  constructor(lines: readonly string[], hunks: readonly Hunk[], effort: Effort) {
    this.lines = lines;
    this.hunks = hunks;
    this.effort = effort;
  }

  exactAt(search: readonly string[], start: number): Place | undefined {
    if (!(start >= 0 && start + search.length <= this.lines.length)) return undefined;
    const differs = search.findIndex((line, offset) => withoutReturn(this.lines[start + offset] ?? "") !== line);
    this.effort.compare(differs < 0 ? search.length : differs + 1);
    return differs < 0 ? exactPlace(start, search.length) : undefined;
  }

  /** The exact places from a row on. Only the rows that have the search's rarest line are tried. */
  *exactFrom(search: readonly string[], from: number): Generator<Place> {
    const { offset, rows } = rarest(search, this.exactIndex());
    for (let at = firstFrom(rows, from + offset); at < rows.length; at++) {
      const place = this.exactAt(search, (rows[at] ?? 0) - offset);
      if (place) yield place;
    }
  }

  /** Whether a line of some hunk's search stands anywhere in the file. */
  has(line: string): boolean {
    return this.exactIndex().get(line)?.length !== 0;
  }

  loosePlaces({ search, replacement }: Hunk): Place[] {
    const { lines } = this;
    this.loose ??= this.index(
      this.hunks.flatMap((hunk) => hunk.search.map(looseKey)),
      (line) => [looseKey(line)],
    );
    const keys = search.map(looseKey);
    const filled = keys.filter((key) => key !== "");
    // Blank lines do not count towards the reach, since the file may have more of them than the search.
    const reach = (row: number, step: 1 | -1): number => {
      let at = row;
      for (let left = search.length; left > 0 && lines[at + step] !== undefined; at += step)
        if (filled.length === 0 || !isBlank(lines[at + step] ?? "")) left--;
      this.effort.look(Math.abs(at - row));
      return at;
    };
    const within: number[] = [];
    for (const row of rarest(filled.length > 0 ? filled : keys, this.loose).rows) {
      const [next, first, last] = [(within.at(-1) ?? -1) + 1, reach(row, -1), reach(row, 1)];
      if (first > next) within.push(-1);
      for (let at = Math.max(next, first); at <= last; at++) within.push(at);
    }
    return loosePlaces(lines, search, replacement, within);
  }

  /** The row of the innermost heading, if each can be found below the one before. */
  heading({ headings }: Hunk): number | undefined {
    let found: number | undefined;
    for (const heading of headings) {
      this.headings ??= this.indexHeadings();
      const rows = this.headings.get(heading) ?? [];
      if (found === undefined) found = rows.length === 1 ? rows[0] : undefined;
      else found = rows[firstFrom(rows, found + 1)];
      if (found === undefined) return undefined;
    }
    return found;
  }

  private exactIndex(): Index {
    this.exact ??= this.index(
      this.hunks.flatMap(({ search, unmarked }) => search.concat(unmarked)),
      (line) => [withoutReturn(line)],
    );
    return this.exact;
  }

  /** git cuts a long heading short, so one that is no whole line is looked for as the start of one. */
  private indexHeadings(): Index {
    const whole = this.index(
      this.hunks.flatMap(({ headings }) => headings),
      (line) => [line.trim()],
    );
    const cut = [...whole].flatMap(([heading, rows]) => (rows.length > 0 ? [] : heading));
    const lengths = [...new Set(cut.map(({ length }) => length))];
    const startsOf = (line: string): string[] => {
      const words = line.trim();
      this.effort.compare(lengths.length);
      return lengths.filter((length) => length < words.length).map((length) => words.slice(0, length));
    };
    return cut.length > 0 ? new Map([...whole, ...this.index(cut, startsOf)]) : whole;
  }

  private index(wanted: readonly string[], keysOf: (line: string) => string[]): Index {
    this.effort.look(this.lines.length + wanted.length);
    const index: Index = new Map(wanted.map((key) => [key, []]));
    for (const [row, line] of this.lines.entries()) for (const key of keysOf(line)) index.get(key)?.push(row);
    return index;
  }
}

function rarest(keys: readonly string[], index: Index): { offset: number; rows: number[] } {
  return keys
    .map((key, offset) => ({ offset, rows: index.get(key) ?? [] }))
    .reduce((rare, each) => (each.rows.length < rare.rows.length ? each : rare));
}

/** The position of the first of `rows` that is `row` or later. */
function firstFrom(rows: readonly number[], row: number): number {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((rows[middle] ?? 0) < row) low = middle + 1;
    else high = middle;
  }
  return low;
}
