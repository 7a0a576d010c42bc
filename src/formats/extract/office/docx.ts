import { comment, link, oneLine, picture, TRACKED_CHANGES } from "../text.ts";
import { childOf, childrenOf, type Element, findAll, textIn } from "../xml.ts";
import { equationText } from "./equation.ts";
import { Numbering } from "./numbering.ts";
import { contentOf, embeddedText, type Package, Part, propertyOf } from "./open-xml.ts";
import {
  inOneLine,
  isBlank,
  mark,
  type Paragraph,
  type Piece,
  type Scope,
  TAGS,
  textOf,
  trim,
  withAllTags,
} from "./pieces.ts";
import { inherited, isOn, Styles } from "./styles.ts";

const MOST_COLUMNS = 64;
const CHARACTERS = new Map(Object.entries({ tab: "\t", ptab: "\t", br: "\n", cr: "\n", noBreakHyphen: "-" }));
/** Formatting, and the small letters that give a word's reading. */
const UNREAD = new Set(["pPr", "rPr", "sdtPr", "tblPr", "tcPr", "sectPr", "rt"]);

/** What is known of the place that is being read. */
interface Place {
  part: Part;
  parent: Element;
  isInTable: boolean;
  scopes: readonly Scope[];
  paragraph?: Paragraph;
  node?: Element;
  tags?: string[];
  format?: string;
  /** Collects the paragraph's text boxes, which are read after it so as not to break its sentence. */
  boxes?: Piece[];
}

export interface WordText {
  pieces: Piece[];
  /** Headers and footers that read the same as one in `pieces`, and so are not read again. */
  repeats: { of: Piece[]; pieces: Piece[] }[];
  styles: Styles;
}

export function readDocx(zip: Package, main: string): string {
  return textOf(readPieces(new Part(zip, main)).pieces);
}

/** Headers come first, then the body, its notes and comments, and the footers. */
export function readPieces(main: Part): WordText {
  if (!childOf(main.root, "document", "body")) throw new Error("it has no body");
  return new DocxReader(main).read();
}

class DocxReader {
  private readonly main: Part;
  private readonly styles: Styles;
  private readonly numbering: Numbering;
  private readonly repeats: WordText["repeats"] = [];
  /** The number of each note and comment by its kind and id, in the order of their marks in the text. */
  private readonly marked = new Map<string, number>();
  /** The fields that have begun and not ended. One may run over several paragraphs. */
  private fields: Scope[] = [];
  private hasTrackedChanges = false;

  constructor(main: Part) {
    this.main = main;
    this.styles = new Styles(main.linked("styles")[0]?.root);
    this.numbering = new Numbering(main.linked("numbering")[0]?.root, this.styles);
  }

  read(): WordText {
    const body = this.story(this.main.root, this.main);
    const pieces = this.margins("Header").concat(body, this.notes(), this.margins("Footer"));
    if (this.hasTrackedChanges) pieces.push(mark(TRACKED_CHANGES));
    return { pieces, repeats: this.repeats, styles: this.styles };
  }

  private story(root: Element, part: Part): Piece[] {
    this.fields = [];
    return this.inside(root, { part, parent: root, isInTable: false, scopes: [] });
  }

  private labelled(label: string, pieces: Piece[]): Piece[] {
    const hasSpace = /^\s/.test(textOf(trim(pieces, "\n")));
    return [mark(hasSpace ? label : `${label} `), ...pieces];
  }

  private margins(label: string): Piece[] {
    const distinct = new Map<string, Piece[]>();
    for (const part of this.main.linked(label.toLowerCase())) {
      const story = this.story(part.root, part);
      if (story.every(isBlank)) continue;
      const pieces = this.labelled(`[${label}]`, story);
      const same = distinct.get(textOf(pieces));
      if (same) this.repeats.push({ of: same, pieces });
      else distinct.set(textOf(pieces), pieces);
    }
    return [...distinct.values()].flat();
  }

