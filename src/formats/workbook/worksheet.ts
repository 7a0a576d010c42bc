// One sheet's XML, cut into rows. A row is parsed only when it is asked for, and written anew only if it is changed.
import { getOrAdd } from "../../common/collections.ts";
import { type Area, cellName, columnIndex, MOST_COLUMNS, type Position, parseArea } from "./address.ts";
import { shiftFormula } from "./references.ts";
import { RowIndex } from "./rows.ts";
import {
  attribute,
  editTags,
  findTag,
  findTags,
  PREFIX,
  plainXml,
  printTag,
  startOf,
  type Tag,
  unescapeXml,
  withAttributes,
} from "./tags.ts";

const FORMULA_START = startOf("f");
/** A cell as nearly every program writes it: its address first, and then its formula. */
const FORMULA_CELL = /<c r="([A-Z]{1,3})\d+"([^>]*)><f([^>]*?)(?:\/>|>([^<]*)<)/y;
const HAS_CONTENT = new RegExp(`<${PREFIX}(?:f[\\s/>]|(?:v|t)(?:\\s[^>]*)?(?<!/)>[^<])`);

export interface StoredCell extends Position {
  attributes: string;
  body: string;
}

export interface StoredRow {
  attributes: string;
  cells: Map<number, StoredCell>;
}

export interface Formula extends Position {
  /** A formula that was filled across cells is stored once, as it reads at `origin`. */
  source: string;
  origin: Position;
  /** The id of such a run of cells. */
  group?: string;
  /** The cells that an array formula or a what-if table fills. */
  fills?: Area;
  /** It spills, so the cells that it fills may become more. */
  isDynamic?: boolean;
  isDataTable?: boolean;
}

export const textOfFormula = ({ source, origin, row, column }: Formula): string =>
  shiftFormula(source, row - origin.row, column - origin.column);

export const isFilled = (cell: StoredCell | undefined): boolean => HAS_CONTENT.test(cell?.body ?? "");

export class Worksheet {
  /** The XML before and after the rows. */
  head: string;
  tail: string;
  readonly prefix: string;
  /** The rows as they were read. */
  readonly rows: RowIndex;
  private readonly edited = new Map<number, StoredRow>();
  private readonly asRead: { head: string; tail: string };
  private masters: Map<string, Pick<Formula, "source" | "origin">> | undefined;

  constructor(source: string) {
    const xml = plainXml(source);
    if (!/<\/[^>]*sheet\s*>\s*$|<[^>]*sheet(\s[^>]*)?\/>\s*$/.test(xml.slice(-2000)))
      throw new Error("its XML is cut short");
    // A sheet that is only a chart has no rows.
    const open = new RegExp(`<(${PREFIX})sheetData\\s*(/?)>`).exec(xml);
    const start = open ? open.index + open[0].length : xml.length;
    this.prefix = open?.[1] ?? "";
    const end = !open || open[2] ? start : xml.lastIndexOf(`</${this.prefix}sheetData`);
    if (end < start) throw new Error("its XML is cut short");
    this.head = xml.slice(0, open?.index);
    this.tail = xml.slice(!open || open[2] ? end : xml.indexOf(">", end) + 1);
    this.asRead = { head: this.head, tail: this.tail };
    this.rows = new RowIndex(xml.slice(start, end));
  }

  get isChanged(): boolean {
    return this.edited.size > 0 || this.head !== this.asRead.head || this.tail !== this.asRead.tail;
  }

  /** The indexes of the rows that are stored, in order. */
  indexes(): number[] {
    const added = [...this.edited.keys()].filter((index) => !this.rows.has(index));
    return [...this.rows.indexes, ...added].sort((one, other) => one - other);
  }

  row(index: number): StoredRow {
    return this.edited.get(index) ?? parseRow(index, this.rows.get(index) ?? `<row r="${index + 1}"/>`);
  }

  cell({ row, column }: Position): StoredCell | undefined {
    return this.row(row).cells.get(column);
  }

  /** The row, to be changed in place. */
  edit(index: number): StoredRow {
    return getOrAdd(this.edited, index, () => this.row(index));
  }

  put(cell: StoredCell): void {
    const attributes = ` r="${cellName(cell)}"${withAttributes(cell.attributes, { r: undefined })}`;
    this.edit(cell.row).cells.set(cell.column, { ...cell, attributes });
  }

