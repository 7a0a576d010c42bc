// Makes a Word file from Markdown. This runs on the reader's thread.
import type * as Docx from "docx";
import type { MarkedToken, Token, Tokens } from "marked";
import { Refusal } from "../../common/errors.ts";
import { load } from "../../common/load.ts";
import { quote } from "../../common/words.ts";
import { parseHtml, textIn } from "../extract/xml.ts";
import { requireStorable } from "./guards.ts";
import { INDENT, listLevels, MARGIN, pageSize, STYLES } from "./new-styles.ts";

const TWIPS_IN_PIXEL = 15;
const DEEPEST_LEVEL = 8;
const HTML_FORMATS: Partial<Record<string, keyof Docx.IRunOptions>> = {
  sup: "superScript",
  sub: "subScript",
  b: "bold",
  i: "italics",
};

export interface Picture {
  type: "png" | "jpg" | "gif";
  bytes: Uint8Array;
  width: number;
  height: number;
}

/** Where in the document a block stands. */
interface Setting {
  style?: string;
  /** How many lists it is in. */
  depth: number;
}

const docx = (): typeof Docx => load("docx");

/** A line break in the source is one in the document, as in the head of a letter or of minutes. */
async function lex(markdown: Buffer): Promise<Token[]> {
  const { Lexer } = await import("marked");
  return Lexer.lex(markdown.toString(), { gfm: true, breaks: true });
}

/** The addresses of the pictures that the Markdown shows. */
export async function picturesIn({ bytes }: { bytes: Buffer }): Promise<string[]> {
  const { marked } = await import("marked");
  const addresses = new Set<string>();
  marked.walkTokens(await lex(bytes), (token) => void (token.type === "image" && addresses.add(token.href)));
  return [...addresses];
}

export async function createWord({
  bytes,
  pictures,
}: {
  bytes: Buffer;
  pictures: Map<string, Picture>;
}): Promise<Uint8Array> {
  const { Document, Packer } = docx();
  const writer = new MarkdownWriter(pictures);
  const children = writer.blocks(await lex(bytes), { depth: 0 });
  const margin = { top: MARGIN, right: MARGIN, bottom: MARGIN, left: MARGIN };
  const sections = [{ properties: { page: { size: pageSize(), margin } }, children }];
  const about = { creator: "AI agent", lastModifiedBy: "AI agent" };
  return Packer.toBuffer(new Document({ ...about, styles: STYLES, numbering: { config: writer.lists }, sections }));
}

class MarkdownWriter {
  /** Each list has its own, so that it counts from its own start. */
  readonly lists: { reference: string; levels: Docx.ILevelsOptions[] }[] = [];
  private readonly pictures: Map<string, Picture>;
  private picturesShown = 0;

  constructor(pictures: Map<string, Picture>) {
    this.pictures = pictures;
  }

  blocks(tokens: readonly Token[], setting: Setting): Docx.FileChild[] {
    return (tokens as MarkedToken[]).flatMap((token) => this.block(token, setting));
  }

  private block(token: MarkedToken, setting: Setting): Docx.FileChild[] {
    const { Paragraph } = docx();
    const indent = setting.depth > 0 ? { left: INDENT * setting.depth } : undefined;
    const paragraph = (children: Docx.ParagraphChild[], style = setting.style) =>
      new Paragraph({ children, style, indent });
    switch (token.type) {
      case "space":
      case "def":
        return [];
      case "heading":
        return [paragraph(this.inline(token.tokens), `Heading${token.depth}`)];
      case "paragraph":
      case "text":
        return [paragraph(this.inline(token.tokens ?? [token]))];
      case "blockquote":
        return this.blocks(token.tokens, { ...setting, style: "Quote" });
      case "code":
        return token.text.split("\n").map((line) => paragraph(runs(line, {}), "Code"));
      case "hr":
        return [new Paragraph({ thematicBreak: true })];
      case "list":
        return this.list(token, setting);
      case "table":
        // Without a paragraph after it, a table would run into the next.
        return [this.table(token), new Paragraph({ spacing: { after: 0 } })];
      default:
        return [paragraph(runs(token.raw.trim().replace(/<br ?\/?>/gi, "\n"), {}))];
    }
  }

  private list({ ordered, start, items }: Tokens.List, setting: Setting): Docx.FileChild[] {
    const reference = `list-${this.lists.length}`;
    this.lists.push({ reference, levels: listLevels(ordered ? Number(start) : undefined) });
    const numbering = { reference, level: Math.min(setting.depth, DEEPEST_LEVEL) };
    return items.flatMap(({ tokens, task, checked }) => {
      const content = tokens.filter(({ type }) => type !== "checkbox") as MarkedToken[];
      const [first] = content;
      const isText = first?.type === "text" || first?.type === "paragraph";
      const box = task ? runs(checked ? "☒ " : "☐ ", {}) : [];
      const children = [...box, ...(isText ? this.inline(first.tokens ?? [first]) : [])];
      const rest = this.blocks(content.slice(Number(isText)), { ...setting, depth: setting.depth + 1 });
      return [new (docx().Paragraph)({ children, numbering }), ...rest];
    });
  }