  private notes(): Piece[] {
    const [numbered, unmarked]: [Piece[][], Piece[]] = [[], []];
    for (const kind of ["footnote", "endnote", "comment"]) {
      const [part] = this.main.linked(`${kind}s`);
      if (!part) continue;
      for (const note of findAll(part.root, kind)) {
        const story = this.story(note, part);
        // A comment is one object, since its words are its author's and not to be edited.
        const whole: Piece = { kind: "object", text: comment(note.attributes.author, textOf(story)) };
        const pieces = kind === "comment" ? [whole] : story;
        const number = this.marked.get(`${kind} ${note.attributes.id}`);
        if (number)
          numbered[number] = this.labelled(`[^${number}]:`, pieces.every(isBlank) ? [mark("[Empty]\n")] : pieces);
        else if (kind === "comment") unmarked.push(whole);
      }
    }
    return [...numbered.flat(), ...unmarked];
  }

  private inside(parent: Element, place: Place): Piece[] {
    const within = { ...place, parent };
    const children = contentOf(parent);
    const pieces: Piece[] = [];
    let carried: Piece[] = [];
    for (const [index, child] of children.entries()) {
      const isChild = parent.name === "r" && !place.node;
      if (child.name !== "p") {
        for (const piece of this.piecesOf(child, isChild ? { ...within, node: child } : within)) pieces.push(piece);
        continue;
      }
      // A paragraph whose end is a tracked deletion runs on into the next.
      const isDeleted = ["del", "moveFrom"].some((name) => childOf(child, "pPr", "rPr", name));
      const runsOn = isDeleted && children[index + 1]?.name === "p";
      this.hasTrackedChanges ||= isDeleted || childOf(child, "pPr", "rPr", "ins") !== undefined;
      const paragraph = this.paragraph(child, within, carried, runsOn);
      carried = runsOn ? paragraph : [];
      if (!runsOn && !(isDeleted && paragraph.every(isBlank))) for (const piece of paragraph) pieces.push(piece);
    }
    return pieces;
  }

  private paragraph(element: Element, place: Place, carried: Piece[], runsOn: boolean): Piece[] {
    const { part, parent, isInTable } = place;
    const label = runsOn ? undefined : this.numbering.next(element);
    const paragraph = { element, parent, part, isInTable, label };
    const boxes: Piece[] = [];
    const own = this.inside(element, { ...place, paragraph, boxes, node: undefined, tags: undefined });
    const line = carried.concat(withAllTags(own));
    if (runsOn) return line.concat(boxes);
    const last = line.findLast(({ text }) => text !== "");
    if (last) last.text = last.text.replace(/\n$/, "");
    const start: Piece[] = label ? [{ kind: "label", text: label.text, paragraph }] : [];
    return start.concat(line, { kind: "end", text: "\n", paragraph }, boxes);
  }

  private piecesOf(element: Element, place: Place): Piece[] {
    const { name, attributes } = element;
    const { part, paragraph, node = element, tags, format } = place;
    const text = (text: string): Piece[] => [
      { kind: "text", text, paragraph, node, tags, format, scopes: place.scopes.concat(this.fields) },
    ];
    const object = (text: string): Piece[] => [{ kind: "object", text, paragraph, node }];
    const within = (kind: Scope["kind"], code = ""): Piece[] =>
      this.inside(element, { ...place, scopes: [...place.scopes, { kind, element, code }] });
    switch (name) {
      case "t":
        return text(textIn(element).replace(/[\r\n]/g, " "));
      case "r": {
        const { start = 0, end = 0 } = childOf(element, "rPr") ?? {};
        return this.inside(element, {
          ...place,
          tags: this.tagsOf(element, paragraph),
          format: part.source.slice(start, end),
        });
      }
      case "tr":
        return this.row(element, place);
      case "txbxContent":
        place.boxes?.push(...this.inside(element, { ...place, isInTable: false }));
        return [];
      case "hyperlink":
        return withAddress(within("link"), part.address(attributes.id), attributes.anchor);
      case "sdt":
        return within("control");
      case "fldSimple":
        return withAddress(within("field", attributes.instr), addressIn(attributes.instr));
      case "instrText":
      case "fldChar":
        return this.field(element).concat(this.inside(element, place));
      case "oMath":
        return object(equationText(element));
      case "sym":
        return object(symbolOf(attributes.char));
      case "checkBox":
        return object(isOn(childOf(element, "checked") ?? childOf(element, "default")) ? "☒" : "☐");
      case "inline":
      case "anchor": {
        const pieces = this.inside(element, place);
        const isPicture = pieces.length === 0 && findAll(element, "pic").length > 0;
        return isPicture ? object(picture(childOf(element, "docPr")?.attributes.descr)) : pieces;
      }
      case "imagedata":
        return object(picture(attributes.title));
      case "textpath":
        return attributes.string ? object(`[Watermark or WordArt: ${oneLine(attributes.string)}]`) : [];
      case "ins":
      case "del":
      case "moveFrom":
        this.hasTrackedChanges = true;
        return name === "ins" ? this.inside(element, place) : [];
      case "footnoteReference":
      case "endnoteReference":
      case "commentReference": {
        const key = `${name.replace("Reference", "")} ${attributes.id}`;
        if (!this.marked.has(key)) this.marked.set(key, this.marked.size + 1);
        return object(`[^${this.marked.get(key)}]`);
      }
    }
    if (UNREAD.has(name)) return [];
    const [character, embedded] = [CHARACTERS.get(name), embeddedText(element, part)];
    return character ? text(character) : embedded ? object(embedded) : this.inside(element, place);
  }

