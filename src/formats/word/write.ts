// Turns the changed paragraphs of one part back into XML. All else, down to the runs that are untouched, is copied.
import { Refusal } from "../../common/errors.ts";
import { type Part, propertyOf } from "../extract/office/open-xml.ts";
import type { Paragraph } from "../extract/office/pieces.ts";
import type { Styles } from "../extract/office/styles.ts";
import { childOf, type Element } from "../extract/xml.ts";
import { type Atom, isSpecial, isText, withInserted } from "./atoms.ts";
import type { Draft } from "./draft.ts";
import { Markup, type Tracker } from "./markup.ts";

/** These may also stand between paragraphs. */
const MARKERS = /^(bookmark|commentRange|perm|move(From|To)Range)(Start|End)$/;
/** These go with a paragraph's text: marks that Word works out again, empty runs, and a control's settings. */
const HINTS = /^(proofErr|lastRenderedPageBreak|r|sdtPr|sdtEndPr|smartTagPr)$/;
const OBJECTS = /^(drawing|pict|object|AlternateContent|oMath(Para)?|\w+Reference)$/;

/** An atom with the paragraph that it comes from. */
type Owned = Atom & { owner: Paragraph };

export function writePart(part: Part, draft: Draft, styles: Styles, tracker: Tracker): string {
  return new PartWriter(part, draft, styles, tracker).write();
}

class PartWriter {
  private readonly part: Part;
  private readonly draft: Draft;
  private readonly styles: Styles;
  private readonly markup: Markup;
  private readonly isTracked: boolean;
  private readonly paragraphs: Map<Element | undefined, Paragraph>;
  /** The paragraphs whose start tag, which holds an id, has been written. */
  private readonly begun = new Set<Paragraph>();

  constructor(part: Part, draft: Draft, styles: Styles, tracker: Tracker) {
    this.part = part;
    this.draft = draft;
    this.styles = styles;
    this.markup = new Markup(part, tracker);
    this.isTracked = tracker.author !== undefined;
    this.paragraphs = new Map(draft.paragraphs.map((paragraph) => [paragraph.element, paragraph]));
  }

  write(): string {
    const { draft, markup } = this;
    // By their ends, so that a text box is written before the paragraph that holds it.
    const changed = [...draft.changed].filter(({ part }) => part === this.part);
    const done = new Set<Paragraph>();
    for (const first of changed.sort((one, other) => one.element.end - other.element.end)) {
      let atoms: Owned[] = [];
      for (let paragraph: Paragraph | undefined = first; paragraph && !done.has(paragraph); ) {
        const owner: Paragraph = paragraph;
        done.add(owner);
        const own = withInserted(draft.atomsOf(owner)).map((atom) => ({ ...atom, owner }));
        markup.noteChanges(own);
        atoms = atoms.concat(own);
        const fate = own.at(-1)?.state === "deleted" ? this.fateOf(owner, atoms) : "stays";
        if (fate === "stays") Object.assign(atoms.at(-1) ?? {}, { state: undefined });
        const goesOn = fate === "joins" && !this.isTracked;
        const isGone = fate === "goes" && !this.isTracked;
        const markers = atoms.flatMap(({ node }) => (MARKERS.test(node?.name ?? "") ? { node, wrappers: [] } : []));
        markup.replace(owner.element, goesOn ? "" : isGone ? markup.content(markers) : this.paragraphsOf(atoms));
        paragraph = goesOn ? this.sibling(owner, 1) : undefined;
      }
      markup.updateFallback(first.parent);
    }
    return markup.whole();
  }

  /** The paragraph next to this one, if nothing but markers lies between them. */
  private sibling({ parent, element }: Paragraph, step: 1 | -1): Paragraph | undefined {
    const blocks = this.markup.remaining(parent, element, step);
    for (const block of blocks)
      if (!MARKERS.test(block.name) && !HINTS.test(block.name)) return this.paragraphs.get(block);
    return undefined;
  }

