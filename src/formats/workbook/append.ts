// Adds rows below a sheet's last, or its table's, as typing them there in Excel would.
import { listSome, quote } from "../../common/words.ts";
import {
  type Area,
  areaName,
  cellName,
  contains,
  MOST_COLUMNS,
  MOST_ROWS,
  overlaps,
  type Position,
  parseArea,
  quoteSheet,
} from "./address.ts";
import { keyOf, refuse, withoutValue } from "./edit.ts";
import { sameName } from "./formula.ts";
import { mapAreas, shiftFormula, type Token, tokensOf, withRows } from "./references.ts";
import { attribute, editTags, escapeXml, findTags, unescapeXml, withAttributes } from "./tags.ts";
import type { SheetEntry, Table } from "./workbook.ts";
import { isFilled, type StoredCell, textOfFormula } from "./worksheet.ts";
import type { CellValue, SheetWriter } from "./writer.ts";

/** A list's first column is the leftmost in use among this many of its last rows. */
const ROWS_SAMPLED = 100;
const ROW_STYLE = ["s", "customFormat", "ht", "customHeight"];

const lastDataRow = ({ area, hasTotals }: Table): number => area.bottom - Number(hasTotals);
const firstDataRow = ({ area, hasHeader }: Table): number => area.top + Number(hasHeader);

/** Returns where the rows went, and what the agent should know. */
export function appendRows(writer: SheetWriter, given: readonly CellValue[][]): { area: Area; notes: string[] } {
  const { above, left, table } = endOfList(writer);
  // A row may also be given as a read shows it, from column A.
  const isPadded = given.every((row) => row.slice(0, left).every((value) => value === null || value === ""));
  const rows = isPadded && given.some((row) => row.length > left) ? given.map((row) => row.slice(left)) : given;
  const right = rows.reduce((most, row) => Math.max(most, left + row.length - 1), left);
  const area = { top: above + 1, left, bottom: above + rows.length, right };
  if (area.bottom + Number(table?.hasTotals ?? 0) >= MOST_ROWS || right >= MOST_COLUMNS)
    throw refuse("the rows do not fit within Excel's limits. Put them on another sheet.");

  const grows = table !== undefined && area.bottom > lastDataRow(table);
  if (grows) growTable(writer, table, area.bottom - lastDataRow(table));
  const hasModel = above >= (table ? firstDataRow(table) : 0);
  for (const [offset, row] of rows.entries())
    writeRow(writer, row, { row: area.top + offset, column: left }, hasModel ? above : undefined, table);
  if (hasModel) extendRules(writer, area, table);
  const notes = table ? [] : notesOnRanges(writer, area);
  return { area, notes: grows ? [`The table ${quote(table.name)} is now ${areaName(table.area)}.`] : notes };
}

/** The last row in use and the first column, of the table if nothing stands below it, and otherwise of the sheet. */
function endOfList({ worksheet, tables, merges }: SheetWriter): { above: number; left: number; table?: Table } {
  const upwards = worksheet.indexes().reverse();
  const filled = (row: number): StoredCell[] => [...worksheet.row(row).cells.values()].filter(isFilled);
  const [table] = tables.toSorted(
    (one, other) => other.area.bottom - one.area.bottom || one.area.left - other.area.left,
  );
  if (table) {
    const { left, right, bottom } = table.area;
    const inUse = (row: number): StoredCell[] => filled(row).filter(({ column }) => column >= left && column <= right);
    // A table's empty rows already hold its columns' formulas.
    const isTyped = (cell: StoredCell): boolean => !table.columns[cell.column - left]?.formula;
    const last =
      upwards.find((row) =>
        row > bottom ? inUse(row).length > 0 : row <= lastDataRow(table) && inUse(row).some(isTyped),
      ) ?? -1;
    if (last <= bottom) return { above: Math.max(last, firstDataRow(table) - 1), left, table };
  }
  const end = upwards.findIndex((row) => filled(row).length > 0);
  if (end < 0) return { above: -1, left: 0 };
  const cells = upwards.slice(end, end + ROWS_SAMPLED).flatMap((row) => filled(row).slice(0, 1));
  const last = upwards[end] as number;
  const above = merges.reduce((most, { top, bottom }) => (top <= last ? Math.max(most, bottom) : most), last);
  return { above, left: Math.min(...cells.map(({ column }) => column)) };
}

