// Carries splices of the text as it is read over to the atoms of the paragraphs that they reach.
import { getOrAdd, groupBy } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { type Paragraph, type Piece, type Scope, withPlainDigits } from "../extract/office/pieces.ts";
import { type Atom, atomsOf, isSpecial, isText } from "./atoms.ts";
import { requireTyped } from "./guards.ts";
import type { Reading } from "./reading.ts";
import type { Inserted, Splice } from "./splices.ts";

const CHARACTERS = /^(t|tab|ptab|br|cr|noBreakHyphen)$/;

const changesTable = (): Refusal =>
  new Refusal(
    "would add, remove or join rows or cells of a table, which cannot be done here. Change only the text in cells, and keep the tabs between them.",
  );

/** Where new text goes, and the character whose format it takes. */
interface Anchor {
  atom: Atom;
  side: "before" | "after";
  like?: Atom;
  /** It goes into the link, field or control that `like` is in. */
  isWithin: boolean;
}

export class Draft {
  /** The paragraphs that are changed. */
  readonly changed = new Set<Paragraph>();
  private readonly atoms = new Map<Paragraph, Atom[]>();
  private readonly reading: Reading;
  private readonly pieces: Map<Paragraph | undefined, Piece[]>;
  private readonly isEverywhere: boolean;

  constructor(reading: Reading, isEverywhere: boolean) {
    this.reading = reading;
    this.isEverywhere = isEverywhere;
    this.pieces = groupBy(reading.pieces, ({ paragraph }) => paragraph);
  }

  get paragraphs(): Paragraph[] {
    return [...this.pieces.keys()].filter((paragraph) => paragraph !== undefined);
  }

  atomsOf(paragraph: Paragraph): Atom[] {
    return getOrAdd(this.atoms, paragraph, () =>
      atomsOf(paragraph.element, this.pieces.get(paragraph) ?? [], (piece) => this.reading.startOf(piece)),
    );
  }

  apply(splice: Splice): void {
    const { start, end } = this.withOwnEnd(splice);
    const deleted = this.remove(start, end);
    if (splice.inserted.length === 0) return;
    const host = deleted[0]?.piece?.paragraph ?? this.paragraphAt(start);
    const [first = [], ...later] = host.isInTable ? this.cellsOf(splice.inserted) : [splice.inserted];
    const replaced = deleted.filter((atom) => atom.piece?.paragraph === host && isText(atom));
    this.insert(host, first, replaced.length > 0 ? inPlaceOf(replaced) : this.anchorAt(host, splice));
    if (later.length > 0) this.fillCells(end, later);
  }

  /** A paragraph that is deleted with the end of the one before it takes its own end instead, and so its format. */
  private withOwnEnd({ start, end, inserted }: Splice): { start: number; end: number } {
    const [first, next] = [this.reading.pieceAt(start), this.reading.pieceAt(end)];
    const isWhole = start < end && inserted.length === 0 && first?.kind === "end" && next?.kind === "end";
    return isWhole ? { start: start + 1, end: end + 1 } : { start, end };
  }

  private remove(start: number, end: number): Atom[] {
    const { reading } = this;
    const pieces = start < end ? reading.pieces.slice(reading.indexAt(start), reading.indexAt(end - 1) + 1) : [];
    if (pieces.some(({ kind }) => kind === "border")) throw changesTable();
    const own = pieces.filter(({ kind, text }) => (kind === "text" || kind === "end") && text !== "");
    const deleted = [...new Set(own.flatMap(({ paragraph }) => paragraph ?? []))].flatMap((paragraph) => {
      this.changed.add(paragraph);
      return this.atomsOf(paragraph).filter((atom) => {
        const { at = -1, isEnd, piece } = atom;
        return at >= start && at < end && (isEnd || (isText(atom) && piece?.node === atom.node));
      });
    });
    const found = new Set(deleted.map(({ piece }) => piece));
    if (!own.every((piece) => found.has(piece) && (!piece.node || CHARACTERS.test(piece.node.name))))
      throw new Refusal(
        "changes text with a phonetic guide or in a special object. Ask the user to change it in Word.",
      );
    const fields = new Set<Scope | undefined>();
    for (const { scopes = [] } of own.filter(({ kind }) => kind === "text")) {
      requireTyped(scopes, this.isEverywhere);
      fields.add(scopes.findLast(({ kind }) => kind === "field"));
    }
    if (fields.size > 1) throw new Refusal("crosses the edge of a field. Edit the text on each side of it on its own.");
    for (const atom of deleted) atom.state = "deleted";
    return deleted;
  }