  formulaOf(cell: StoredCell): Formula | undefined {
    const tag = findTag(cell.body, "f");
    return tag && this.formulaIn(cell, tag);
  }

  /** The formulas of the sheet as it was read, found without parsing the cells that have none. */
  formulas(): Formula[] {
    const { data } = this.rows;
    const formulas: Formula[] = [];
    for (const { index: at } of data.matchAll(FORMULA_START)) {
      const row = this.rows.indexAt(at);
      FORMULA_CELL.lastIndex = data.lastIndexOf("<", at - 2);
      const [, letters, attributes = "", own = "", body = ""] = FORMULA_CELL.exec(data) ?? [];
      if (!letters)
        return this.rows.indexes.flatMap((index) =>
          this.storedCells(index).flatMap((cell) => this.formulaOf(cell) ?? []),
        );
      const formula = this.formulaIn({ row, column: columnIndex(letters), attributes }, { attributes: own, body });
      if (formula) formulas.push(formula);
    }
    return formulas;
  }

  toString(): string {
    const { prefix, rows } = this;
    const written = [...this.edited].map(([index, row]) => {
      const cells = [...row.cells.values()].sort((one, other) => one.column - other.column);
      const body = cells.map(({ attributes, body }) => printTag({ prefix, name: "c", attributes, body })).join("");
      const extensions = editTags(findTag(rows.get(index) ?? "", "row")?.body ?? "", "c", () => null).trim();
      // `spans` is a hint of the columns in use, which may no longer hold.
      const attributes = withAttributes(row.attributes, { spans: undefined });
      const isNeeded = rows.has(index) || body !== "";
      return [index, isNeeded ? printTag({ prefix, name: "row", attributes, body: body + extensions }) : ""] as const;
    });
    return `${this.head}<${prefix}sheetData>${rows.with(written)}</${prefix}sheetData>${this.tail}`;
  }

  private storedCells(index: number): StoredCell[] {
    return [...parseRow(index, this.rows.get(index) ?? "").cells.values()];
  }

  private formulaIn(
    { row, column, attributes: own }: Omit<StoredCell, "body">,
    tag: Pick<Tag, "attributes" | "body">,
  ): Formula | undefined {
    const formula = { row, column, source: unescapeXml(tag.body), origin: { row, column } };
    const kind = tag.attributes === "" ? undefined : attribute(tag.attributes, "t");
    if (kind === "array" || kind === "dataTable") {
      const fills = parseArea(attribute(tag.attributes, "ref"));
      return { ...formula, fills, isDynamic: attribute(own, "cm") !== undefined, isDataTable: kind === "dataTable" };
    }
    // Excel marks each cell that a formula spills into with an empty one.
    if (kind !== "shared") return tag.body === "" ? undefined : formula;
    const group = attribute(tag.attributes, "si") ?? "";
    return { ...formula, group, ...(tag.body === "" && this.masterOf(group)) };
  }

  private masterOf(group: string): Pick<Formula, "source" | "origin"> | undefined {
    if (this.masters) return this.masters.get(group);
    this.masters = new Map();
    const marked = Array.from(this.rows.data.matchAll(/\sref\s*=/g), ({ index }) => this.rows.indexAt(index));
    for (const index of new Set(marked)) {
      for (const { row, column, body } of this.storedCells(index)) {
        const tag = findTag(body, "f");
        const id = tag?.body && attribute(tag.attributes, "si");
        if (id && !this.masters.has(id))
          this.masters.set(id, { source: unescapeXml(tag.body), origin: { row, column } });
      }
    }
    return this.masters.get(group);
  }
}

function parseRow(row: number, xml: string): StoredRow {
  const cells = new Map<number, StoredCell>();
  let column = -1;
  for (const { attributes, body } of findTags(xml, "c")) {
    const letters = /\sr\s*=\s*["']([a-z]+)/i.exec(attributes)?.[1];
    column = letters ? columnIndex(letters) : column + 1;
    if (column >= MOST_COLUMNS) throw new Error(`it has a column ${letters ?? "past the last"}`);
    cells.set(column, { row, column, attributes, body });
  }
  return { attributes: /^<[^\s/>]+([^>]*?)\s*\/?>/.exec(xml)?.[1] ?? "", cells };
}