  private tagsOf(run: Element, paragraph: Paragraph | undefined): string[] {
    const owners = [run, ...this.styles.of(run), ...this.styles.of(paragraph?.element)];
    const has = (name: string): boolean => isOn(inherited(owners, "rPr", name));
    const height = inherited(owners, "rPr", "vertAlign")?.attributes.val;
    const applies = [height === "superscript", height === "subscript", has("strike") || has("dstrike"), has("vanish")];
    return TAGS.filter((_, index) => applies[index]);
  }

  /** Follows a field through its runs. The end of a link gives its address. */
  private field(element: Element): Piece[] {
    const [type, open] = [element.attributes.fldCharType, this.fields.at(-1)];
    if (element.name === "instrText" && open) open.code += textIn(element);
    if (type === "begin") this.fields.push({ kind: "field", element, code: "" });
    return type === "end" ? withAddress([], addressIn(this.fields.pop()?.code)) : [];
  }

  /** A merged cell's text stands in its first column, and the others that it covers are empty. */
  private row(row: Element, place: Place): Piece[] {
    if (childOf(row, "trPr", "del")) {
      this.hasTrackedChanges = true;
      return [];
    }
    const border = (): Piece => ({ kind: "border", text: "\t" });
    const borders = (count: number): Piece[] => Array.from({ length: Math.min(MOST_COLUMNS, count) }, border);
    const cellsIn = (parent: Element, scopes: readonly Scope[]): Piece[] =>
      childrenOf(parent).flatMap((child) => {
        const inner: Scope[] = child.name === "sdt" ? [{ kind: "control", element: child, code: "" }] : [];
        if (child.name !== "tc") return cellsIn(child, [...scopes, ...inner]);
        const cell = inOneLine(this.inside(child, { ...place, scopes, isInTable: true }));
        return cell.concat(borders(Math.max(1, Number(propertyOf(child, "tcPr", "gridSpan")) || 1)));
      });
    const pieces = borders(Number(propertyOf(row, "trPr", "gridBefore")) || 0).concat(cellsIn(row, place.scopes));
    // The empty cells at the end are not read, but can be filled.
    for (const piece of pieces.slice(pieces.findLastIndex((each) => !isBlank(each)) + 1)) piece.text = "";
    return [...pieces.slice(0, -1), { kind: "border", text: "\n" }];
  }
}

const addressIn = (code = ""): string | undefined => /^\s*HYPERLINK\s+"?([^"\s\\][^"]*?)("|\s*$)/i.exec(code)?.[1];

/** A link's text, with its address unless it says that itself. A link within the document has none. */
function withAddress(pieces: Piece[], address: string | undefined, anchor?: string): Piece[] {
  const added = link(address && anchor ? `${address}#${anchor}` : address, textOf(pieces));
  return added ? [...pieces, mark(added)] : pieces;
}

/** A symbol font's characters are private ones, whose meaning the file does not give. */
function symbolOf(code = ""): string {
  return /^[\da-d][\da-f]{3}$/i.test(code) ? String.fromCharCode(Number.parseInt(code, 16)) : "[Symbol]";
}
