import { getOrAdd } from "../../../common/collections.ts";
import { areaName, cellName, cornerOf, MOST_COLUMNS, parseArea } from "../../workbook/address.ts";
import { shownFormula } from "../../workbook/references.ts";
import { attribute, findTag, findTags, isOn, readControls, unescapeXml } from "../../workbook/tags.ts";
import { richText, type SheetEntry, type Workbook } from "../../workbook/workbook.ts";
import { type StoredCell, textOfFormula, type Worksheet } from "../../workbook/worksheet.ts";
import { labelled, oneLine, picture } from "../text.ts";
import { childOf, childrenOf, type Element, findAll, parseXml, textIn } from "../xml.ts";
import { numberText } from "./numbers.ts";
import { type Book, type Cell, commentOn, hasContent, mergedMark, type Row, type Sheet } from "./sheet.ts";

/** The types of link to a part that is not read, and what to call it. */
const UNREAD: Record<string, string> = {
  vbaProject: "macros",
  externalLink: "links to other workbooks",
  connections: "data connections",
  oleObject: "embedded files",
  package: "embedded files",
  ctrlProp: "form controls",
  control: "form controls",
  slicer: "slicers",
  rdRichValue: "pictures or linked data in cells",
};

export function readXlsx(workbook: Workbook): Book {
  const names = workbook.names.filter(({ name }) => !name.startsWith("_xl"));
  const isManual = workbook.setting("calcPr").calcMode === "manual";
  return {
    sheets: workbook.sheets.map((entry) => new XlsxSheet(workbook, entry)),
    notes: [
      ...names.map(({ name, formula }) => labelled(`Name ${oneLine(name)}`, oneLine(shownFormula(formula)))),
      isManual ? "[Calculation is set to manual, so a formula's value may be out of date.]\n" : "",
      unreadIn(workbook, workbook.main),
    ],
  };
}

function unreadIn(workbook: Workbook, part: string): string {
  const kinds = workbook.relationsOf(part).flatMap(({ type }) => (Object.hasOwn(UNREAD, type) ? UNREAD[type] : []));
  return labelled("Not read", [...new Set(kinds)].join(", "));
}

