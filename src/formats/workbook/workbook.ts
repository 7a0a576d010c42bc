// An XLSX package: its sheets, and the tables that their cells refer to. Each part is read when it is first needed.
import { getOrAdd } from "../../common/collections.ts";
import { type Relation, relationsOf } from "../extract/office/open-xml.ts";
import { builtInFormat, type Calendar } from "../extract/sheets/numbers.ts";
import { childOf, childrenOf, type Element, findAll, parseXml, streamXml, textIn } from "../extract/xml.ts";
import type { Zip } from "../extract/zip.ts";
import { type Area, parseArea } from "./address.ts";
import { isOn, readControls } from "./tags.ts";
import { Worksheet } from "./worksheet.ts";

export interface SheetEntry {
  name: string;
  part: string;
  /** `worksheet`, or such as `chartsheet`. */
  type: string;
  isHidden: boolean;
}

export interface Style {
  /** The code of its number format. */
  format: string;
  isStruck: boolean;
  /** It cannot be changed while its sheet is protected. */
  isLocked: boolean;
}

export interface Table {
  name: string;
  part: string;
  /** With its header and its totals. */
  area: Area;
  hasHeader: boolean;
  hasTotals: boolean;
  /** A column with a formula has it in every row. */
  columns: { name: string; formula: string }[];
}

export class Workbook {
  readonly zip: Zip;
  readonly main: string;
  readonly root: Element | undefined;
  readonly sheets: SheetEntry[];
  readonly calendar: Calendar;
  /** The sheets that have been read, by part. */
  readonly opened = new Map<string, Worksheet>();
  private readonly read: (part: string) => string;
  private readonly relations = new Map<string, Relation[]>();
  private readonly tables = new Map<string, Table[]>();
  private sharedStrings: string[] | undefined;
  private cellStyles: Style[] | undefined;

  constructor(zip: Zip, main: string, read = (part: string): string => zip.text(part)) {
    this.zip = zip;
    this.main = main;
    this.read = read;
    this.root = childOf(parseXml(read(main)), "workbook");
    this.calendar = isOn(this.setting("workbookPr").date1904) ? 1904 : 1900;
    this.sheets = childrenOf(childOf(this.root, "sheets")).map(({ attributes: { id, name = "", state = "" } }) => {
      const { target = `the sheet ${name}`, type = "" } = this.relationsOf(main).find((each) => each.id === id) ?? {};
      return { name: readControls(name), part: target, type, isHidden: /hidden/i.test(state) };
    });
  }

  setting(name: string): Element["attributes"] {
    return childOf(this.root, name)?.attributes ?? {};
  }

  /** Excel ignores case in a sheet's name. */
  find(name: string): SheetEntry | undefined {
    return this.sheets.find((sheet) => sheet.name.toLowerCase() === name.toLowerCase());
  }

  worksheet({ part }: SheetEntry): Worksheet {
    return getOrAdd(this.opened, part, () => new Worksheet(this.read(part)));
  }

  relationsOf(part: string): Relation[] {
    return getOrAdd(this.relations, part, () => relationsOf(this.zip, part));
  }

  /** The parts of this type that `part` links to. */
  linked(part: string, wanted: string): string[] {
    return this.relationsOf(part).flatMap(({ type, target }) =>
      type === wanted && this.zip.has(target) ? target : [],
    );
  }

  /** The XML of the workbook's part of this type, or "" if it has none. */
  shared(type: "styles" | "sharedStrings"): string {
    const [part] = this.linked(this.main, type);
    return part ? this.read(part) : "";
  }

  get strings(): string[] {
    if (this.sharedStrings) return this.sharedStrings;
    const strings: string[] = [];
    streamXml(this.shared("sharedStrings"), { si: (item) => strings.push(richText(item)) });
    this.sharedStrings = strings;
    return strings;
  }

  get styles(): Style[] {
    this.cellStyles ??= stylesOf(childOf(parseXml(this.shared("styles")), "styleSheet"));
    return this.cellStyles;
  }

  /** The named ranges and formulas. A name can have a meaning for each sheet. */
  get names(): { name: string; formula: string }[] {
    return findAll(this.root, "definedName").map((each) => ({
      name: each.attributes.name ?? "",
      formula: textIn(each),
    }));
  }

  tablesOf({ part: sheet }: SheetEntry): Table[] {
    return getOrAdd(this.tables, sheet, () =>
      this.linked(sheet, "table").flatMap((part) => tableIn(part, this.read(part))),
    );
  }

  chartsOf({ part }: SheetEntry): string[] {
    return this.linked(part, "drawing").flatMap((drawing) => this.linked(drawing, "chart"));
  }

  pivotsOf({ part: sheet }: SheetEntry): Area[] {
    const placeOf = (part: string): string | undefined =>
      findAll(parseXml(this.read(part)), "location")[0]?.attributes.ref;
    return this.linked(sheet, "pivotTable").flatMap((part) => parseArea(placeOf(part)) ?? []);
  }
}

/** The workbook in a package, or undefined if that holds something else. */
export function workbookIn(zip: Zip, read?: (part: string) => string): Workbook | undefined {
  const main = relationsOf(zip, "").find(({ type }) => type === "officeDocument")?.target ?? "";
  return /workbook[^/]*\.xml$/i.test(main) ? new Workbook(zip, main, read) : undefined;
}

/** Leaves out the reading that Japanese Excel keeps beside each word. */
export function richText(item: Element | undefined): string {
  const runs = findAll(item, "t", "rPh").filter(({ name }) => name === "t");
  return readControls(runs.map(textIn).join(""));
}

function stylesOf(root: Element | undefined): Style[] {
  const list = (name: string): Element[] => childrenOf(childOf(root, name));
  const own = new Map(list("numFmts").map(({ attributes }) => [attributes.numFmtId, attributes.formatCode]));
  const strikes = list("fonts").map((font) => childOf(font, "strike"));
  return list("cellXfs").map((style) => {
    const { numFmtId, fontId } = style.attributes;
    const strike = strikes[Number(fontId)];
    return {
      format: own.get(numFmtId) ?? builtInFormat(Number(numFmtId)),
      isStruck: strike !== undefined && isOn(strike.attributes.val ?? "1"),
      isLocked: isOn(childOf(style, "protection")?.attributes.locked ?? "1"),
    };
  });
}

function tableIn(part: string, xml: string): Table[] {
  const root = childOf(parseXml(xml), "table");
  const { displayName: name = "", ref, headerRowCount, totalsRowCount = "0" } = root?.attributes ?? {};
  const area = parseArea(ref);
  const columns = findAll(root, "tableColumn").map((column) => ({
    name: readControls(column.attributes.name ?? ""),
    formula: textIn(childOf(column, "calculatedColumnFormula")),
  }));
  return area
    ? [{ name, part, area, hasHeader: headerRowCount !== "0", hasTotals: totalsRowCount !== "0", columns }]
    : [];
}
