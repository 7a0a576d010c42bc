import { Refusal } from "../../common/errors.ts";
import type { Applied } from "../edit/editor.ts";
import { Lines, type Splice } from "../edit/lines.ts";
import { type Alignment, exactPlace, linesOf, type Place } from "../edit/locate.ts";
import { commonStart } from "../edit/match.ts";
import { withoutReturn } from "../edit/pairs.ts";
import { Effort, Finder } from "./finder.ts";
import type { Hunk } from "./hunks.ts";

/** The places of one search, from a row on. */
type Places = (from: number) => Iterable<Place>;

/**
 * Applies one file's hunks in turn. A refusal's message is written to follow words such as "Hunk 2".
 *
 * Hunks are placed in the file as it was, and their splices are made together, so the work is linear. Only a hunk that
 * needs an earlier one's result has those splices made first.
 */
export class Patcher {
  private readonly lines: Lines;
  private readonly hunks: readonly Hunk[];
  private readonly effort = new Effort();
  private finder: Finder;
  /** Some line of the patch ends in CRLF, so it means its line ends. */
  private readonly hasReturns: boolean;
  private pending: PendingSplices;
  /** The row after the last change. Hunks come in order, so the next is looked for from here first. */
  private cursor = 0;
  /** How many lines the splices made so far have added, and how far the last hunk stood from where it said. */
  private grown = 0;
  private drift = 0;

  constructor(text: string, hunks: readonly Hunk[]) {
    this.lines = new Lines(text);
    this.hunks = hunks;
    this.finder = new Finder(this.lines.all, hunks, this.effort);
    this.pending = new PendingSplices(this.lines.all);
    this.hasReturns = hunks.some(
      ({ returns, replacement }) => returns.includes(true) || replacement.some((line) => line.endsWith("\r")),
    );
  }

  apply(hunk: Hunk): Applied {
    const { lines } = this;
    const place = hunk.search.length > 0 ? this.placeByContext(hunk) : this.placeWithoutContext(hunk);
    const alignment = place.align();
    const line = place.start + this.pending.growth + 1;
    const { start, end, lines: added } = this.pending.add(this.fit(place.start, alignment, hunk));
    if (hunk.isOpenEnded !== undefined && this.endsFile(place)) lines.isOpenEnded = hunk.isOpenEnded;
    this.drift = hunk.row === undefined ? 0 : place.start - hunk.row - this.grown;
    this.cursor = end > start || added.length > 0 ? end : place.start;
    return { lines: [line], allowance: alignment.allowances.join("; ") || undefined };
  }

  /** The text, in pieces. */
  pieces(): string[] {
    this.flush();
    return this.lines.pieces();
  }

  /** New lines end as the patch has them where it is true to the file's line ends, and otherwise as the file's do. */
  private fit(start: number, alignment: Alignment, hunk: Hunk): Splice {
    const { lines } = this;
    const unended = lines.isOpenEnded ? lines.all.length - 1 : undefined;
    const agreements = alignment.rows.flatMap((row, offset) =>
      row === undefined || row === unended ? [] : lines.all[row]?.endsWith("\r") === hunk.returns[offset],
    );
    if (agreements.includes(false))
      return lines.fit(start, alignment, { ...hunk, replacement: hunk.replacement.map(withoutReturn) });
    return lines.fit(start, alignment, hunk, agreements.length > 0 || this.hasReturns ? "" : lines.newReturn);
  }

  private flush(): void {
    const { lines, pending } = this;
    this.cursor += pending.growthUpTo(this.cursor);
    this.grown += pending.growth;
    lines.splice(pending.inOrder());
    this.finder = new Finder(lines.all, this.hunks, this.effort);
    this.pending = new PendingSplices(lines.all);
  }

  private placeByContext(hunk: Hunk): Place {
    const place = this.placeExactly(hunk, hunk.search) ?? this.placeExactly(hunk, hunk.unmarked);
    if (place) return place;
    const { finder, pending } = this;
    const mayNeedPending = !pending.isEmpty && hunk.search.every((line) => pending.adds(line) || finder.has(line));
    const loose = mayNeedPending ? [] : finder.loosePlaces(hunk).filter((each) => pending.spares(each));
    if (loose.length > 0) return this.choose(hunk, (from) => loose.filter(({ start }) => start >= from));
    if (pending.isEmpty) throw this.lines.miss(hunk);
    this.flush();
    return this.placeByContext(hunk);
  }

