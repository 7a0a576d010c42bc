// A paragraph that is being edited is a flat list of atoms, so that text can be cut anywhere and put together again.
import type { Paragraph, Piece } from "../extract/office/pieces.ts";
import { childrenOf, type Element, textIn } from "../extract/xml.ts";

/** These lie between a paragraph and its runs. */
const WRAPPERS = new Set("hyperlink ins moveTo smartTag sdt sdtContent fldSimple customXml dir bdo".split(" "));

/** A character, an element that is kept whole, or the end of a paragraph. */
export interface Atom {
  /** Outermost first. */
  wrappers: readonly Element[];
  /** The run that it is in, or whose format it takes. */
  run?: Element;
  node?: Element;
  /** Absent from an element that is kept whole, and from an end. */
  text?: string;
  isEnd?: true;
  /** Its piece and its offset in the text as it is read, if it is read. */
  piece?: Piece;
  at?: number;
  state?: "deleted" | "inserted";
  /** A list's label, which asks that its paragraph be formatted as this one. */
  model?: Paragraph;
  /** The inserted atoms on each side of it. */
  before?: Atom[];
  after?: Atom[];
}

/** `pieces` are the paragraph's own. The last atom is its end. */
export function atomsOf(element: Element, pieces: readonly Piece[], startOf: (piece: Piece) => number): Atom[] {
  const byNode = new Map(pieces.map((piece) => [piece.node, piece]));
  const atoms: Atom[] = [];
  const add = (node: Element, wrappers: Element[], run?: Element): void => {
    const piece = byNode.get(node);
    const at = piece?.text ? startOf(piece) : undefined;
    if (node.name !== "t") atoms.push({ wrappers, run, node, piece, at });
    else {
      for (const [index, text] of textIn(node).split("").entries())
        atoms.push({ wrappers, run, node, text, piece, at: at === undefined ? at : at + index });
    }
  };
  const walk = (parent: Element, wrappers: Element[]): void => {
    for (const child of childrenOf(parent).filter(({ name }) => name !== "pPr")) {
      const content = childrenOf(child).filter(({ name }) => name !== "rPr");
      if (child.name === "r" && content.length > 0) for (const node of content) add(node, wrappers, child);
      else if (WRAPPERS.has(child.name) && content.length > 0) walk(child, [...wrappers, child]);
      else add(child, wrappers);
    }
  };
  walk(element, []);
  const piece = pieces.find(({ kind }) => kind === "end");
  return [...atoms, { wrappers: [], isEnd: true, piece, at: piece?.text ? startOf(piece) : undefined }];
}

/** Whether it is text that is read: a character, a tab or a line break. */
export const isText = (atom: Atom | undefined): atom is Atom => atom?.piece?.kind === "text" && atom.at !== undefined;

/** Whether it is in a link, a field or a control, or is raised, struck out or hidden, which text beside it must not be. */
export function isSpecial({ piece, wrappers }: Atom): boolean {
  const isInline = ({ kind, element }: { kind: string; element: Element }): boolean =>
    kind === "field" || wrappers.includes(element);
  return Boolean(piece?.tags?.length || piece?.scopes?.some(isInline));
}

/** The atoms with what has been inserted among them. */
export function withInserted(atoms: readonly Atom[]): Atom[] {
  return atoms.flatMap((atom) => [...(atom.before ?? []), atom, ...(atom.after ?? [])]);
}