/** `model` is the row whose style it takes. A cell that was given a style in advance keeps that. */
function writeRow(
  writer: SheetWriter,
  values: readonly CellValue[],
  start: Position,
  model: number | undefined,
  table: Table | undefined,
): void {
  const { worksheet, edit, sheet } = writer;
  const [{ row, column: left }, above] = [start, model === undefined ? undefined : worksheet.edit(model)];
  const target = worksheet.edit(row);
  if (above && !worksheet.rows.has(row) && !table)
    target.attributes = withAttributes(
      target.attributes,
      Object.fromEntries(ROW_STYLE.map((name) => [name, attribute(above.attributes, name)])),
    );
  const styled = [...(above?.cells.keys() ?? [])].filter((column) => !table || contains(table.area, { row, column }));
  const width = Math.max(values.length, table?.columns.length ?? 0);
  for (const column of new Set([...Array.from({ length: width }, (_, offset) => left + offset), ...styled])) {
    const [position, value = null, own, over] = [
      { row, column },
      values[column - left],
      target.cells.get(column),
      above?.cells.get(column),
    ];
    const calculated = table?.columns[column - left]?.formula;
    if (isFilled(own) && value === null) continue;
    if (isFilled(own) && !calculated)
      throw refuse(`${cellName(position)} is in use, so the rows do not fit there. Make them shorter, or use cells.`);
    const hasOwnStyle = attribute(own?.attributes ?? "", "s") !== undefined;
    const style = over && !hasOwnStyle ? Number(attribute(over.attributes, "s") ?? 0) : writer.styleAt(position);
    if (value !== null || !table || !calculated) writer.write(position, value, style);
    else {
      // The table's own copy is written for its first row.
      const isArray = over !== undefined && edit.formulasOf(sheet).get(keyOf(over))?.fills !== undefined;
      writer.writeFormula(position, shiftFormula(calculated, row - firstDataRow(table), 0), style, isArray);
    }
  }
}

/** Conditional formats and the rules for valid values are part of a row's style. */
function extendRules({ worksheet }: SheetWriter, added: Area, table: Table | undefined): void {
  const extend = (name: string): string => {
    const area = parseArea(name);
    const isList = area && (table ? overlaps(area, table.area) : area.top < area.bottom);
    return isList && area.bottom === added.top - 1 ? areaName({ ...area, bottom: added.bottom }) : name;
  };
  worksheet.tail = editTags(worksheet.tail, "conditionalFormatting|dataValidation", ({ attributes }) => ({
    attributes: withAttributes(attributes, { sqref: attribute(attributes, "sqref")?.split(" ").map(extend).join(" ") }),
  }));
}

/** The cells that an address means, if they are on `sheet`. `host` is the sheet of its formula, if it has one. */
function areaOn(sheet: SheetEntry, token: Token, host?: SheetEntry): Area | undefined {
  const isThere = token.sheet === undefined ? host === sheet : sameName(token.sheet, sheet.name);
  return isThere && token.kind === "area" && /[a-z]\$?\d/i.test(token.word) ? parseArea(token.word) : undefined;
}