export class XlsxSheet implements Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  /** A program that cannot calculate stores 0 for each formula, and asks Excel to calculate on opening. */
  private readonly doubtsZero: boolean;
  private readonly workbook: Workbook;
  private readonly entry: SheetEntry;
  private cellMarks: Map<string, string[]> | undefined;

  constructor(workbook: Workbook, entry: SheetEntry, { doubtsZero = true } = {}) {
    this.workbook = workbook;
    this.entry = entry;
    this.name = entry.name;
    this.isHidden = entry.isHidden;
    this.doubtsZero = doubtsZero && isOn(workbook.setting("calcPr").fullCalcOnLoad);
  }

  get stored(): Worksheet {
    return this.workbook.worksheet(this.entry);
  }

  get hiddenColumns(): number[] {
    return findTags(this.stored.head, "col").flatMap(({ attributes }) => {
      const [first = 0, last = 0] = ["min", "max"].map((name) =>
        Math.min(Number(attribute(attributes, name)), MOST_COLUMNS),
      );
      const length = isOn(attribute(attributes, "hidden")) ? last - Math.max(first, 1) + 1 : 0;
      return Array.from({ length }, (_, offset) => Math.max(first, 1) - 1 + offset);
    });
  }

  /** What is said of a cell outside its row, by the cell's name. */
  get marks(): Map<string, string[]> {
    if (this.cellMarks) return this.cellMarks;
    const marks = new Map<string, string[]>();
    const links = findTags(this.stored.tail, "hyperlink").length > 0 ? this.linkTargets() : undefined;
    for (const { name, attributes } of findTags(this.stored.tail, "mergeCell|hyperlink")) {
      const area = parseArea(attribute(attributes, "ref"));
      if (!area) continue;
      const target = [links?.get(attribute(attributes, "\\w+:id")), attribute(attributes, "location")].filter(Boolean);
      const mark = name === "mergeCell" ? mergedMark(area) : `link: ${target.join("#")}`;
      getOrAdd(marks, cellName(cornerOf(area)), () => []).push(mark);
    }
    this.cellMarks = marks;
    return marks;
  }

  *rows(top = 0, bottom = Number.POSITIVE_INFINITY): Iterable<Row> {
    for (const index of this.stored.indexes()) if (index >= top && index <= bottom) yield this.row(index);
  }

  row(index: number): Row {
    const { attributes, cells } = this.stored.row(index);
    const read = [...cells.values()].map((cell) => this.cell(cell)).filter(hasContent);
    return { index, isHidden: isOn(attribute(attributes, "hidden")), cells: read };
  }

  get notes(): string[] {
    const { workbook, entry } = this;
    const roots = (type: string): Element[] =>
      workbook.linked(entry.part, type).map((part) => parseXml(workbook.zip.text(part)));
    const margins = findTags(this.stored.head + this.stored.tail, "(?:odd|even|first)(?:Header|Footer)");
    return [
      ...roots("comments")
        .flatMap((root) => findAll(root, "comment"))
        .map((comment) => commentOn(comment.attributes.ref ?? "", richText(childOf(comment, "text")))),
      ...workbook
        .tablesOf(entry)
        .map(({ name, area, hasTotals }) =>
          labelled(`Table ${oneLine(name)}`, areaName(area) + (hasTotals ? ", with totals" : "")),
        ),
      ...workbook.pivotsOf(entry).map((area) => labelled("Pivot table", `${areaName(area)}, as last refreshed`)),
      ...workbook
        .linked(entry.part, "drawing")
        .flatMap((part) => drawn(workbook, part, parseXml(workbook.zip.text(part)))),
      ...margins.map(({ name, body }) => labelled(name.slice(-6), marginText(unescapeXml(body)))),
      unreadIn(workbook, entry.part),
    ];
  }

  /** A link's address as it is written, which `relationsOf` would take for the name of a part. */
  private linkTargets(): Map<string | undefined, string | undefined> {
    const { zip } = this.workbook;
    const list = this.entry.part.replace(/[^/]+$/, "_rels/$&.rels");
    const links = findTags(zip.has(list) ? zip.text(list) : "", "Relationship");
    return new Map(links.map(({ attributes }) => [attribute(attributes, "Id"), attribute(attributes, "Target")]));
  }

  private cell(stored: StoredCell): Cell {
    const { column, attributes, body } = stored;
    if (body === "") return { column, value: "" };
    const style = this.workbook.styles[Number(attribute(attributes, "s") ?? 0)];
    const cell: Cell = { column, ...this.valueOf(stored, style?.format ?? "") };
    const marks = this.marks.size > 0 ? this.marks.get(cellName(stored)) : undefined;
    cell.marks = style?.isStruck ? [...(marks ?? []), "struck out"] : marks;
    const formula = this.stored.formulaOf(stored);
    if (!formula) return cell;
    cell.formula = formula.isDataTable
      ? "TABLE()"
      : shownFormula(textOfFormula(formula)) || "(a formula that the file lacks)";
    if (formula.fills && areaName(formula.fills) !== cellName(stored))
      cell.marks = [...(cell.marks ?? []), `fills ${areaName(formula.fills)}`];
    if (this.doubtsZero && findTag(body, "v")?.body === "0") cell.value = undefined;
    return cell;
  }

  private valueOf(cell: StoredCell, format: string): Pick<Cell, "value" | "isText"> {
    const type = attribute(cell.attributes, "t");
    const inline = type === "inlineStr" ? findTag(cell.body, "is") : undefined;
    if (inline) {
      const plain = /^<t(?: [^>]*)?>([^<]*)<\/t>$/.exec(inline.body)?.[1];
      const value = plain === undefined ? richText(parseXml(inline.body)) : readControls(unescapeXml(plain));
      return { value, isText: true };
    }
    const stored = findTag(cell.body, "v");
    const value = unescapeXml(stored?.body ?? "");
    if (value === "") return type === "str" && stored ? { value, isText: true } : { value: undefined };
    if (type === "b") return { value: isOn(value.toLowerCase()) ? "TRUE" : "FALSE" };
    if (type === "d") return { value: value.replace(/T00:00:00(\.0+)?Z?$/, "") };
    if (type === "s") {
      const text = this.workbook.strings[Number(value)];
      if (text === undefined) throw new Error(`it lacks the text of ${cellName(cell)}`);
      return { value: text, isText: true };
    }
    if ((type === undefined || type === "n") && Number.isFinite(Number(value)))
      return { value: numberText(Number(value), format, this.workbook.calendar) };
    return { value: readControls(value), isText: type !== "e" };
  }
}

/** A header's text, without the codes for its font and its place on the page. */
function marginText(code: string): string {
  const fields: Record<string, string> = {
    "&": "&",
    P: "[page]",
    N: "[pages]",
    D: "[date]",
    T: "[time]",
    G: picture(),
  };
  const text = code.replace(/&(?:"[^"]*"|K[\dA-F+-]{6}|\d+|(.))/g, (_, letter = "") => fields[letter] ?? " ");
  // LibreOffice gives every sheet a footer that only numbers its pages.
  return /^\s*\S*\s*\[page\]\s*$/.test(text) ? "" : oneLine(readControls(text).replace(/ +/g, " "));
}

const paragraphsIn = (parent: Element | undefined): string => oneLine(findAll(parent, "p").map(richText).join("\n"));

/** A line for each chart, picture and shape with text on a sheet. */
function drawn(workbook: Workbook, part: string, element: Element): string[] {
  const { name, attributes } = element;
  if (name === "sp") return [labelled("Text box", paragraphsIn(element))];
  if (name === "pic") return [`${picture(findAll(element, "cNvPr")[0]?.attributes.descr)}\n`];
  if (name === "relIds") return ["[Diagram, not read]\n"];
  if (name !== "chart") {
    // A newer feature comes with a stand-in for older programs.
    const children = childrenOf(element).slice(0, name === "AlternateContent" ? 1 : undefined);
    return children.flatMap((child) => drawn(workbook, part, child));
  }
  const target = workbook.relationsOf(part).find(({ id }) => id === attributes.id)?.target ?? "";
  const root = workbook.zip.has(target) ? parseXml(workbook.zip.text(target)) : undefined;
  const title = paragraphsIn(childOf(root, "chartSpace", "chart", "title"));
  // The values that a chart stores may be older than its cells, so the cells are named instead.
  const ranges = [...new Set(findAll(root, "f").map(textIn))].join(", ").replaceAll("$", "");
  return [`[Chart${title && `: ${title}`}]${ranges && ` of ${oneLine(ranges)}`}\n`];
}
