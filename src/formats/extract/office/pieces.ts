// A Word file is read as a list of pieces, each of which knows where it comes from, so that an edit can find its way back.
import type { Element } from "../xml.ts";
import type { Label } from "./numbering.ts";
import type { Part } from "./open-xml.ts";

export interface Paragraph {
  element: Element;
  parent: Element;
  part: Part;
  isInTable: boolean;
  label?: Label;
}

/** A link, a field or a content control. */
export interface Scope {
  kind: "link" | "field" | "control";
  element: Element;
  /** A field's instruction, such as `PAGE`. */
  code: string;
}

export interface Piece {
  /**
   * `text` is the document's own, and `end` is a paragraph's. The read adds the others: a list's `label`, a `mark` about
   * the text beside it, an `object` such as a picture or a note's number, and the `border` of a cell or a row.
   */
  kind: "text" | "end" | "label" | "mark" | "object" | "border";
  /** As it is read. */
  text: string;
  /** The text as it is stored, if that differs. It has the same length. */
  plain?: string;
  paragraph?: Paragraph;
  /** The child of a run, or of a paragraph, that it stands for. */
  node?: Element;
  /** Outermost first. */
  scopes?: readonly Scope[];
  /** The XML of its run's properties, by which formats are compared. */
  format?: string;
  /** The formats that change what it means, such as `struck`. */
  tags?: readonly string[];
}

export const mark = (text: string): Piece => ({ kind: "mark", text });
export const textOf = (pieces: readonly Piece[]): string => pieces.map(({ text }) => text).join("");
export const isBlank = ({ text }: Piece): boolean => text.trim() === "";

const DIGITS = "0123456789+-=()";
const SMALL: Partial<Record<string, string>> = { sup: "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾", sub: "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎" };
/** These mean the same when they are not raised. */
const NEEDS_NO_MARK = /^(st|nd|rd|th|[\s®™©°*†‡]*)$/i;

const translate = (text: string, from: string, to: string): string =>
  text.replace(/./g, (character) => to[from.indexOf(character)] ?? character);

/** Text for a run that is raised or lowered already, where ² is a plain 2. */
export function withPlainDigits(text: string, tags: readonly string[] = []): string {
  return tags.reduce((plain, tag) => translate(plain, SMALL[tag] ?? "", DIGITS), text);
}

export const TAGS = ["sup", "sub", "struck", "hidden"];

/** Puts `<struck>`, `<hidden>`, `<sup>` or `<sub>` around the pieces that have that format. Digits become small ones. */
export function withAllTags(pieces: Piece[]): Piece[] {
  return pieces.some(({ tags }) => tags?.length) ? TAGS.reduce(withTag, pieces) : pieces;
}

function withTag(pieces: Piece[], tag: string): Piece[] {
  const marked: Piece[] = [];
  let group: Piece[] = [];
  const small = SMALL[tag];
  for (const piece of [...pieces, undefined]) {
    if (piece?.tags?.includes(tag)) {
      group.push(piece);
      continue;
    }
    const text = textOf(group);
    if (small && /^[\d+=()-]+$/.test(text))
      for (const each of group) Object.assign(each, { plain: each.text, text: translate(each.text, DIGITS, small) });
    else if (small ? !NEEDS_NO_MARK.test(text) : text.trim() !== "")
      group = [
        { ...mark(`<${tag}>`), tags: group[0]?.tags },
        ...group,
        { ...mark(`</${tag}>`), tags: group.at(-1)?.tags },
      ];
    marked.push(...group, ...(piece ? [piece] : []));
    group = [];
  }
  return marked;
}

/** Hides the blank pieces at both ends, but for the end of the last paragraph with text, which is read as `ending`. */
export function trim(pieces: Piece[], ending: string): Piece[] {
  const [first, last] = [
    pieces.findIndex((piece) => !isBlank(piece)),
    pieces.findLastIndex((piece) => !isBlank(piece)),
  ];
  for (const [index, piece] of pieces.entries()) if (index < first || index > last) piece.text = "";
  const end = pieces.slice(last + 1).find(({ kind }) => kind === "end" || kind === "border");
  if (end && last >= 0 && !(ending && pieces[last]?.text.endsWith(ending))) end.text = ending;
  return pieces;
}

/** A cell's pieces as one line, with a space where a paragraph ends. */
export function inOneLine(pieces: Piece[]): Piece[] {
  let isAfterText = false;
  for (const piece of trim(pieces, "")) {
    if (piece.kind === "end" && !isAfterText) piece.text = "";
    piece.text = piece.text.replace(/[\t\n]/g, " ");
    if (piece.text !== "") isAfterText = piece.kind !== "end" && piece.kind !== "border";
  }
  return pieces;
}
