import { Refusal } from "../../common/errors.ts";
import { withLineEnd } from "../text/text.ts";
import { fitToIndentation } from "./indent.ts";
import { type LineEdit, Lines, requireSize, returnOf } from "./lines.ts";
import { exactPlace, linesOf, loosePlaces, notOnlyOne, type Place } from "./locate.ts";
import { LOOK_ALIKES } from "./look-alikes.ts";
import { findExact, findShifted, isBlank } from "./match.ts";
import { dividePair, looksLikeMarker, type Pair, withoutReturn } from "./pairs.ts";
import { findPart, findSoleLines, keepsWordsWhole, repeatsSurroundings, rowsOf, type Span } from "./part.ts";
import { type Replacement, withReplacements } from "./replace.ts";

type MatchRule = "first" | "all" | undefined;

/** Any text to find, and the text to put there. */
export interface TextEdit {
  oldString: string;
  newString: string;
  replaceAll?: boolean;
}

export interface Applied {
  /** The first line of each place that was replaced. */
  lines: number[];
  /** What differed, if the match was not exact. */
  allowance?: string;
  /** It matched inside a line. */
  isPart?: boolean;
  /** It leaves a line further left than the indented line in which it matched. */
  outdents?: boolean;
  /** A line that it adds and that may have been meant as a marker. */
  stray?: string;
}

/** Applies edits to a text. A refusal's message is written to follow words such as "Pair 2". */
export class Editor {
  /** The text is split into lines only for an edit that needs them, since they take several times its memory. */
  private state: string[] | Lines;
  private readonly newReturn: string;

  constructor(text: string) {
    this.state = [text];
    this.newReturn = returnOf(text);
  }

  /** The text, in pieces. */
  pieces(): string[] {
    return this.state instanceof Lines ? this.state.pieces() : this.state;
  }

  apply(pair: Pair, rule?: MatchRule): Applied {
    const edit = dividePair(pair, (search) => findShifted(this.lines().all, search).length > 0);
    const searched = new Set(edit.search);
    const stray = edit.replacement.map(withoutReturn).find((line) => looksLikeMarker(line) && !searched.has(line));
    if (edit.search.length === 0) return { ...this.fill(edit.replacement.map((line) => `${line}\n`).join("")), stray };
    const sole = this.state instanceof Lines ? undefined : this.replaceSole(edit);
    if (sole) return { ...sole, stray };
    const { places, isExact } = this.find(edit);
    if (places.length === 0) return { ...this.replacePart(edit, rule), stray };
    const named = places.filter(({ start }) => start + 1 === pair.line && rule === undefined);
    if (!isExact && places.length > 1 && named.length === 0) throw notOnlyOne(places);
    return { ...this.replaceAt(named.length > 0 ? named : choose(places, edit.search.length, rule), edit), stray };
  }

  /** Replaces any text, which must stand in one place unless all are meant. */
  applyText({ oldString, newString, replaceAll }: TextEdit): Applied {
    if (oldString === "") return this.fill(newString);
    const text = this.text();
    const { spans, isExact, overlaps } = findPart(text, oldString);
    if (!replaceAll && (spans.length > 1 || overlaps)) {
      throw new Refusal(
        `matches ${overlaps ? "twice from line" : `${spans.length} times, at lines`} ${linesOf(rowsOf(text, spans))}. Add the text around the one you mean, or set replace_all to true.`,
      );
    }
    if (spans.length > 0) {
      const { replacements, allowance, outdents } = fitToIndentation(text, spans, oldString, this.ended(newString));
      return { lines: this.replaceIn(text, replacements), allowance: isExact ? allowance : LOOK_ALIKES, outdents };
    }

    const toLines = (each: string): string[] =>
      each === "" ? [] : (oldString.endsWith("\n") ? each.replace(/\r?\n$/, "") : each).split(/\r?\n/);
    const edit = { search: toLines(oldString), replacement: toLines(newString) };
    const { places } = this.find(edit);
    if (places.length === 0) throw this.lines().miss(edit);
    if (places.length > 1) throw notOnlyOne(places);
    return this.replaceAt(places, edit);
  }

