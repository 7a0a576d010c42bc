// XML handled as text, so that an edit leaves all around it as it was, and a large sheet needs no tree.
import { getOrAdd } from "../../common/collections.ts";

/** Each writer chooses its own prefixes. */
export const PREFIX = "(?:[\\w.-]+:)?";
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
const QUOTED = `(?:"[^"]*"|'[^']*')`;

export const escapeXml = (text: string): string =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export function unescapeXml(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(?:#(x[\da-f]+|\d+)|(\w+));/gi, (whole, code?: string, name?: string) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name ?? ""] ?? whole),
  );
}

/** Excel spells a character that XML cannot hold as `_x000D_`, and so must spell the `_` of text that looks like that. */
export function spellControls(text: string): string {
  return text.replace(
    /_(?=x[\dA-Fa-f]{4}_)|[^\P{Cc}\t\n]|[\p{Cs}\ufffe\uffff]/gu,
    (character) => `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`,
  );
}

export function readControls(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** The same XML with no comment or CDATA, in which every `<` starts a tag. */
export function plainXml(xml: string): string {
  // Looking for the rarer character first is many times faster.
  let mark = xml.indexOf("!");
  while (mark >= 0 && xml[mark - 1] !== "<") mark = xml.indexOf("!", mark + 1);
  if (mark < 0) return xml;
  return xml.replace(/<!--.*?-->|<!\[CDATA\[(.*?)\]\]>/gs, (_, data?: string) => escapeXml(data ?? ""));
}

/** Finds the name in each start tag. Looking for the name before the `<` is several times faster. */
export const startOf = (name: string): RegExp => new RegExp(`${name}(?=[\\s/>])(?<=<${PREFIX}${name})`, "g");

const patterns = new Map<string, RegExp>();
const attributePattern = (name: string): RegExp =>
  getOrAdd(patterns, name, () => new RegExp(`\\s${name}\\s*=\\s*(${QUOTED})`));

/** `attributes` is what stands in a start tag after its name. */
export function attribute(attributes: string, name: string): string | undefined {
  const value = attributePattern(name).exec(attributes)?.[1];
  return value === undefined ? undefined : unescapeXml(value.slice(1, -1));
}

export const isOn = (value: string | undefined): boolean => value === "1" || value === "true";

/** Sets each attribute where it stands, or at the end. Undefined removes one. */
export function withAttributes(attributes: string, values: Record<string, string | number | undefined>): string {
  return Object.entries(values).reduce((text, [name, value]) => {
    const pair = value === undefined ? "" : ` ${name}="${escapeXml(String(value)).replaceAll('"', "&quot;")}"`;
    const pattern = attributePattern(name);
    return pattern.test(text) ? text.replace(pattern, () => pair) : text + pair;
  }, attributes);
}

export interface Tag {
  prefix: string;
  name: string;
  attributes: string;
  /** The XML inside it. */
  body: string;
}

export const printTag = ({ prefix, name, attributes, body }: Tag): string =>
  body === "" ? `<${prefix}${name}${attributes}/>` : `<${prefix}${name}${attributes}>${body}</${prefix}${name}>`;

/** `name` may be a choice, as `a|b`. Such an element must not hold another of its name. */
const elementPattern = (name: string): RegExp =>
  getOrAdd(
    patterns,
    `<${name}`,
    () => new RegExp(`<(${PREFIX})(${name})((?:\\s+[\\w:.-]+\\s*=\\s*${QUOTED})*)\\s*(?:/>|>(.*?)</\\1\\2\\s*>)`, "gs"),
  );

const tagOf = ([, prefix = "", name = "", attributes = "", body = ""]: readonly (string | undefined)[]): Tag => ({
  prefix,
  name,
  attributes,
  body,
});

export function findTag(xml: string, name: string): Tag | undefined {
  const pattern = elementPattern(name);
  const match = pattern.exec(xml);
  pattern.lastIndex = 0;
  return match ? tagOf(match) : undefined;
}

export function findTags(xml: string, name: string): Tag[] {
  const [pattern, tags] = [elementPattern(name), [] as Tag[]];
  for (let match = pattern.exec(xml); match; match = pattern.exec(xml)) tags.push(tagOf(match));
  return tags;
}

/** For each such element, `change` gives its new parts, or null to remove it, or undefined to leave it. */
export function editTags(xml: string, name: string, change: (tag: Tag) => Partial<Tag> | null | undefined): string {
  return xml.replace(elementPattern(name), (...match: string[]) => {
    const tag = tagOf(match);
    const changed = change(tag);
    if (changed === null) return "";
    const next = { ...tag, ...changed };
    return next.attributes === tag.attributes && next.body === tag.body ? (match[0] as string) : printTag(next);
  });
}

/** Adds a child at the end of each element called `parent`, with that element's prefix. */
export function addChild(xml: string, parent: string, name: string, attributes: string, body = ""): string {
  return editTags(xml, parent, (tag) => ({
    body: tag.body + printTag({ prefix: tag.prefix, name, attributes, body }),
  }));
}
