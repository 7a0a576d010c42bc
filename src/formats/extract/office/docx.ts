import { comment, labelled, picture, TRACKED_CHANGES, tableRow } from "../text.ts";
import { childOf, type Element, findAll, textIn } from "../xml.ts";
import type { Zip } from "../zip.ts";
import { equationText } from "./equation.ts";
import { Numbering } from "./numbering.ts";
import { contentOf, embeddedText, Part, propertyOf } from "./open-xml.ts";

const MOST_COLUMNS = 64;
const CHARACTERS = new Map(Object.entries({ tab: "\t", ptab: "\t", br: "\n", cr: "\n", noBreakHyphen: "-" }));
/** Formatting, and the small letters that give a word's reading. */
const UNREAD = new Set(["pPr", "rPr", "sdtPr", "rt"]);

/** Headers come first, then the body, its notes and comments, and the footers. */
export function readDocx(zip: Zip, main: string): string {
  const part = new Part(zip, main);
  if (!childOf(part.root, "document", "body")) throw new Error("it has no body");
  return new DocxReader(part).read();
}

class DocxReader {
  private readonly main: Part;
  private readonly numbering: Numbering;
  /** The kind and id of each note and comment, in the order of their marks in the text. */
  private readonly marked: string[] = [];
  private hasTrackedChanges = false;

  constructor(main: Part) {
    this.main = main;
    this.numbering = new Numbering(main.linked("numbering")[0]?.root, main.linked("styles")[0]?.root);
  }

  read(): string {
    const body = this.textOf(this.main.root, this.main);
    const margins = (label: string): string => {
      const texts = this.main.linked(label.toLowerCase()).map((part) => labelled(label, this.textOf(part.root, part)));
      return [...new Set(texts)].join("");
    };
    const text = margins("Header") + body + this.notes() + margins("Footer");
    return this.hasTrackedChanges ? text + TRACKED_CHANGES : text;
  }

  private notes(): string {
    const [numbered, unmarked]: [string[], string[]] = [[], []];
    for (const kind of ["footnote", "endnote", "comment"]) {
      const [part] = this.main.linked(`${kind}s`);
      if (!part) continue;
      for (const note of findAll(part.root, kind)) {
        const words = this.textOf(note, part).trim();
        const text = kind === "comment" ? comment(note.attributes.author, words).trim() : words;
        const index = this.marked.indexOf(`${kind} ${note.attributes.id}`);
        if (index >= 0) numbered[index] = `[^${index + 1}]: ${text}\n`;
        else if (kind === "comment") unmarked.push(`${text}\n`);
      }
    }
    return numbered.join("") + unmarked.join("");
  }

  private textOf(element: Element, part: Part): string {
    const { name, attributes } = element;
    const inside = (): string =>
      contentOf(element)
        .map((child) => this.textOf(child, part))
        .join("");
    switch (name) {
      case "t":
        return textIn(element);
      case "p":
        return `${this.numbering.next(element)}${inside().replace(/\n$/, "")}\n`;
      case "tr":
        return this.rowOf(element, part);
      case "txbxContent":
        return `\n${inside()}`;
      case "oMath":
        return equationText(element);
      case "sym":
        return symbolOf(attributes.char);
      case "checkBox":
        return isChecked(element) ? "☒" : "☐";
      case "inline":
      case "anchor":
        return (
          inside() || (findAll(element, "pic").length > 0 ? picture(childOf(element, "docPr")?.attributes.descr) : "")
        );
      case "imagedata":
        return picture(attributes.title);
      case "ins":
      case "del":
      case "moveFrom":
        this.hasTrackedChanges = true;
        return name === "ins" ? inside() : "";
      case "footnoteReference":
      case "endnoteReference":
      case "commentReference":
        return `[^${this.marked.push(`${name.replace("Reference", "")} ${attributes.id}`)}]`;
      default:
        return UNREAD.has(name) ? "" : (CHARACTERS.get(name) ?? embeddedText(element, part) ?? inside());
    }
  }

  /** A merged cell's text stands in its first column, and the others that it covers are empty. */
  private rowOf(row: Element, part: Part): string {
    const gap = (columns: number): string[] => Array(Math.max(0, Math.min(MOST_COLUMNS, columns || 0))).fill("");
    const cells = findAll(row, "tc").flatMap((cell) => [
      this.textOf(cell, part),
      ...gap(Number(propertyOf(cell, "tcPr", "gridSpan")) - 1),
    ]);
    return childOf(row, "trPr", "del")
      ? ""
      : tableRow([...gap(Number(propertyOf(row, "trPr", "gridBefore"))), ...cells]);
  }
}

/** A symbol font's characters are private ones, whose meaning the file does not give. */
function symbolOf(code = ""): string {
  return /^[\da-d][\da-f]{3}$/i.test(code) ? String.fromCharCode(Number.parseInt(code, 16)) : "[Symbol]";
}

function isChecked(box: Element): boolean {
  const state = childOf(box, "checked") ?? childOf(box, "default");
  return state !== undefined && !/^(0|false|off)$/.test(state.attributes.val ?? "");
}