  private placeExactly(hunk: Hunk, search: readonly string[]): Place | undefined {
    const { finder, pending, effort } = this;
    const expected = hunk.isAtEnd ? this.lines.all.length - search.length : this.statedRow(hunk);
    const stated = finder.exactAt(search, expected);
    if (stated && pending.spares(stated)) return stated;
    function* places(from: number): Generator<Place> {
      for (const place of finder.exactFrom(search, from)) {
        effort.look(search.length);
        if (pending.spares(place)) yield place;
      }
    }
    const likeliest = finder.heading(hunk) ?? this.cursor;
    return firstOf(places(likeliest)) || firstOf(places(0)) ? this.choose(hunk, places) : undefined;
  }

  /** Takes the first clue that picks out a place: the end of the file, the line number, the heading, the last hunk. */
  private choose(hunk: Hunk, places: Places): Place {
    const stated = this.statedRow(hunk);
    const heading = this.finder.heading(hunk);
    const atStated = Number.isNaN(stated) ? undefined : firstOf(places(stated));
    const place =
      (hunk.isAtEnd ? [...places(0)].find((each) => this.endsFile(each)) : undefined) ??
      (atStated?.start === stated ? atStated : undefined) ??
      (heading === undefined ? undefined : firstOf(places(heading))) ??
      onlyOf(places, firstOf(places(this.cursor)) ? this.cursor : 0);
    // Without a line number, a heading is all that says which part of the file is meant.
    if (hunk.row === undefined && heading !== undefined && place.start + hunk.search.length <= heading)
      throw new Refusal(`matches only at line ${place.start + 1}, above the line that its @@ names. Correct either.`);
    return place;
  }

  private placeWithoutContext(hunk: Hunk): Place {
    const { length } = this.lines.all;
    const start = length === 0 || hunk.isAtEnd ? length : this.statedRow(hunk);
    if (!(start >= 0 && start <= length) || this.pending.replacesAround(start))
      throw new Refusal("has no context, so its place is not known. Add a line or two of the file around it.");
    return exactPlace(start, 0);
  }

  private statedRow({ row }: Hunk): number {
    return (row ?? Number.NaN) + this.grown + this.drift;
  }

  private endsFile(place: Place): boolean {
    return endOf(place) === this.lines.all.length;
  }
}

/** The splices that have been placed and not yet made. */
class PendingSplices {
  /** How many lines they add. */
  growth = 0;
  private readonly lines: readonly string[];
  private readonly splices: Splice[] = [];
  private readonly added = new Set<string>();
  /** What they change. Row N is at 2N + 1, and the gap before it at 2N. */
  private readonly changed: Uint8Array;

  constructor(lines: readonly string[]) {
    this.lines = lines;
    this.changed = new Uint8Array(2 * lines.length + 1);
  }

  get isEmpty(): boolean {
    return this.splices.length === 0;
  }

  /** Returns the splice without the context at its ends, which the next hunk may share. */
  add(whole: Splice): Splice {
    const old = this.lines.slice(whole.start, whole.end);
    const head = commonStart(old, whole.lines);
    const tail = commonStart(old.slice(head).reverse(), whole.lines.slice(head).reverse());
    const [start, end, lines] = [
      whole.start + head,
      whole.end - tail,
      whole.lines.slice(head, whole.lines.length - tail),
    ];
    if (end > start) this.changed.fill(1, 2 * start + 1, 2 * end);
    else if (lines.length > 0) this.changed[2 * start] = 1;
    if (end > start || lines.length > 0) this.splices.push({ start, end, lines });
    for (const line of lines) this.added.add(withoutReturn(line));
    this.growth += lines.length - (end - start);
    return { start, end, lines };
  }

  adds(line: string): boolean {
    return this.added.has(line);
  }

  /** Whether they leave the lines of a place as they are, and next to each other. */
  spares(place: Place): boolean {
    return !this.changed.subarray(2 * place.start + 1, 2 * endOf(place)).includes(1);
  }

  /** Whether the gap before `row` is inside a run of lines that is replaced. */
  replacesAround(row: number): boolean {
    return [-1, 0, 1].every((step) => this.changed[2 * row + step] === 1);
  }

  growthUpTo(row: number): number {
    return this.splices.reduce((sum, { start, end, lines }) => sum + (end <= row ? lines.length - end + start : 0), 0);
  }

  inOrder(): Splice[] {
    return this.splices.toSorted((one, other) => one.start - other.start || one.end - other.end);
  }
}

function endOf(place: Place): number {
  return (place.align().rows.findLast((row) => row !== undefined) ?? place.start - 1) + 1;
}

function firstOf(places: Iterable<Place>): Place | undefined {
  const [first] = places;
  return first;
}

function onlyOf(places: Places, from: number): Place {
  const [place, other] = places(from);
  if (place && !other) return place;
  throw new Refusal(
    `matches at lines ${linesOf([...places(from)])}. Add lines of context until only one place matches.`,
  );
}
