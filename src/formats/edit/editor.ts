import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { byteSize } from "../../common/words.ts";
import { prevailingLineEnd, withLineEnd } from "../text/text.ts";
import { countUnindented } from "./indent.ts";
import { type Alignment, exactPlaces, linesOf, loosePlaces, notOnlyOne, type Place } from "./locate.ts";
import { LOOK_ALIKES } from "./look-alikes.ts";
import { commonStart, findExact, findShifted, isBlank } from "./match.ts";
import { describeMiss } from "./nearest.ts";
import { dividePair, looksLikeMarker, type Pair, withoutReturn } from "./pairs.ts";
import { findPart, keepsWordsWhole, repeatsSurroundings, replaceSpans, rowsOf, type Span } from "./part.ts";

const MOST_SPLICED = 1000;

type MatchRule = "first" | "all" | undefined;

/** Whole lines to find, and the lines to put there. */
export interface LineEdit {
  search: string[];
  replacement: string[];
  /** For each new line that only repeats one of the search, which. Without it, equal lines are taken for repeats. */
  repeats?: (number | undefined)[];
}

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
  /** A line that it adds and that may have been meant as a marker. */
  stray?: string;
}

/** Rows `start` to `end` of the file become `lines`. */
interface Splice {
  start: number;
  end: number;
  lines: string[];
}

/** Applies edits to a text. A refusal's message is written to follow words such as "Pair 2". */
export class Editor {
  /** Without the LF, but with the CR of a CRLF, so that each line keeps its own ending. */
  lines: string[] = [];
  /** The last line has no line end. */
  isOpenEnded = false;
  private readonly newReturn: string;
  private size = 0;
  /** The text with every line ended, and how many of its lines at each end no edit has touched. */
  private original = "";
  private untouched = { head: 0, tail: 0 };

  constructor(text: string) {
    this.newReturn = prevailingLineEnd(text) === "\r\n" ? "\r" : "";
    this.load(text);
  }

  /** The text, in pieces. The untouched ends are taken whole, which is far quicker than joining their lines. */
  pieces(): string[] {
    const { lines, original } = this;
    const head = Math.min(this.untouched.head, lines.length);
    const end = Math.max(head, lines.length - this.untouched.tail);
    const middle = end > head ? `${lines.slice(head, end).join("\n")}\n` : "";
    const pieces = [
      original.slice(0, sizeOf(lines, 0, head)),
      middle,
      original.slice(original.length - sizeOf(lines, end)),
    ];
    return this.isOpenEnded ? [withoutReturn(pieces.join("").slice(0, -1))] : pieces;
  }

  apply(pair: Pair, rule?: MatchRule): Applied {
    const edit = dividePair(pair, (lines) => findShifted(this.lines, lines).length > 0);
    const searched = new Set(edit.search);
    const stray = edit.replacement.map(withoutReturn).find((line) => looksLikeMarker(line) && !searched.has(line));
    if (edit.search.length === 0) return { ...this.fill(edit.replacement.map((line) => `${line}\n`).join("")), stray };
    const { places, isExact } = this.find(edit);
    if (places.length === 0) return { ...this.replacePart(edit, rule), stray };
    const named = places.filter(({ start }) => start + 1 === pair.line && rule === undefined);
    if (!isExact && places.length > 1 && named.length === 0) throw notOnlyOne(places);
    return { ...this.replaceAt(named.length > 0 ? named : choose(places, edit.search.length, rule), edit), stray };
  }

  /** Replaces any text, which must stand in one place unless all are meant. */
  applyText({ oldString, newString, replaceAll }: TextEdit): Applied {
    if (oldString === "") return this.fill(newString);
    const text = this.pieces().join("");
    const { spans, isExact, overlaps } = findPart(text, oldString);
    if (!replaceAll && (spans.length > 1 || overlaps)) {
      throw new Refusal(
        `matches ${overlaps ? "twice from line" : `${spans.length} times, at lines`} ${linesOf(rowsOf(text, spans))}. Add the text around the one you mean, or set replace_all to true.`,
      );
    }
    if (spans.length > 0) return this.replaceIn(text, spans, newString, { isExact });

    const toLines = (each: string): string[] =>
      each === "" ? [] : (oldString.endsWith("\n") ? each.replace(/\r?\n$/, "") : each).split(/\r?\n/);
    const edit = { search: toLines(oldString), replacement: toLines(newString) };
    const { places } = this.find(edit);
    if (places.length === 0) throw this.miss(edit);
    if (places.length > 1) throw notOnlyOne(places);
    return this.replaceAt(places, edit);
  }

  /** Every place where the search stands as whole lines. */
  find({ search, replacement }: LineEdit): { places: Place[]; isExact: boolean } {
    const exact = exactPlaces(this.lines, search);
    return {
      places: exact.length > 0 ? exact : loosePlaces(this.lines, search, replacement),
      isExact: exact.length > 0,
    };
  }

  /** The places are in order, and do not overlap. */
  replaceAt(places: readonly Place[], edit: LineEdit): Applied {
    const alignments = places.map((place) => place.align());
    const splices = alignments.map((alignment, index) => this.fit(places[index]?.start ?? 0, alignment, edit));
    const [first, last] = [splices[0]?.start ?? 0, splices.at(-1)?.end ?? 0];
    const { head, tail } = this.untouched;
    this.untouched = { head: Math.min(head, first), tail: Math.min(tail, this.lines.length - last) };
    const lines = splices.flatMap(({ end, lines }, index) =>
      lines.concat(this.lines.slice(end, splices[index + 1]?.start ?? last)),
    );
    // `splice` is far quicker than a copy, but takes only so many arguments.
    if (lines.length <= MOST_SPLICED) this.lines.splice(first, last - first, ...lines);
    else this.lines = this.lines.slice(0, first).concat(lines, this.lines.slice(last));
    return {
      lines: places.map(({ start }) => start + 1),
      allowance: alignments[0]?.allowances.join("; ") || undefined,
    };
  }