  private table({ header, rows }: Tokens.Table): Docx.Table {
    const { Paragraph, Table, TableCell, TableRow } = docx();
    const width = pageSize().width - 2 * MARGIN;
    // A column's share of the page grows with its longest text, within bounds.
    const shares = header.map((_, at) =>
      Math.max(...[header, ...rows].map((row) => Math.min(40, 8 + (row[at]?.text.length ?? 0)))),
    );
    const total = shares.reduce((sum, share) => sum + share, 0);
    const columnWidths = shares.map((share) => Math.floor((width * share) / total));
    const cellOf = ({ tokens, align, header: bold }: Tokens.TableCell, at: number): Docx.TableCell =>
      new TableCell({
        width: { size: columnWidths[at] ?? 0, type: "dxa" },
        shading: bold ? { type: "clear", fill: "F2F2F2" } : undefined,
        children: [
          new Paragraph({
            style: "TableText",
            alignment: align ?? undefined,
            children: this.inline(tokens, bold ? { bold } : {}),
          }),
        ],
      });
    return new Table({
      width: { size: width, type: "dxa" },
      columnWidths,
      margins: { left: 100, right: 100 },
      rows: [header, ...rows].map(
        (row) => new TableRow({ tableHeader: row === header || undefined, children: row.map(cellOf) }),
      ),
    });
  }

  private inline(tokens: readonly Token[], inherited: Docx.IRunOptions = {}): Docx.ParagraphChild[] {
    let format = inherited;
    return (tokens as MarkedToken[]).flatMap((token): Docx.ParagraphChild[] => {
      switch (token.type) {
        case "strong":
          return this.inline(token.tokens, { ...format, bold: true });
        case "em":
          return this.inline(token.tokens, { ...format, italics: true });
        case "del":
          // A lone tilde more often means "about" than "struck out".
          if (token.raw.startsWith("~~")) return this.inline(token.tokens, { ...format, strike: true });
          return [...runs("~", format), ...this.inline(token.tokens, format), ...runs("~", format)];
        case "codespan":
          return runs(token.text, { ...format, style: "InlineCode" });
        case "link": {
          if (token.href === "" || token.href.startsWith("#")) return this.inline(token.tokens, format);
          const children = this.inline(token.tokens, { ...format, style: "Hyperlink" });
          return [new (docx().ExternalHyperlink)({ link: decoded(token.href), children })];
        }
        case "image":
          return [this.picture(token)];
        case "br":
          return runs("\n", format);
        case "checkbox":
          return [];
        case "escape":
          return runs(token.text, format);
        case "text":
          return token.tokens ? this.inline(token.tokens, format) : runs(decoded(token.raw), format);
        default: {
          const [, closes, name = ""] = /^<(\/?)(\w+) ?\/?>$/.exec(token.raw) ?? [];
          const property = Object.hasOwn(HTML_FORMATS, name) && HTML_FORMATS[name];
          if (property) format = { ...format, [property]: closes ? inherited[property] : true };
          return property ? [] : runs(name === "br" ? "\n" : token.raw, format);
        }
      }
    });
  }

  /** Its description names it in the diff, where the picture itself is not seen. */
  private picture({ href, text }: Tokens.Image): Docx.ImageRun {
    const picture = this.pictures.get(href);
    if (!picture) throw new Refusal(`needs the picture ${quote(href)}, which was not found.`);
    const { type, bytes: data, width, height } = picture;
    const page = pageSize();
    const room = (side: number): number => (side - 2 * MARGIN) / TWIPS_IN_PIXEL;
    const scale = Math.min(1, room(page.width) / width, room(page.height) / height);
    const description = text ? `${text} (${href})` : href;
    const altText = { id: String(++this.picturesShown), name: href, description };
    return new (docx().ImageRun)({
      type,
      data,
      altText,
      transformation: { width: width * scale, height: height * scale },
    });
  }
}

function decoded(text: string): string {
  return text.replace(/&#?\w+;/g, (entity) => textIn(parseHtml(entity)));
}

function runs(text: string, format: Docx.IRunOptions): Docx.TextRun[] {
  const { Tab, TextRun } = docx();
  requireStorable(text);
  return text.split("\n").map((line, index) => {
    const children = line.split(/(\t)/).map((part) => (part === "\t" ? new Tab() : part));
    return new TextRun({ ...format, break: index > 0 ? 1 : undefined, children });
  });
}