/** As in Excel, the totals move down, and whatever refers to them, or to a whole column of the table, follows. */
function growTable(writer: SheetWriter, table: Table, rows: number): void {
  const { edit, sheet } = writer;
  const { workbook } = edit;
  const [old, last] = [table.area, lastDataRow(table)];
  const follow = (formula: string, host?: SheetEntry, isInTable = false): string =>
    mapAreas(formula, (token) => {
      const area = areaOn(sheet, token, host);
      if (!area || area.left < old.left || area.right > old.right) return undefined;
      if (table.hasTotals && area.bottom === old.bottom)
        return withRows(token.word, {
          ...area,
          top: area.top + (area.top > last ? rows : 0),
          bottom: area.bottom + rows,
        });
      // In the table, a range with a loose end is a running total.
      const isRunning = isInTable && !/\$\d+$/.test(token.word);
      const isColumn = token.word.includes(":") && area.top <= firstDataRow(table) && area.bottom === last;
      return isColumn && !isRunning && (area.top < area.bottom || area.left === area.right)
        ? withRows(token.word, { ...area, bottom: last + rows })
        : undefined;
    });
  const followIn = (xml: string, name: string, change: (formula: string) => string): string =>
    editTags(xml, name, ({ body }) => {
      const next = change(unescapeXml(body));
      return next === unescapeXml(body) ? undefined : { body: escapeXml(next) };
    });

  for (const host of workbook.sheets) {
    for (const formula of edit.formulasOf(host).values()) {
      const text = textOfFormula(formula);
      const next = follow(text, host, host === sheet && contains({ ...old, bottom: last }, formula));
      if (next !== text) edit.rewrite(host, formula, next);
    }
    for (const chart of workbook.chartsOf(host)) edit.change(chart, (xml) => followIn(xml, "f", follow));
  }
  edit.change(workbook.main, (xml) => followIn(xml, "definedName", follow));
  for (const column of table.columns) column.formula = follow(column.formula, sheet, true);
  if (table.hasTotals) moveTotals(writer, old, rows);
  table.area = { ...old, bottom: old.bottom + rows };
  edit.noteWritten(sheet, { ...table.area, top: last + 1 });
  edit.change(table.part, (xml) => {
    const followed = followIn(xml, "calculatedColumnFormula", (formula) => follow(formula, sheet, true));
    const filtered = editTags(
      followIn(followed, "totalsRowFormula", (formula) => follow(formula, sheet)),
      "autoFilter",
      ({ attributes }) => ({
        attributes: withAttributes(attributes, { ref: areaName({ ...old, bottom: last + rows }) }),
      }),
    );
    return editTags(filtered, "table", ({ attributes }) => ({
      attributes: withAttributes(attributes, { ref: areaName(table.area), insertRow: undefined }),
    }));
  });
}

function moveTotals(writer: SheetWriter, { left, right, bottom }: Area, rows: number): void {
  const { edit, sheet, worksheet } = writer;
  for (let column = left; column <= right; column++) {
    const [from, to] = [
      { row: bottom, column },
      { row: bottom + rows, column },
    ];
    const formula = edit.formulasOf(sheet).get(keyOf(from));
    if (formula?.fills)
      throw refuse(
        `the total in ${cellName(from)} is an array formula, which cannot be moved down. Ask the user to add the rows.`,
      );
    if (formula) edit.rewrite(sheet, formula, textOfFormula(formula));
    edit.release(sheet, from);
    const cell = worksheet.edit(bottom).cells.get(column);
    if (!cell) continue;
    writer.requireFree(to, writer.styleAt(to), false);
    worksheet.edit(bottom).cells.delete(column);
    worksheet.put({ ...(formula ? withoutValue(cell) : cell), ...to });
  }
}

/** Outside a table no range grows by itself, which an agent that cannot see the sheet would not notice. */
function notesOnRanges({ edit, sheet }: SheetWriter, added: Area): string[] {
  const { workbook } = edit;
  const rangeIn = (formula: string, host?: SheetEntry, bottom = added.top - 1): Area | undefined =>
    tokensOf(formula)
      .map((token) => areaOn(sheet, token, host))
      .find(
        (area) =>
          area && area.top < bottom && area.bottom === bottom && overlaps({ ...area, bottom: added.top }, added),
      );
  const [short, totals] = [[] as string[], [] as string[]];
  for (const host of workbook.sheets) {
    for (const formula of edit.formulasOf(host).values()) {
      if (!formula.source.includes(":")) continue;
      if (host === sheet && formula.row === added.top - 1) {
        if (rangeIn(textOfFormula(formula), host, formula.row - 1)?.left === formula.column)
          totals.push(cellName(formula));
      } else if (rangeIn(textOfFormula(formula), host))
        short.push(`the formula in ${host === sheet ? "" : `${quoteSheet(host.name)}!`}${cellName(formula)}`);
    }
    const isShort = (chart: string): boolean =>
      findTags(workbook.zip.text(chart), "f").some(({ body }) => rangeIn(unescapeXml(body)));
    if (workbook.chartsOf(host).some(isShort))
      short.unshift(`a chart on ${quote(host.name)} (only the user can extend it)`);
  }
  for (const { name, formula } of workbook.names)
    if (!name.endsWith("_FilterDatabase") && rangeIn(formula))
      short.push(`the name ${quote(name.replace("_xlnm.", ""))}`);
  return [
    totals.length > 0 ? `They stand below the total in ${listSome(totals, 3)}, which does not count them.` : [],
    short.length > 0 ? `Ranges that end at row ${added.top} leave them out, in ${listSome(short)}.` : [],
  ].flat();
}
