import { Refusal } from "../../common/errors.ts";
import { type Applied, Editor } from "../edit/editor.ts";
import { UNCHANGED } from "../edit/indent.ts";
import { exactPlaces, linesOf, type Place } from "../edit/locate.ts";
import type { Hunk } from "./hunks.ts";

/** Applies one file's hunks in turn. A refusal's message is written to follow words such as "Hunk 2". */
export class Patcher {
  readonly editor: Editor;
  /** The row after the last change. Hunks come in order, so the next is looked for from here first. */
  private cursor = 0;
  /** How many lines the hunks so far have added, and how far the last one stood from where it said. */
  private grown = 0;
  private drift = 0;

  constructor(text: string) {
    this.editor = new Editor(text);
  }

  apply(hunk: Hunk): Applied {
    const { editor } = this;
    const place = hunk.search.length > 0 ? this.placeByContext(hunk) : this.placeWithoutContext(hunk);
    const [length, isLast] = [editor.lines.length, this.endsFile(place)];
    const applied = editor.replaceAt([place], hunk);
    if (isLast && hunk.isOpenEnded !== undefined) editor.isOpenEnded = hunk.isOpenEnded;
    this.drift = hunk.row === undefined ? 0 : place.start - hunk.row - this.grown;
    this.grown += editor.lines.length - length;
    this.cursor = place.start + hunk.repeats.lastIndexOf(undefined) + 1;
    return applied;
  }

  private placeByContext(hunk: Hunk): Place {
    const found = this.editor.find(hunk);
    const unmarked = found.isExact ? [] : exactPlaces(this.editor.lines, hunk.unmarked);
    const places = unmarked.length > 0 ? unmarked : found.places;
    if (places.length === 0) throw this.editor.miss(hunk);
    const heading = this.findHeading(hunk);
    const said = (hunk.row ?? Number.NaN) + this.grown;
    const clues: ((left: Place[]) => Place[])[] = [
      (left) => (hunk.isAtEnd ? left.slice(-1).filter((place) => this.endsFile(place)) : []),
      (left) => left.filter(({ start }) => start === said + this.drift),
      (left) => (heading === undefined ? [] : left.filter(({ start }) => start >= heading).slice(0, 1)),
      (left) => left.filter(({ start }) => start >= this.cursor),
    ];
    const left = clues.reduce((kept, clue) => (clue(kept).length > 0 ? clue(kept) : kept), places);
    const [place] = left;
    if (!place || left.length > 1)
      throw new Refusal(`matches at lines ${linesOf(left)}. Add lines of context until only one place matches.`);
    // Without a line number, a heading is all that says which part of the file is meant.
    if (hunk.row === undefined && heading !== undefined && place.start + hunk.search.length <= heading)
      throw new Refusal(`matches only at line ${place.start + 1}, above the line that its @@ names. Correct either.`);
    return place;
  }

  /** The row of the innermost heading, if each can be found below the one before. git cuts a long heading short. */
  private findHeading({ headings }: Hunk): number | undefined {
    const { lines } = this.editor;
    const rowsOf = (heading: string, fits: (line: string) => boolean): number[] =>
      [...lines.keys()].filter((row) => lines[row]?.includes(heading) && fits(lines[row]?.trim() ?? ""));
    let found: number | undefined;
    for (const heading of headings) {
      const exact = rowsOf(heading, (line) => line === heading);
      const rows = exact.length > 0 ? exact : rowsOf(heading, (line) => line.startsWith(heading));
      const outer = found;
      found = outer === undefined ? (rows.length === 1 ? rows[0] : undefined) : rows.find((row) => row > outer);
      if (found === undefined) return undefined;
    }
    return found;
  }

  private placeWithoutContext({ row, isAtEnd }: Hunk): Place {
    const { length } = this.editor.lines;
    const start = length === 0 || isAtEnd ? length : (row ?? Number.NaN) + this.grown + this.drift;
    if (!(start >= 0 && start <= length))
      throw new Refusal("has no context, so its place is not known. Add a line or two of the file around it.");
    return { start, align: () => ({ rows: [], reindent: UNCHANGED.reindent, allowances: [] }) };
  }

  private endsFile(place: Place): boolean {
    const last = place.align().rows.findLast((row) => row !== undefined) ?? place.start - 1;
    return last === this.editor.lines.length - 1;
  }
}
