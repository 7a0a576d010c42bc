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

  /** The match, and the same place in each header or footer that repeats its own. */
  withRepeats(match: Match): Match[] {
    const { start, end } = spanOf(match);
    const repeats = this.repeats.filter((each) => each.start <= start && end <= each.end);
    return [match, ...repeats.map(({ shift }) => match.map((offset) => offset + shift))];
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
      `stands only in ${quote(shorten(piece.text.trim(), 60))}. A comment, an equation, a chart, a list's number or a link's address cannot be edited here. Ask the user to change it in Word.`,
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
        if (!pieces.some(({ kind }) => kind === "text" || kind === "end" || kind === "border")) {
          passedOver.push(pieces[0] as Piece);
          continue;
        }
        for (const offset of match) taken[offset] = 1;
        const isWhole = (text[span.start - 1] ?? "\n") === "\n" && [text[span.end - 1], text[span.end]].includes("\n");
        found.push({ match, isWhole });
      }
    }
    const whole = search.isLines ? found.filter(({ isWhole }) => isWhole) : [];
    const matches = (whole.length > 0 ? whole : found).map(({ match }) => match);
    return { matches: matches.sort(([one = 0], [other = 0]) => one - other), isWhole: whole.length > 0, passedOver };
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

const spanOf = (match: Match): Span => ({ start: match[0] ?? 0, end: (match.at(-1) ?? 0) + 1 });
