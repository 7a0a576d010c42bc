// The text of a Word file as the agent has read it, and the places in it at which a search stands.
import { Refusal } from "../../common/errors.ts";
import { quote, shorten } from "../../common/words.ts";
import { linesOf } from "../edit/locate.ts";
import { withPlainMarks } from "../edit/look-alikes.ts";
import { describeMiss } from "../edit/nearest.ts";
import { keepsWordsWhole, rowsOf, type Span } from "../edit/part.ts";
import type { WordText } from "../extract/office/docx.ts";
import { type Piece, textOf } from "../extract/office/pieces.ts";
import { findLiteral } from "../text/text.ts";

/** A search may have all that the read adds, only the labels of lists, or only the plain words. */
const LEFT_OUT: Piece["kind"][][] = [[], ["mark", "object"], ["mark", "object", "label"]];

export interface Search {
  text: string;
  /** It came as whole lines, and so is taken for a part of a line only if no whole line matches. */
  isLines?: boolean;
  /** Without it, the search must stand in one place. */
  rule?: "first" | "all";
}

/** For each character of the search, its offset in the text as it is read. */
export type Match = number[];

export interface Found {
  matches: Match[];
  isExact: boolean;
  /** It stands as whole lines. */
  isWhole: boolean;
  /** Where else it stands: in what the read adds, or in something that is no text to edit. */
  passedOver: Piece[];
}

export class Reading {
  readonly text: string;
  /** The repeated headers and footers come last, beyond `text`. */
  readonly pieces: Piece[];
  readonly starts = new Map<Piece, number>();
  private readonly repeats: (Span & { shift: number })[];

  constructor({ pieces, repeats }: WordText) {
    this.text = textOf(pieces);
    this.pieces = pieces.concat(repeats.flatMap((each) => each.pieces));
    let at = 0;
    for (const piece of this.pieces) {
      this.starts.set(piece, at);
      at += piece.text.length;
    }
    this.repeats = repeats.map(({ of, pieces }) => {
      const start = this.startOf(of[0]);
      return { start, end: start + textOf(of).length, shift: this.startOf(pieces[0]) - start };
    });
  }

  startOf(piece: Piece | undefined): number {
    return (piece && this.starts.get(piece)) ?? 0;
  }

  /** The index of the piece that holds the character at `offset`. */
  indexAt(offset: number): number {
    let [low, high] = [0, this.pieces.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      const piece = this.pieces[middle] as Piece;
      if (this.startOf(piece) + piece.text.length > offset) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  pieceAt(offset: number): Piece | undefined {
    return this.pieces[this.indexAt(offset)];
  }

  linesOf(matches: readonly Match[]): { start: number }[] {
    return rowsOf(this.text, matches.map(spanOf));
  }

  /** The place, and the same one in each header or footer that repeats its own. */
  withRepeats<Place extends Span>(place: Place): Place[] {
    const { start, end } = place;
    const repeats = this.repeats.filter((each) => each.start <= start && start < each.end && end <= each.end);
    return [place, ...repeats.map(({ shift }) => ({ ...place, start: start + shift, end: end + shift }))];
  }

  /** Refuses a search that stands in several places, unless it has a rule. */
  find(search: Search): Found {
    const exact = this.findAll(search, (text) => text);
    // Word curls quotes and ties spaces as one types, so "all" means those places too.
    const alike = exact.matches.length === 0 || search.rule === "all" ? this.findAll(search, withPlainMarks) : exact;
    const found = alike.matches.length > exact.matches.length ? alike : exact;
    if (found.matches.length > 1 && !search.rule) {
      const remedy = search.isLines ? "set match to first or all" : "set replace_all to true";
      throw new Refusal(
        `matches ${found.matches.length} times, at lines ${linesOf(this.linesOf(found.matches))}. Add the text around the one you mean, or ${remedy}.`,
      );
    }
    const matches = search.rule === "first" ? found.matches.slice(0, 1) : found.matches;
    return { ...found, matches, isExact: found === exact };
  }

  miss({ text }: Search, { passedOver: [piece] }: Found): Refusal {
    if (!piece) return new Refusal(`was not found. ${describeMiss(this.text.split("\n"), text.split("\n"))}`);
    return new Refusal(
      `reaches into ${quote(shorten(piece.text.trim(), 60))}, which is not the document's text. Search for the words beside it. Only Word can change a comment, an equation, a list's number or a link's address.`,
    );
  }

  private findAll(search: Search, fold: (text: string) => string): Omit<Found, "isExact"> {
    const found: { match: Match; isWhole: boolean }[] = [];
    const passedOver: Piece[] = [];
    const taken = new Uint8Array(this.text.length);
    for (const leftOut of LEFT_OUT) {
      const { text, offsets } = this.without(leftOut);
      for (const span of findLiteral(fold(text), fold(search.text))) {
        const match = Array.from(offsets.subarray(span.start, span.end));
        if (match.some((offset) => taken[offset]) || (search.isLines && !keepsWordsWhole(text, span))) continue;
        const pieces = this.pieces.slice(this.indexAt(match[0] ?? 0), this.indexAt(match.at(-1) ?? 0) + 1);
        const added = pieces.some(isOwn) ? this.cutInto(match) : pieces[0];
        if (added) {
          passedOver.push(added);
          continue;
        }
        for (const offset of match) taken[offset] = 1;
        found.push({ match, isWhole: search.isLines === true && this.isWholeLines(match) });
      }
    }
    const whole = search.isLines ? found.filter(({ isWhole }) => isWhole) : [];
    const matches = (whole.length > 0 ? whole : found).map(({ match }) => match);
    return { matches: matches.sort(([one = 0], [other = 0]) => one - other), isWhole: whole.length > 0, passedOver };
  }

  /** Whether its lines have nothing before or after it but what the read adds. */
  private isWholeLines(match: Match): boolean {
    const { start, end } = spanOf(match);
    const isClear = (from: number, step: 1 | -1): boolean => {
      for (let at = from; (this.text[at] ?? "\n") !== "\n"; at += step)
        if (isOwn(this.pieceAt(at) as Piece)) return false;
      return true;
    };
    return isClear(start - 1, -1) && (this.text[end - 1] === "\n" || isClear(end, 1));
  }

  /** What the read has added, if the match starts or ends in the middle of it. A label's indentation does not count. */
  private cutInto(match: Match): Piece | undefined {
    const { start, end } = spanOf(match);
    const [first, last] = [this.pieceAt(start), this.pieceAt(end - 1)] as [Piece, Piece];
    const left = first.text.slice(0, start - this.startOf(first));
    if (!isOwn(first) && (first.kind === "label" ? left.trim() : left) !== "") return first;
    return !isOwn(last) && end < this.startOf(last) + last.text.length ? last : undefined;
  }

  private without(leftOut: readonly Piece["kind"][]): { text: string; offsets: Int32Array } {
    const offsets = new Int32Array(this.text.length);
    let text = "";
    for (const piece of this.pieces) {
      const start = this.startOf(piece);
      if (start >= this.text.length || leftOut.includes(piece.kind)) continue;
      for (let at = 0; at < piece.text.length; at++) offsets[text.length + at] = start + at;
      text += leftOut.length > 0 && piece.text !== "" ? (piece.plain ?? piece.text) : piece.text;
    }
    return { text, offsets };
  }
}

const isOwn = ({ kind }: Piece): boolean => kind === "text" || kind === "end" || kind === "border";
const spanOf = (match: Match): Span => ({ start: match[0] ?? 0, end: (match.at(-1) ?? 0) + 1 });
