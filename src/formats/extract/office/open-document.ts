// ODT and ODP.

import { comment, labelled, link, picture, TRACKED_CHANGES, tableRow } from "../text.ts";
import { childOf, childrenOf, type Element, findAll, parseXml, textIn } from "../xml.ts";
import { resolvePart, type Zip } from "../zip.ts";
import { spellNumber } from "./numbering.ts";
import { type Piece, textOf, withAllTags } from "./pieces.ts";
import { type Box, inReadingOrder } from "./slide-order.ts";

const MOST_REPEATS = 1024;
const NUMBER_STYLES: Record<string, string> = { a: "lowerLetter", A: "upperLetter", i: "lowerRoman", I: "upperRoman" };

/** Where the reader is in a list: its style, and the number of the item at each level. */
interface Listing {
  style: Element | undefined;
  numbers: number[];
}

export function readOpenDocument(zip: Zip): string {
  return new OpenDocumentReader(zip).read();
}

const repeats = (times: string | undefined): number => Math.max(1, Math.min(MOST_REPEATS, Number(times) || 1));

class OpenDocumentReader {
  private readonly zip: Zip;
  private readonly content: Element;
  private readonly styles: Element | undefined;
  private readonly listStyles: Element[];
  private readonly textStyles: Map<string | undefined, Element>;
  /** The number of the last item at the top of each style's latest list, from which another list may go on. */
  private readonly lastNumbers = new Map<Element | undefined, number>();
  private readonly notes: string[] = [];
  private slides = 0;

  constructor(zip: Zip) {
    this.zip = zip;
    this.content = parseXml(zip.text("content.xml"));
    this.styles = zip.has("styles.xml") ? parseXml(zip.text("styles.xml")) : undefined;
    this.listStyles = [this.content, this.styles].flatMap((root) => findAll(root, "list-style"));
    const named = [this.styles, this.content].flatMap((root) => findAll(root, "style"));
    this.textStyles = new Map(named.map((style) => [style.attributes.name, style]));
  }

  read(): string {
    const [body] = findAll(this.content, "body");
    if (!body) throw new Error("it has no body");
    const text = this.blocksOf(body);
    const margins = (label: string): string => {
      const names = ["", "-left", "-first"].map((side) => label.toLowerCase() + side);
      const found = childOf(body, "text") ? findAll(this.styles, ...names) : [];
      return [...new Set(found.map((margin) => labelled(label, this.blocksOf(margin))))].join("");
    };
    const changes = findAll(body, "changed-region").length > 0 ? TRACKED_CHANGES : "";
    return margins("Header") + text + this.notes.join("") + margins("Footer") + changes;
  }

  private blocksOf(parent: Element | undefined, listing?: Listing): string {
    return childrenOf(parent)
      .map((child) => this.blockOf(child, listing))
      .join("");
  }

  private blockOf(element: Element, listing?: Listing): string {
    switch (element.name) {
      case "p":
      case "h":
        return `${textOf(withAllTags(this.piecesOf(element, []))).replace(/^\n|\n$/g, "")}\n`;
      case "list":
        return this.listOf(element, listing);
      case "table-row": {
        const cells = childrenOf(element).flatMap((cell): string[] =>
          Array(repeats(cell.attributes["number-columns-repeated"])).fill(this.blocksOf(cell)),
        );
        return tableRow(cells).repeat(repeats(element.attributes["number-rows-repeated"]));
      }
      case "page":
        return `[Slide ${++this.slides}]\n${this.shapesOf(element)}`;
      case "notes":
        return labelled("Notes", this.blocksOf(element));
      case "annotation":
        return comment(textIn(childOf(element, "creator")), this.blocksOf(element));
      case "frame":
        return this.frameOf(element);
      case "tracked-changes":
        return "";
      default:
        return this.blocksOf(element, listing);
    }
  }

  private shapesOf(slide: Element): string {
    return inReadingOrder(
      childrenOf(slide).map((shape) => ({
        text: this.blockOf(shape),
        isTitle: shape.attributes.class === "title",
        box: boxOf(shape),
      })),
    );
  }

  /** `outer` are the properties of the styles around it, innermost first. */
  private piecesOf(node: Element | string, outer: Element["attributes"][]): Piece[] {
    if (typeof node === "string" || !/^(p|h|span|a)$/.test(node.name))
      return [
        {
          kind: "text",
          text: this.inlineOf(node),
          tags: typeof node === "string" || node.name === "s" ? tagsOf(outer) : [],
        },
      ];
    const styles = new Set<Element>();
    let style = this.textStyles.get(node.attributes["style-name"] ?? "");
    for (; style && !styles.has(style); style = this.textStyles.get(style.attributes["parent-style-name"] ?? ""))
      styles.add(style);
    const properties = [...[...styles].map((each) => childOf(each, "text-properties")?.attributes ?? {}), ...outer];
    const pieces = node.children.flatMap((child) => this.piecesOf(child, properties));
    const { href = "" } = node.attributes;
    return /^\w+:/.test(href) ? [...pieces, { kind: "mark", text: link(href, textOf(pieces)) }] : pieces;
  }

