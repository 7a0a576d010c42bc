// Word's styles, from which a paragraph or a run inherits what it does not say itself.
import { childOf, type Element, findAll } from "../xml.ts";
import { propertyOf } from "./open-xml.ts";

/** Whether a switch such as `<w:strike/>` is present, and not turned off by its value. */
export function isOn(property: Element | undefined): boolean {
  return property !== undefined && !/^(0|false|off)$/.test(property.attributes.val ?? "");
}

export class Styles {
  private readonly byId: Map<string | undefined, Element>;

  constructor(root: Element | undefined) {
    this.byId = new Map(findAll(root, "style").map((style) => [style.attributes.styleId, style]));
  }

  get(id: string | undefined): Element | undefined {
    return id === undefined ? undefined : this.byId.get(id);
  }

  /** The style that a paragraph or a run names, and those that it is based on, nearest first. */
  of(owner: Element | undefined): Element[] {
    const chain = new Set<Element>();
    let style = this.get(propertyOf(owner, "pPr", "pStyle") ?? propertyOf(owner, "rPr", "rStyle"));
    for (; style && !chain.has(style); style = this.get(propertyOf(style, "basedOn"))) chain.add(style);
    return [...chain];
  }
}

/** The property at `path` in the first of `owners` that has it. */
export function inherited(owners: readonly Element[], ...path: string[]): Element | undefined {
  for (const owner of owners) {
    const property = childOf(owner, ...path);
    if (property) return property;
  }
  return undefined;
}
