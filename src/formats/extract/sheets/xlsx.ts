import { relationsOf } from "../office/open-xml.ts";
import { childOf, childrenOf, type Element, findAll, parseXml, streamXml, textIn } from "../xml.ts";
import type { Zip } from "../zip.ts";
import { builtInFormat, type Calendar, numberText } from "./numbers.ts";
import { MOST_COLUMNS, Sheet } from "./sheet.ts";

/** What a workbook's cells refer to. */
interface Tables {
  strings: string[];
  /** The format of numbers in each style. */
  formats: string[];
  calendar: Calendar;
}

export function readXlsx(zip: Zip, main: string): string {
  const workbook = parseXml(zip.text(main));
  const relations = relationsOf(zip, main);
  const linked = (wanted: string): string => {
    const relation = relations.find(({ type, target }) => type === wanted && zip.has(target));
    return relation ? zip.text(relation.target) : "";
  };
  const tables: Tables = {
    strings: [],
    formats: formatsOf(parseXml(linked("styles"))),
    calendar: /^(1|true)$/.test(findAll(workbook, "workbookPr")[0]?.attributes.date1904 ?? "") ? 1904 : 1900,
  };
  streamXml(linked("sharedStrings"), { si: (item) => tables.strings.push(richText(item)) });
  const sheets = childrenOf(childOf(workbook, "workbook", "sheets")).map(({ attributes: { id, name = "", state } }) => {
    const part = relations.find((relation) => relation.id === id)?.target ?? `the sheet ${name}`;
    return sheetOf(zip, part, tables).text({ name, isHidden: /hidden/i.test(state ?? "") });
  });
  return sheets.join("");
}

function formatsOf(styles: Element): string[] {
  const list = (name: string): Element["attributes"][] =>
    childrenOf(childOf(styles, "styleSheet", name)).map(({ attributes }) => attributes);
  const own = new Map(list("numFmts").map(({ numFmtId, formatCode }) => [numFmtId, formatCode]));
  return list("cellXfs").map(({ numFmtId }) => own.get(numFmtId) ?? builtInFormat(Number(numFmtId)));
}

function sheetOf(zip: Zip, part: string, tables: Tables): Sheet {
  const sheet = new Sheet();
  let row = -1;
  const addRow = (element: Element): void => {
    // A row or a cell that does not say where it is follows the one before.
    row = Number(element.attributes.r ?? row + 2) - 1;
    const cells: string[] = [];
    for (const cell of childrenOf(element, "c")) cells[columnOf(cell) ?? cells.length] = cellText(cell, tables);
    sheet.addRow(row, cells);
  };
  streamXml(zip.text(part), { row: addRow });
  for (const { target } of relationsOf(zip, part).filter(
    ({ type, target }) => type === "comments" && zip.has(target),
  )) {
    for (const comment of findAll(parseXml(zip.text(target)), "comment"))
      sheet.addComment(comment.attributes.ref ?? "", richText(childOf(comment, "text")));
  }
  return sheet;
}

function columnOf({ attributes }: Element): number | undefined {
  const letters = /^[A-Z]+/i.exec(attributes.r ?? "")?.[0].toUpperCase();
  if (!letters) return undefined;
  const column = [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0);
  if (column > MOST_COLUMNS) throw new Error(`it has a column ${letters}`);
  return column - 1;
}

/** Excel spells a control as `_x000D_`. */
function unescaped(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** Leaves out the reading that Japanese Excel keeps beside each word. */
function richText(item: Element | undefined): string {
  const runs = findAll(item, "t", "rPh").filter(({ name }) => name === "t");
  return unescaped(runs.map(textIn).join(""));
}

function cellText(cell: Element, { strings, formats, calendar }: Tables): string {
  const { t: type, s: style = "0" } = cell.attributes;
  if (type === "inlineStr" && childOf(cell, "is")) return richText(childOf(cell, "is"));
  const value = textIn(childOf(cell, "v"));
  const formula = childOf(cell, "f");
  // A program that writes formulas often leaves them for Excel to work out.
  if (value === "") return formula && !(type === "str" && childOf(cell, "v")) ? `=${textIn(formula)}` : "";
  if (type === "b") return /^(1|true)$/i.test(value) ? "TRUE" : "FALSE";
  if (type === "d") return value.replace(/T00:00:00(\.0+)?Z?$/, "");
  if (type === "s") {
    const text = strings[Number(value)];
    if (text === undefined) throw new Error(`it lacks the text of ${cell.attributes.r ?? "a cell"}`);
    return text;
  }
  const isNumber = (type === undefined || type === "n") && Number.isFinite(Number(value));
  return isNumber ? numberText(Number(value), formats[Number(style)] ?? "", calendar) : unescaped(value);
}