  private inlineOf(node: Element | string): string {
    if (typeof node === "string") return node.replace(/[ \t\r\n]+/g, " ");
    const mark = (text: string): string => `[^${this.notes.push(`[^${this.notes.length + 1}]: ${text.trim()}\n`)}]`;
    if (node.name === "s") return " ".repeat(repeats(node.attributes.c));
    if (node.name === "tab") return "\t";
    if (node.name === "line-break") return "\n";
    if (node.name === "ruby-text") return "";
    if (node.name === "note") return mark(this.blocksOf(childOf(node, "note-body")));
    if (node.name === "annotation") return mark(this.blockOf(node));
    if (childOf(node, "text-box") || childOf(node, "p")) return `\n${this.blockOf(node)}`;
    if (node.name === "frame") return this.frameOf(node).trimEnd();
    return node.children.map((child) => this.inlineOf(child)).join("");
  }

  /** A frame holds text or a table, or else an object or a picture. The first two also have a picture of themselves. */
  private frameOf(frame: Element): string {
    const text = this.blocksOf(frame);
    const link = childOf(frame, "object")?.attributes.href;
    if (text.trim() !== "") return text;
    if (link === undefined) {
      const description = textIn(childOf(frame, "desc") ?? childOf(frame, "title"));
      return childOf(frame, "image") ? `${picture(description)}\n` : "";
    }
    const part = resolvePart("", `${link}/content.xml`);
    const object = this.zip.has(part) ? parseXml(this.zip.text(part)) : undefined;
    // An equation carries its own source, and a chart a table of its values.
    const [formula] = findAll(childOf(object, "math"), "annotation");
    return `${textIn(formula) || this.blocksOf(object).trimEnd() || "[Embedded file, not read]"}\n`;
  }

  private listOf(list: Element, outer: Listing | undefined): string {
    const { "style-name": name, "continue-numbering": goesOn, "continue-list": follows } = list.attributes;
    const style = this.listStyles.find(({ attributes }) => attributes.name === name) ?? outer?.style;
    const above = outer?.numbers ?? [];
    const rule = childrenOf(style)[above.length]?.attributes;
    const isContinued = !outer && (goesOn === "true" || follows !== undefined);
    let number = (isContinued ? this.lastNumbers.get(style) : undefined) ?? Number(rule?.["start-value"] ?? 1) - 1;
    const items = childrenOf(list).map((item) => {
      const isLabelled = item.name === "list-item" && childrenOf(item)[0]?.name !== "list";
      if (isLabelled) number = Number(item.attributes["start-value"] ?? number + 1);
      const listing = { style, numbers: [...above, number] };
      const text = this.blocksOf(item, listing);
      return isLabelled && text.trim() !== "" ? `${"  ".repeat(above.length)}${labelOf(listing)} ${text}` : text;
    });
    if (!outer) this.lastNumbers.set(style, number);
    return items.join("");
  }
}

function tagsOf(properties: readonly Element["attributes"][]): string[] {
  const nearest = (name: string): string | undefined => properties.find((each) => name in each)?.[name];
  const position = nearest("text-position") ?? "0";
  const applies = {
    sup: /^(super|[1-9])/.test(position),
    sub: /^(sub|-)/.test(position),
    struck: (nearest("text-line-through-style") ?? "none") !== "none",
    hidden: nearest("display") === "none",
  };
  return Object.entries(applies).flatMap(([tag, isSet]) => (isSet ? tag : []));
}

/** A file gives all its lengths in one unit, which is all that their order needs. */
function boxOf({ attributes: { x, y, width, height } }: Element): Box | undefined {
  const [left = 0, top = 0, wide = 0, high = 0] = [x, y, width, height].map((length) =>
    Number.parseFloat(length ?? "0"),
  );
  return x && y ? { left, top, right: left + wide, bottom: top + high } : undefined;
}

function labelOf({ style, numbers }: Listing): string {
  const rules = childrenOf(style).map(({ attributes }) => attributes);
  const rule = rules[numbers.length - 1];
  if (!rule?.["num-format"]) return "-";
  const spelled = numbers.map((number, level) =>
    spellNumber(number, NUMBER_STYLES[rules[level]?.["num-format"] ?? ""]),
  );
  return (
    (rule["num-prefix"] ?? "") + spelled.slice(-repeats(rule["display-levels"])).join(".") + (rule["num-suffix"] ?? "")
  );
}
