import { cellName, MOST_COLUMNS, MOST_ROWS } from "../../workbook/address.ts";
import { labelled, oneLine, picture } from "../text.ts";
import { childOf, childrenOf, type Element, findAll, streamXml, textIn } from "../xml.ts";
import type { Zip } from "../zip.ts";
import { amountText, plainNumber } from "./numbers.ts";
import { type Book, type Cell, commentOn, hasContent, mergedMark, type Row, type Sheet } from "./sheet.ts";

/** A run of equal rows or cells is stored once, and the empty one that ends a sheet may run to its very edge. */
const repeats = (times: string | undefined, most: number): number => Math.max(1, Math.min(most, Number(times) || 1));

const isCollapsed = ({ attributes }: Element): boolean => /collapse|filter/.test(attributes.visibility ?? "");

export function readOds(zip: Zip): Book {
  const hiddenStyles = new Set<string | undefined>();
  const sheets: Sheet[] = [];
  let [rows, notes, index] = [[] as Row[], [] as string[], 0];
  streamXml(zip.text("content.xml"), {
    style(style) {
      if (childOf(style, "table-properties")?.attributes.display === "false") hiddenStyles.add(style.attributes.name);
    },
    frame: (frame) => notes.push(frameText(frame)),
    "custom-shape": (shape) => notes.push(labelled("Text box", oneLine(paragraphsOf(shape)))),
    "table-row"(element) {
      const cells = cellsOf(element, index, notes);
      const end = index + repeats(element.attributes["number-rows-repeated"], MOST_ROWS);
      for (; cells.length > 0 && index < end; index++) rows.push({ index, isHidden: isCollapsed(element), cells });
      index = end;
    },
    table(table) {
      const [{ name = "", "style-name": style }, own] = [table.attributes, rows];
      sheets.push({
        name,
        isHidden: hiddenStyles.has(style),
        hiddenColumns: hiddenColumnsOf(table),
        rows: () => own,
        notes,
      });
      [rows, notes, index] = [[], [], 0];
    },
  });
  return { sheets, notes: [] };
}

function cellsOf(element: Element, row: number, notes: string[]): Cell[] {
  const cells: Cell[] = [];
  let column = 0;
  for (const child of childrenOf(element)) {
    const { attributes } = child;
    const [down, across] = [attributes["number-rows-spanned"], attributes["number-columns-spanned"]];
    const [bottom, right] = [row + repeats(down, MOST_ROWS) - 1, column + repeats(across, MOST_COLUMNS) - 1];
    const merged = bottom > row || right > column ? [mergedMark({ top: row, left: column, bottom, right })] : [];
    const links = findAll(child, "a").map((link) => `link: ${link.attributes.href ?? ""}`);
    const formula = attributes.formula === undefined ? undefined : plainFormula(attributes.formula);
    const value = cellText(child) || (formula && attributes["value-type"] === undefined ? undefined : "");
    const cell = {
      column,
      value,
      formula,
      isText: attributes["value-type"] === "string",
      marks: [...merged, ...links],
    };
    const note = childOf(child, "annotation");
    if (note) notes.push(commentOn(cellName({ row, column }), paragraphsOf(note)));
    const end = column + repeats(attributes["number-columns-repeated"], MOST_COLUMNS);
    for (; hasContent(cell) && column < Math.min(end, MOST_COLUMNS); column++) cells.push({ ...cell, column });
    column = end;
  }
  return cells;
}

/** `of:=SUM([.A1:.A9])` is shown as `SUM(A1:A9)`. */
function plainFormula(formula: string): string {
  return formula
    .replace(/^(\w+:)?=/, "")
    .replace(/"[^"]*"|\[([^\]]*)\]/g, (text, address?: string) => address?.replace(/(^|:)\./g, "$1") ?? text);
}

function hiddenColumnsOf(table: Element): number[] {
  const hidden: number[] = [];
  let column = 0;
  for (const element of findAll(table, "table-column")) {
    const end = Math.min(column + repeats(element.attributes["number-columns-repeated"], MOST_COLUMNS), MOST_COLUMNS);
    for (; isCollapsed(element) && column < end; column++) hidden.push(column);
    column = end;
  }
  return hidden;
}

function frameText(frame: Element): string {
  const box = childOf(frame, "text-box");
  if (box) return labelled("Text box", oneLine(paragraphsOf(box)));
  return childOf(frame, "object")
    ? "[Chart or embedded file, not read]\n"
    : `${picture(textIn(childOf(frame, "desc")))}\n`;
}

function paragraphsOf(parent: Element): string {
  const textOf = (node: Element | string): string => {
    if (typeof node === "string") return node;
    if (node.name === "s") return " ".repeat(repeats(node.attributes.c, MOST_COLUMNS));
    return /^(tab|line-break)$/.test(node.name) ? " " : node.children.map(textOf).join("");
  };
  return childrenOf(parent, "p").map(textOf).join("\n");
}

function cellText(cell: Element): string {
  const { attributes } = cell;
  const value = Number(attributes.value);
  switch (attributes["value-type"]) {
    case "currency":
      return Number.isNaN(value) ? paragraphsOf(cell) : amountText(value, attributes.currency ?? "");
    case "float": {
      // Postal codes and account numbers are padded with zeros.
      const shown = textIn(childOf(cell, "p"));
      return Number.isNaN(value) || (/^0\d+$/.test(shown) && Number(shown) === value) ? shown : plainNumber(value);
    }
    case "percentage":
      return `${plainNumber(value * 100)}%`;
    case "date":
      return (attributes["date-value"] ?? "").replace(/T00:00:00$/, "").replace(/(\.\d{3})\d+$/, "$1");
    case "time": {
      const [, sign, ...parts] = /^(-?)PT(\d+)H(\d+)M(\d+(?:\.\d{1,3})?)/.exec(attributes["time-value"] ?? "") ?? [];
      return sign === undefined ? paragraphsOf(cell) : sign + parts.map((part) => part.padStart(2, "0")).join(":");
    }
    case "boolean":
      return (attributes["boolean-value"] ?? "").toUpperCase();
    default:
      return paragraphsOf(cell) || (attributes["string-value"] ?? "");
  }
}
