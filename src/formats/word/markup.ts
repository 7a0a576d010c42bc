// Writes paragraphs and runs in WordprocessingML, and splices them into the source of a part.
import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import type { Part } from "../extract/office/open-xml.ts";
import { childOf, childrenOf, type Element, findAll } from "../extract/xml.ts";
import type { Atom } from "./atoms.ts";

const REVISIONS = ["ins", "del", "moveFrom", "moveTo", "rPrChange"];
const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;" };
const escaped = (text: string): string => text.replace(/[&<>"\r]/g, (character) => ENTITIES[character] ?? "");

export interface Tracker {
  /** Absent if changes are not tracked. */
  author: string | undefined;
  date: string;
  /** An id that nothing in the document has. */
  nextId(): number;
}

interface NewParagraph {
  /** The paragraph whose start tag it keeps. */
  start: Element | undefined;
  /** The paragraph whose properties it takes, or the id of a style. */
  format: Element | string;
  content: readonly Atom[];
  end: Atom;
  /** The paragraph that `end` is from, or was put into. */
  original: Element;
}

export class Markup {
  private readonly part: Part;
  private readonly tracker: Tracker;
  /** The prefix of Word's names in this part, which is nearly always `w:`. */
  private readonly w: string;
  private readonly replaced = new Map<Element, string>();
  private readonly changedRuns = new Set<Element>();
  private readonly filledControls = new Set<Element>();
  private readonly written = new Set<Element>();
  private readonly positions = new Map<Element, Map<Element, number>>();

  constructor(part: Part, tracker: Tracker) {
    this.part = part;
    this.tracker = tracker;
    this.w = /^<([^\s:>]+:)/.exec(this.startTag(childrenOf(part.root)[0] as Element))?.[1] ?? "";
    if (!this.w) throw new Refusal("is in XML that Word did not write. Ask the user to save the file in Word first.");
  }

  whole(): string {
    return this.source(this.part.root);
  }

  replace(element: Element, xml: string): void {
    this.replaced.set(element, xml);
  }

  /** The siblings on one side of an element, nearest first, without the paragraphs that have been removed. */
  *remaining(parent: Element, element: Element, step: 1 | -1): Generator<Element> {
    const positions = getOrAdd(
      this.positions,
      parent,
      () => new Map(parent.children.map((each, at) => [each as Element, at])),
    );
    for (let at = (positions.get(element) ?? 0) + step; at >= 0 && at < parent.children.length; at += step) {
      const sibling = parent.children[at] as Element | string;
      const isGone = typeof sibling === "string" || this.replaced.get(sibling)?.includes(`</${this.w}p>`) === false;
      if (!isGone) yield sibling;
    }
  }

  /** Word keeps a second copy of a text box for older programs. */
  updateFallback(box: Element): void {
    if (box.name !== "txbxContent") return;
    for (const both of findAll(this.part.root, "AlternateContent")) {
      const index = findAll(childOf(both, "Choice"), box.name).indexOf(box);
      const copy = findAll(childOf(both, "Fallback"), box.name)[index];
      if (copy) this.replace(copy, this.source(box));
    }
  }

  /** Must be told of a paragraph's atoms before they are written. */
  noteChanges(atoms: readonly Atom[]): void {
    for (const [index, { state, run, piece }] of atoms.entries()) {
      const isCut = atoms[index + 1]?.state === "inserted" && state !== "inserted";
      if (run && (state === "deleted" || isCut)) this.changedRuns.add(run);
      // A control that has been typed into no longer shows its prompt.
      for (const { element } of state === "deleted" ? (piece?.scopes ?? []) : []) {
        const flag = childOf(element, "sdtPr", "showingPlcHdr");
        if (flag) this.replace(flag, "");
        if (flag && run) this.filledControls.add(run);
      }
    }
  }

  paragraph({ start, format, content, end, original }: NewParagraph): string {
    const { w } = this;
    const layoutOf = (paragraph: Element): string =>
      this.children(childOf(paragraph, "pPr"), ["rPr", "sectPr", "pPrChange"]);
    const layout = typeof format === "string" ? `<${w}pStyle ${w}val="${escaped(format)}"/>` : layoutOf(format);
    const own = end.state === "inserted" ? undefined : childOf(original, "pPr");
    const isAsBefore = format === original && end.state === undefined;

    const revised = childrenOf(childOf(own, "rPr")).filter(({ name }) => REVISIONS.slice(0, -1).includes(name));
    const look = typeof format === "string" ? "" : this.children(childOf(format, "pPr", "rPr"), REVISIONS);
    const revision = end.state ? this.tracked(end.state === "inserted" ? "ins" : "del", "") : "";
    // Rejecting the change must give the old end its own format again.
    const was = end.state !== "inserted" && layout !== layoutOf(original) && this.tracker.author;
    const properties = [
      layout,
      this.wrap("rPr", revised.map((each) => this.source(each)).join("") + revision + look),
      this.source(childOf(own, "sectPr")),
      this.source(childOf(own, "pPrChange")) ||
        (was ? this.tracked("pPrChange", `<${w}pPr>${layoutOf(original)}</${w}pPr>`) : ""),
    ];
    const head = isAsBefore ? this.source(own) : this.wrap("pPr", properties.join(""));
    const inner = this.content(content, childOf(typeof format === "string" ? undefined : format, "pPr", "rPr"));
    return `${start ? this.startTag(start) : `<${w}p>`}${head}${inner}</${w}p>`;
  }

  /** `look` is the format of new text that has no run to take after, as in an empty cell. */
  content(atoms: readonly Atom[], look?: Element, depth = 0): string {
    const kept = atoms.filter(({ state, model }) => !model && (this.tracker.author || state !== "deleted"));
    const together = (one: Atom, other: Atom): boolean =>
      one.wrappers[depth] === other.wrappers[depth] &&
      (one.wrappers[depth] !== undefined || (one.run === other.run && one.state === other.state));
    return groupsOf(kept, together)
      .map((group) => {
        const wrapper = group[0]?.wrappers[depth];
        if (!wrapper) return this.run(group, look);
        return `${this.reopen(wrapper)}${this.content(group, look, depth + 1)}</${this.w}${wrapper.name}>`;
      })
      .join("");
  }

  /** The atoms have one run and one state. */
  private run(atoms: readonly Atom[], look: Element | undefined): string {
    const { w } = this;
    const { run, state } = atoms[0] as Atom;
    if (state !== "inserted" && !run) return atoms.map(({ node }) => this.source(node)).join("");
    if (state === undefined && run && !this.changedRuns.has(run)) return this.source(run);
    const tag = w + (state === "deleted" ? "delText" : "t");
    const inner = groupsOf(atoms, (one, other) => one.text !== undefined && other.text !== undefined).map((group) => {
      if (group[0]?.text === undefined) return this.source(group[0]?.node);
      const texts = group.map(({ text }) => text).join("");
      return (state === "inserted" ? texts.split("\t") : [texts])
        .map((text) => text && `<${tag} xml:space="preserve">${escaped(text)}</${tag}>`)
        .join(`<${w}tab/>`);
    });
    const properties = run ? childOf(run, "rPr") : look;
    // A prompt's grey style is not for what is typed over it, and a run's tracked format is written only once.
    const isRepeat = state === "inserted" || (run !== undefined && this.written.has(run));
    const left = [
      ...(isRepeat ? REVISIONS : []),
      ...(state === "inserted" && run && this.filledControls.has(run) ? ["rStyle"] : []),
    ];
    if (run && state !== "inserted") this.written.add(run);
    const start = run && state !== "inserted" ? this.startTag(run) : `<${w}r>`;
    const xml = `${start}${this.wrap("rPr", this.children(properties, left))}${inner.join("")}</${w}r>`;
    return state ? this.tracked(state === "inserted" ? "ins" : "del", xml) : xml;
  }

  /** A tracked insertion that is cut in two needs a second id. */
  private reopen(wrapper: Element): string {
    const isRepeat = this.written.has(wrapper) && REVISIONS.includes(wrapper.name);
    this.written.add(wrapper);
    const tag = this.startTag(wrapper);
    return isRepeat ? tag.replace(/(:id=["'])-?\d+/, (_, start) => start + this.tracker.nextId()) : tag;
  }

  private tracked(name: string, inner: string): string {
    const { w, tracker } = this;
    if (!tracker.author) return inner;
    const about = `${w}id="${tracker.nextId()}" ${w}author="${escaped(tracker.author)}" ${w}date="${tracker.date}"`;
    return inner === "" ? `<${w}${name} ${about}/>` : `<${w}${name} ${about}>${inner}</${w}${name}>`;
  }

  private wrap(name: string, inner: string): string {
    return inner && `<${this.w}${name}>${inner}</${this.w}${name}>`;
  }

  private children(parent: Element | undefined, except: readonly string[]): string {
    return childrenOf(parent)
      .map((child) => (except.includes(child.name) ? "" : this.source(child)))
      .join("");
  }

  private startTag({ start, contentStart }: Element): string {
    return this.part.source.slice(start, contentStart).replace(/\/>$/, ">");
  }

  /** An element as it stands, with what has been replaced in it. */
  private source(element: Element | undefined): string {
    if (!element) return "";
    const xml = this.replaced.get(element);
    if (xml !== undefined) return xml;
    const pieces: string[] = [];
    let done = element.start;
    for (const child of childrenOf(element)) {
      pieces.push(this.part.source.slice(done, child.start), this.source(child));
      done = child.end;
    }
    return pieces.join("") + this.part.source.slice(done, element.end);
  }
}

/** Splits a list wherever two neighbours do not belong together. */
function groupsOf<T>(items: readonly T[], together: (one: T, other: T) => boolean): T[][] {
  const groups: T[][] = [];
  for (const [index, item] of items.entries()) {
    if (index > 0 && together(items[index - 1] as T, item)) groups.at(-1)?.push(item);
    else groups.push([item]);
  }
  return groups;
}
