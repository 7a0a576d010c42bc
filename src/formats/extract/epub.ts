import { Refusal } from "../../common/errors.ts";
import { picture, tableRow } from "./text.ts";
import { childrenOf, type Element, findAll, parseHtml, parseXml, textIn } from "./xml.ts";
import { resolvePart, type Zip } from "./zip.ts";

const BLOCK = /^(p|div|h[1-6]|li|d[dt]|blockquote|section|article|aside|(fig)?caption|figure|table|[ou]l|hr)$/;
const UNREAD = /^(head|script|style|rt|rp)$/;

/** The book's sections in reading order. */
export function readEpub(zip: Zip): string {
  const open = (name: string): Element | undefined => (zip.has(name) ? parseXml(zip.text(name)) : undefined);
  const index = findAll(open("META-INF/container.xml"), "rootfile")[0]?.attributes["full-path"] ?? "its index";
  const book = parseXml(zip.text(index));
  const links = new Map(findAll(book, "item").map(({ attributes }) => [attributes.id, attributes.href]));
  // Fonts are often listed here too, which does no harm.
  const locked = findAll(open("META-INF/encryption.xml"), "CipherReference").map(({ attributes }) =>
    resolvePart("", attributes.URI ?? ""),
  );
  const sections = findAll(book, "itemref").map(({ attributes }, number) => {
    const name = resolvePart(index, links.get(attributes.idref) ?? "");
    if (locked.includes(name))
      throw new Refusal("is encrypted by its seller (DRM). Ask the user for a copy without it.");
    const lines = textOf(parseHtml(zip.text(name))).split("\n");
    const text = lines.filter((line) => line.trim() !== "").map((line) => `${line.trimEnd()}\n`);
    return `[Section ${number + 1}]\n${text.join("")}`;
  });
  return sections.join("");
}

function textOf(node: Element | string): string {
  if (typeof node === "string") return node.replace(/[ \t\r\n]+/g, " ");
  const { name, attributes, children } = node;
  if (UNREAD.test(name)) return "";
  if (name === "br") return "\n";
  if (name === "img" || name === "image") return picture(attributes.alt);
  if (name === "pre") return `\n${textIn(node)}\n`;
  if (name === "tr") {
    const covered = (cell: Element): string[] =>
      Array(Math.min(64, Math.max(1, Number(cell.attributes.colspan) || 1)) - 1);
    return `\n${tableRow(childrenOf(node).flatMap((cell) => [textOf(cell), ...covered(cell)]))}`;
  }
  const text = children.map(textOf).join("");
  return BLOCK.test(name) ? `\n${name === "li" ? "- " : ""}${text.replace(/^[ \n]+/, "")}\n` : text;
}
