// A small tree of XML, by local names. Each writer chooses its own prefixes, and within one format the names seldom clash.
import type * as htmlparser2 from "htmlparser2";
import { load } from "../../common/load.ts";

export interface Element {
  name: string;
  attributes: Record<string, string | undefined>;
  children: (Element | string)[];
  /** Where it lies in the text that was parsed, and where its start tag ends. */
  start: number;
  end: number;
  contentStart: number;
}

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

/** For some names, what to do with each such element once it is complete. It is then left out of the tree. */
type Takers = Record<string, (element: Element) => void>;

function parse(text: string, dialect: "xml" | "html", takers: Takers): Element {
  const top: Element = { name: "", attributes: {}, children: [], start: 0, end: text.length, contentStart: 0 };
  const open = [top];
  let isOver = false;
  const handler: Partial<htmlparser2.Handler> = {
    onopentag(name, attributes) {
      // Where both are present, `r:id` replaces a plain `id`.
      for (const key in attributes) if (key.includes(":")) attributes[localName(key)] = attributes[key] ?? "";
      const [start, end] = [text.lastIndexOf("<", parser.endIndex), parser.endIndex + 1];
      open.push({ name: localName(name), attributes, children: [], start, end, contentStart: end });
    },
    ontext: (text) => open.at(-1)?.children.push(text),
    onclosetag() {
      if (isOver && dialect === "xml") throw new Error("its XML is cut short");
      const element = open.pop() as Element;
      element.end = text.indexOf(">", parser.endIndex) + 1;
      if (Object.hasOwn(takers, element.name)) takers[element.name]?.(element);
      else open.at(-1)?.children.push(element);
    },
  };
  const { Parser } = load<typeof htmlparser2>("htmlparser2");
  const parser = new Parser(handler, { xmlMode: dialect === "xml", recognizeSelfClosing: true });
  parser.write(text);
  isOver = true;
  parser.end();
  return top;
}

/** Returns a nameless element that holds the root. No entity is ever defined or fetched. */
export const parseXml = (text: string): Element => parse(text, "xml", {});

export const parseHtml = (text: string): Element => parse(text, "html", {});

/** Reads XML whose whole tree would not fit in memory. */
export function streamXml(text: string, takers: Takers): void {
  parse(text, "xml", takers);
}

/** The child elements, or only those with this name. */
export function childrenOf(parent: Element | undefined, name?: string): Element[] {
  return (parent?.children ?? []).filter(
    (child): child is Element => typeof child !== "string" && (name === undefined || child.name === name),
  );
}

/** Follows a path of names, taking the first child that has each. */
export function childOf(parent: Element | undefined, ...path: string[]): Element | undefined {
  return path.reduce((element, name) => childrenOf(element, name)[0], parent);
}

/** The outermost elements with one of these names, at any depth. */
export function findAll(parent: Element | undefined, ...names: string[]): Element[] {
  return childrenOf(parent).flatMap((child) => (names.includes(child.name) ? [child] : findAll(child, ...names)));
}

export function textIn(node: Element | string | undefined): string {
  return typeof node === "string" ? node : (node?.children.map(textIn).join("") ?? "");
}