  miss({ search, replacement }: LineEdit): Refusal {
    const searched = new Set(search);
    const addsNothing = replacement.every((line) => isBlank(line) || searched.has(withoutReturn(line)));
    const done = addsNothing ? [] : findExact(this.lines, replacement.map(withoutReturn));
    const hint = done.length === 1 ? ` Its replacement already stands at line ${linesOf(done)}.` : "";
    return new Refusal(`was not found.${hint} ${describeMiss(this.lines, search)}`);
  }

  private load(text: string): void {
    this.size = text.length;
    this.isOpenEnded = text !== "" && !text.endsWith("\n");
    this.original = this.isOpenEnded ? `${text}${text.endsWith("\r") ? "\r" : this.newReturn}\n` : text;
    this.lines = this.original.split("\n");
    this.lines.pop();
    this.untouched = { head: Number.POSITIVE_INFINITY, tail: Number.POSITIVE_INFINITY };
  }

  /** An empty search means the whole of a file only where that can lose nothing. */
  private fill(text: string): Applied {
    if (this.lines.length > 0)
      throw new Refusal("has an empty search. Search for a line beside the place, or use append or create.");
    this.load(text);
    return { lines: [1] };
  }

  private replacePart(edit: LineEdit, rule: MatchRule): Applied {
    const text = this.pieces().join("");
    const [search, replacement] = [edit.search.join("\n"), edit.replacement.map(withoutReturn).join("\n")];
    if (isBlank(search) || (!text.includes("\n") && text.includes("\r"))) throw this.miss(edit);
    const { spans, isExact, overlaps } = findPart(text, search, (span) => keepsWordsWhole(text, span));
    if (rule === undefined && (spans.length > 1 || overlaps)) throw ambiguous(rowsOf(text, spans), "parts of lines");
    const chosen = rule === "first" ? spans.slice(0, 1) : spans;
    if (!chosen[0] || repeatsSurroundings(text, chosen[0], replacement)) throw this.miss(edit);
    return { ...this.replaceIn(text, chosen, replacement, { isExact }), isPart: true };
  }

  private replaceIn(text: string, spans: Span[], written: string, { isExact }: { isExact: boolean }): Applied {
    const replacement = withLineEnd(written, this.newReturn ? "\r\n" : "\n");
    this.grow(spans.reduce((sum, { start, end }) => sum + replacement.length - (end - start), 0));
    this.load(replaceSpans(text, spans, replacement));
    return { lines: rowsOf(text, spans).map(({ start }) => start + 1), allowance: isExact ? undefined : LOOK_ALIKES };
  }

  /** What takes the place of a match. A line that the edit only repeats stays as the file has it. */
  private fit(at: number, { rows, reindent, allowances }: Alignment, edit: LineEdit): Splice {
    const { search, replacement } = edit;
    const repeats = edit.repeats ?? repeatsIn(edit);
    const filled =
      allowances.length > 0 && !edit.repeats ? [...search.keys()].filter((each) => !isBlank(search[each] ?? "")) : [];
    const only = filled.length === 1 ? (filled[0] ?? 0) : -1;
    const moved =
      only < 0
        ? replacement.length
        : countUnindented(this.lines[rows[only] ?? 0] ?? "", search[only] ?? "", replacement, this.lines);
    const lines = replacement.flatMap((line, index) => {
      const offset = repeats[index];
      if (offset !== undefined && (index < moved || isBlank(line))) return this.repeated(rows, offset);
      const text = isBlank(line) || index >= moved ? line : reindent(line);
      if (text === undefined) {
        throw new Refusal(
          `is indented more than line ${at + 1}, and its new lines cannot be moved left as far. Indent it as the file does.`,
        );
      }
      return text.endsWith("\r") ? text : text + this.newReturn;
    });
    const end = (rows.findLast((row) => row !== undefined) ?? at - 1) + 1;
    this.grow(sizeOf(lines) - sizeOf(this.lines, at, end));
    return { start: at, end, lines };
  }

  /** A line of the match as the file has it, with any blank lines after it that the search left out. */
  private repeated(rows: Alignment["rows"], offset: number): string[] {
    const row = rows[offset];
    return row === undefined ? [] : this.lines.slice(row, rows[offset + 1] ?? row + 1);
  }

  private grow(characters: number): void {
    this.size += characters;
    if (this.size > LIMITS.textFileBytes)
      throw new Refusal(`would grow the file past the limit of ${byteSize(LIMITS.textFileBytes)}. Replace less.`);
  }
}

/** The lines that both sides start and end with are repeats, and so is any other that has words and equals one. */
function repeatsIn({ search, replacement }: LineEdit): (number | undefined)[] {
  const head = commonStart(search, replacement);
  const tail = commonStart(search.slice(head).reverse(), replacement.slice(head).reverse());
  const offsets = new Map(search.map((line, offset) => [line, offset]));
  return replacement.map((line, index) => {
    if (index < head) return index;
    if (index >= replacement.length - tail) return index - replacement.length + search.length;
    return isBlank(line) ? undefined : offsets.get(line);
  });
}

function sizeOf(lines: readonly string[], start = 0, end = lines.length): number {
  let size = 0;
  for (let index = start; index < end; index++) size += (lines[index]?.length ?? 0) + 1;
  return size;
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