  /** What becomes of a paragraph whose end is deleted. One stays, empty, where a cell, a table or a section needs it. */
  private fateOf(paragraph: Paragraph, atoms: readonly Atom[]): "goes" | "joins" | "stays" {
    const last = atoms.slice(atoms.findLastIndex(({ isEnd, state }) => isEnd && state === "inserted") + 1);
    const left = last.filter(
      ({ state, model, node }) => state !== "deleted" && !model && !HINTS.test(node?.name ?? ""),
    );
    const hasText = left.some((atom) => atom.text !== undefined || isText(atom));
    if (!hasText && left.some(({ node }) => OBJECTS.test(node?.name ?? ""))) {
      throw new Refusal(
        "would remove a paragraph that holds a note, a comment or a picture. Replace only its text, or ask the user to delete it in Word.",
      );
    }
    const endsSection = childOf(paragraph.element, "pPr", "sectPr") !== undefined;
    const [previous, next] = endsSection ? [] : [this.sibling(paragraph, -1), this.sibling(paragraph, 1)];
    const isBare = last.length === atoms.length && left.every(({ node }) => MARKERS.test(node?.name ?? ""));
    if (isBare && (next || previous)) return "goes";
    if (next) return "joins";
    if (!hasText) return "stays";
    throw new Refusal(
      "would join paragraphs that a table, a section break or the end of the text parts. Keep that line break.",
    );
  }

  private paragraphsOf(atoms: readonly Owned[]): string {
    const kept = this.isTracked ? atoms : atoms.filter(({ isEnd, state }) => !(isEnd && state === "deleted"));
    const ends = kept.flatMap(({ isEnd }, index) => (isEnd ? index : []));
    let previous: Paragraph | undefined;
    return ends
      .map((index, number) => {
        const [content, end] = [kept.slice((ends[number - 1] ?? -1) + 1, index), kept[index] as Owned];
        const isOld = ({ state, piece }: Atom): boolean => state !== "inserted" && piece !== undefined;
        const first = content.find(({ state, text }) => state !== "deleted" && text !== undefined);
        const own = (first ?? end).owner;
        // A paragraph with only new text is new, unless it is an empty one that has been filled.
        const isNew = !content.some(isOld) && (number > 0 || this.draft.atomsOf(own).some(isText));
        const asked = content.find(({ model }) => model)?.model;
        const listed = asked && asked.label?.pattern !== own.label?.pattern ? asked : asked && own;
        const model = listed ?? (isNew && previous ? this.following(previous, own) : own);
        previous = typeof model === "string" ? undefined : model;
        const start = isNew || this.begun.has(own) ? undefined : own.element;
        if (start) this.begun.add(own);
        const run = typeof model === "string" ? undefined : this.usualRun(model);
        const styled = content.map((atom) => (isNew && atom.state === "inserted" ? { ...atom, run } : atom));
        const format = typeof model === "string" ? model : model.element;
        return this.markup.paragraph({ start, format, content: styled, end, original: end.owner.element });
      })
      .join("");
  }

  /**
   * The format of a new paragraph after `previous`: the same, unless its style names another to follow it, as a heading's
   * does. That gives a paragraph to copy, or else only the style's id.
   */
  private following(previous: Paragraph, host: Paragraph): Paragraph | string {
    const styleOf = (paragraph: Paragraph): string | undefined => propertyOf(paragraph.element, "pPr", "pStyle");
    const next = propertyOf(this.styles.get(styleOf(previous)), "next");
    if (!next || next === styleOf(previous)) return previous.label && !host.label ? host : previous;
    const isDefault = /^(1|true)$/.test(this.styles.get(next)?.attributes.default ?? "");
    const fits = (each: Paragraph | undefined): boolean =>
      each !== undefined && !each.label && (styleOf(each) ?? (isDefault && next)) === next;
    return [host, this.sibling(host, 1)].find(fits) ?? next;
  }

  /** The run with the format that most of a paragraph has, and not that of a bold word that it happens to end with. */
  private usualRun(paragraph: Paragraph): Element | undefined {
    const letters = new Map<string | undefined, number>();
    let best: Atom | undefined;
    for (const atom of this.draft.atomsOf(paragraph).filter((each) => isText(each) && !isSpecial(each))) {
      const format = atom.piece?.format;
      letters.set(format, (letters.get(format) ?? 0) + 1);
      if (!best || (letters.get(format) ?? 0) > (letters.get(best.piece?.format) ?? 0)) best = atom;
    }
    return best?.run;
  }
}
