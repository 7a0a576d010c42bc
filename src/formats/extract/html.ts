// The text of the HTML in a book or a mail.
import { link, picture, tableRow } from "./text.ts";
import { childrenOf, type Element, findAll, parseHtml, textIn } from "./xml.ts";

const BLOCK = /^(p|div|h[1-6]|li|d[dt]|t[dr]|blockquote|section|article|aside|(fig)?caption|figure|table|[ou]l|hr)$/;
const UNREAD = /^(head|script|style|rt|rp)$/;
const TAGS = new Map(Object.entries({ s: "struck", strike: "struck", del: "struck", sup: "sup", sub: "sub" }));

export function htmlText(html: string): string {
  const lines = textOf(parseHtml(html)).split("\n");
  return lines.flatMap((line) => (line.trim() === "" ? [] : `${line.trimEnd()}\n`)).join("");
}

function textOf(node: Element | string): string {
  if (typeof node === "string") return node.replace(/[ \t\r\n]+/g, " ");
  const { name, attributes, children } = node;
  if (UNREAD.test(name)) return "";
  if (name === "br") return "\n";
  if (name === "img" || name === "image") return picture(attributes.alt);
  if (name === "pre") return `\n${textIn(node)}\n`;
  // A mail is often laid out by tables within tables, which are no rows of data.
  if (name === "tr" && childrenOf(node).length > 1 && findAll(node, "table").length === 0) {
    const covered = (cell: Element): string[] =>
      Array(Math.min(64, Math.max(1, Number(cell.attributes.colspan) || 1)) - 1);
    return `\n${tableRow(childrenOf(node).flatMap((cell) => [textOf(cell), ...covered(cell)]))}`;
  }
  const inner = children.map(textOf).join("");
  const isHidden = /display: *none|visibility: *hidden/i.test(attributes.style ?? "") || "hidden" in attributes;
  const tag = inner.trim() === "" ? undefined : isHidden ? "hidden" : TAGS.get(name);
  const address = name === "a" && /^\w+:/.test(attributes.href ?? "") ? link(attributes.href, inner) : "";
  const text = (tag ? `<${tag}>${inner.trim()}</${tag}>` : inner) + address;
  return BLOCK.test(name) ? `\n${name === "li" ? "- " : ""}${text.replace(/^[ \n]+/, "")}\n` : text;
}