  /** The paragraph into which text at this offset goes. An empty cell has only an end, which is not read. */
  private paragraphAt(offset: number): Paragraph {
    const { pieces } = this.reading;
    let index = this.reading.indexAt(offset);
    while (pieces[index]?.kind === "mark") index++;
    const { paragraph, kind } = pieces[index] ?? {};
    if (paragraph) return paragraph;
    let first = index;
    while (pieces[first - 1]?.text === "") first--;
    const end = kind === "border" ? pieces.slice(first, index).find((piece) => piece.kind !== "text") : undefined;
    if (end?.paragraph) return end.paragraph;
    throw kind === "border"
      ? changesTable()
      : new Refusal("adds text where no paragraph is. Add it before the last line break.");
  }

  private anchorAt(host: Paragraph, { start, inserted, leansRight }: Splice): Anchor {
    const atoms = this.atomsOf(host);
    const read = atoms.filter(({ at, isEnd }) => at !== undefined && !isEnd);
    const cut = read.filter(({ at = 0 }) => at < start).length;
    const [left, right] = [read.slice(0, cut).findLast(isText), read.slice(cut).find(isText)];
    const [previous, next] = [read[cut - 1], read[cut]];
    const ordinary = read.filter((atom) => isText(atom) && !isSpecial(atom));
    const atEnd: Anchor = { atom: atoms.at(-1) as Atom, side: "before", like: ordinary.at(-1), isWithin: false };
    // A note's mark or a bookmark at the end of a paragraph stays with it.
    if (!right && inserted[0] === "\n") return atEnd;
    const [takesLeft, takesRight] = [left, right].map((atom) => atom && !isSpecial(atom));
    if (next && takesRight && (leansRight || !takesLeft))
      return { atom: next, side: "before", like: right, isWithin: true };
    if (previous && (takesLeft || (left && right)))
      return { atom: previous, side: "after", like: left, isWithin: true };
    return next ? { atom: atoms[0] as Atom, side: "before", like: ordinary[0], isWithin: false } : atEnd;
  }

  private insert(host: Paragraph, inserted: readonly Inserted[], { atom, side, like, isWithin }: Anchor): void {
    const scopes = like?.piece?.scopes ?? [];
    requireTyped(scopes, this.isEverywhere);
    // New text is no part of someone else's tracked insertion.
    const wrappers = isWithin ? atom.wrappers.filter(({ name }) => name !== "ins" && name !== "moveTo") : [];
    const isEnclosed = scopes.some(({ kind }) => kind === "field") || wrappers.some(({ name }) => name === "sdt");
    if (isEnclosed && inserted.includes("\n"))
      throw new Refusal("puts a line break in a field or a content control. Keep its text on one line.");
    const atoms = inserted.map((each): Atom => {
      if (typeof each !== "string") return { wrappers, model: each, state: "inserted" };
      if (each === "\n") return { wrappers: [], isEnd: true, state: "inserted" };
      return { wrappers, run: like?.run, text: withPlainDigits(each, like?.piece?.tags), state: "inserted" };
    });
    atom[side] = (atom[side] ?? []).concat(atoms);
    this.changed.add(host);
  }

  private cellsOf(inserted: readonly Inserted[]): Inserted[][] {
    if (inserted.includes("\n") && inserted.includes("\t")) throw changesTable();
    const cells: Inserted[][] = [[]];
    for (const each of inserted) {
      if (each === "\t") cells.push([]);
      else cells.at(-1)?.push(each);
    }
    return cells;
  }

  /** Fills the empty cells at the end of a row, which lie unread at `offset`. */
  private fillCells(offset: number, texts: readonly Inserted[][]): void {
    const { pieces } = this.reading;
    const end = this.reading.indexAt(offset);
    let index = end;
    while (pieces[index - 1]?.text === "") index--;
    for (const inserted of texts) {
      while (index < end && pieces[index]?.kind !== "border") index++;
      const cell = pieces[++index]?.paragraph;
      if (index > end || (!cell && inserted.length > 0)) throw changesTable();
      if (cell && inserted.length > 0)
        this.insert(cell, inserted, { atom: this.atomsOf(cell).at(-1) as Atom, side: "before", isWithin: false });
    }
  }
}

/** After the replaced text, as a tracked change is read, but without leaving the link or control that it begins in. */
function inPlaceOf(replaced: readonly Atom[]): Anchor {
  const letters = replaced.filter(({ text }) => text?.trim());
  const like = letters.find((atom) => !isSpecial(atom)) ?? letters[0] ?? (replaced[0] as Atom);
  const atom = replaced.findLast(({ wrappers }) => wrappers === like.wrappers) ?? like;
  return { atom, side: "after", like, isWithin: true };
}