  private text(): string {
    return this.pieces().join("");
  }

  private lines(): Lines {
    if (!(this.state instanceof Lines)) this.state = new Lines(this.text(), this.newReturn);
    return this.state;
  }

  private ended(written: string): string {
    return withLineEnd(written, this.newReturn ? "\r\n" : "\n");
  }

  /** Every place where the search stands as whole lines. */
  private find({ search, replacement }: LineEdit): { places: Place[]; isExact: boolean } {
    const { all } = this.lines();
    const exact = findExact(all, search).map((start) => exactPlace(start, search.length));
    return { places: exact.length > 0 ? exact : loosePlaces(all, search, replacement), isExact: exact.length > 0 };
  }

  /** The usual edit, whose lines stand exactly and once, splits only those lines. */
  private replaceSole(edit: LineEdit): Applied | undefined {
    const text = this.text();
    const span = findSoleLines(text, edit.search);
    if (!span) return undefined;
    const matched = new Lines(text.slice(span.start, span.end), this.newReturn);
    matched.splice([matched.fit(0, exactPlace(0, edit.search.length).align(), edit)]);
    return { lines: this.replaceIn(text, [{ ...span, text: matched.pieces().join("") }]) };
  }

  /** The places are in order, and do not overlap. */
  private replaceAt(places: readonly Place[], edit: LineEdit): Applied {
    const lines = this.lines();
    const allowance = places[0]?.align().allowances.join("; ") || undefined;
    lines.splice(places.map((place) => lines.fit(place.start, place.align(), edit)));
    return { lines: places.map(({ start }) => start + 1), allowance };
  }

  /** An empty search means the whole of a file only where that can lose nothing. */
  private fill(text: string): Applied {
    if (this.pieces().some((piece) => piece !== ""))
      throw new Refusal("has an empty search. Search for a line beside the place, or use append or create.");
    this.state = [text];
    return { lines: [1] };
  }

  private replacePart(edit: LineEdit, rule: MatchRule): Applied {
    const text = this.text();
    const [search, replacement] = [edit.search.join("\n"), edit.replacement.map(withoutReturn).join("\n")];
    if (isBlank(search) || (!text.includes("\n") && text.includes("\r"))) throw this.lines().miss(edit);
    const { spans, isExact, overlaps } = findPart(text, search, (span) => keepsWordsWhole(text, span));
    if (rule === undefined && (spans.length > 1 || overlaps)) throw ambiguous(rowsOf(text, spans), "parts of lines");
    const chosen: Span[] = rule === "first" ? spans.slice(0, 1) : spans;
    if (!chosen[0] || repeatsSurroundings(text, chosen[0], replacement)) throw this.lines().miss(edit);
    const { replacements, allowance, outdents } = fitToIndentation(text, chosen, search, this.ended(replacement));
    const lines = this.replaceIn(text, replacements);
    return { lines, allowance: isExact ? allowance : LOOK_ALIKES, outdents, isPart: true };
  }

  /** Returns the line at which each replacement starts. */
  private replaceIn(text: string, replacements: readonly Replacement[]): number[] {
    requireSize(replacements.reduce((size, each) => size + each.text.length - (each.end - each.start), text.length));
    this.state = withReplacements(text, replacements);
    return rowsOf(text, replacements).map(({ start }) => start + 1);
  }
}

function ambiguous(places: readonly { start: number }[], what: string): Refusal {
  return new Refusal(
    `matches ${what} ${linesOf(places)}. Add neighbouring lines until only one place matches, or set match to first or all.`,
  );
}

function choose(places: Place[], length: number, rule: MatchRule): Place[] {
  if (places.length === 1 || rule === "first") return places.slice(0, 1);
  if (rule === undefined) throw ambiguous(places, "at lines");
  let free = 0;
  return places.filter(({ start }) => {
    if (start < free) return false;
    free = start + length;
    return true;
  });
}
