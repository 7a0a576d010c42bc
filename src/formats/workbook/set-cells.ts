// Changes a workbook's cells, and copies every part that this does not need. It runs on the reader's thread.
import { count, listSome, quote } from "../../common/words.ts";
import { isCompoundFile, isZip } from "../extract/formats.ts";
import { encrypted } from "../extract/text.ts";
import { Zip } from "../extract/zip.ts";
import { areaName, cellName, cornerOf, type Position, parseArea, splitSheet } from "./address.ts";
import { appendRows } from "./append.ts";
import { blankWorkbook } from "./blank.ts";
import { refuse, WorkbookEdit } from "./edit.ts";
import { sameName } from "./formula.ts";
import { dropStaleValues } from "./stale.ts";
import type { Workbook } from "./workbook.ts";
import { type CellValue, SheetWriter } from "./writer.ts";

interface Input {
  /** Empty for a new workbook. */
  bytes: Buffer;
  /** Of the file's name, in lower case. */
  ending: string;
  sheet?: string;
  cells?: Record<string, CellValue>;
  rows?: CellValue[][];
}

async function open({ bytes, ending }: Input): Promise<WorkbookEdit> {
  const source = bytes.length > 0 ? bytes : blankWorkbook(ending);
  if (!source) throw refuse("a new workbook's name must end in .xlsx.");
  if (isZip(source)) return new WorkbookEdit(await Zip.open(source));
  if (isCompoundFile(source) && source.includes("EncryptedPackage\0", 0, "utf16le")) throw encrypted();
  throw refuse(
    isCompoundFile(source)
      ? "it is in Office's format from before 2007 (.xls), which cannot be edited. Ask the user to save it as .xlsx."
      : "it is not an XLSX workbook. If it is text, such as CSV, use edit_file or append_file.",
  );
}

/** An address may name its sheet, as `Costs!B2`, if all name the same. */
function locate({ sheet, cells = {} }: Input): { sheet?: string; targets: [Position, CellValue][] } {
  const targets = Object.entries(cells).map(([address, value]): [Position, CellValue] => {
    const [named, rest] = splitSheet(address);
    const area = rest.includes(":") ? undefined : parseArea(rest);
    if (!area)
      throw refuse(
        `${quote(address)} is not the address of one cell, from A1 to XFD1048576. Give each cell a key of its own.`,
      );
    sheet ??= named;
    if (named !== undefined && !sameName(named, sheet ?? ""))
      throw refuse(`${quote(address)} is on another sheet. Make one call for each sheet.`);
    return [cornerOf(area), value];
  });
  return { sheet, targets };
}

export async function setCells(input: Input): Promise<{ bytes: Buffer; summary: string; count: number }> {
  const [edit, { sheet: name, targets }, rows] = [await open(input), locate(input), input.rows ?? []];
  const { workbook } = edit;
  const others = workbook.sheets.map((each) => quote(each.name));
  const worksheets = workbook.sheets.filter(({ type }) => type === "worksheet");
  const found =
    name === undefined ? (worksheets.find(({ isHidden }) => !isHidden) ?? worksheets[0]) : workbook.find(name);
  const sheet = found ?? edit.addSheet(name ?? "Sheet1");

  const writer = new SheetWriter(edit, sheet);
  writer.freeArrays(targets.map(([position]) => position));
  for (const [position, value] of targets) writer.write(position, value);
  const appended = rows.length > 0 ? appendRows(writer, rows) : undefined;
  writer.finish();
  const stale = edit.written.size > 0 ? dropStaleValues(edit) : 0;
  if (stale > 0 || edit.changesFormulas) edit.askToCalculate();

  const done = [
    targets.length > 0 ? `set ${listSome(targets.map(([position]) => cellName(position)))}` : [],
    appended ? `added ${count(rows.length, "row")} at ${areaName(appended.area)}` : [],
  ].flat();
  const place = found
    ? `sheet ${quote(sheet.name)}`
    : `the new sheet ${quote(sheet.name)}${others.length > 0 ? `, beside ${listSome(others)}` : ""}`;
  const notes = [
    `${done.join(" and ") || "set nothing"} on ${place}.`,
    ...(appended?.notes ?? []),
    stale > 0 ? `${count(stale, "formula")} will be calculated again when the file is opened.` : [],
    ...cautions(workbook, [...targets.map(([, value]) => value), ...rows.flat()]),
  ];
  const isSame = found !== undefined && edit.written.size === 0;
  return {
    bytes: isSame ? input.bytes : edit.toBytes(),
    summary: notes.flat().join(" "),
    count: targets.length + rows.flat().length,
  };
}

function cautions(workbook: Workbook, values: readonly CellValue[]): string[] {
  const doubtful = values.find(
    (value) => typeof value === "string" && /^(=.|\d{4}-\d\d-\d\d$|-?[1-9]\d{0,8}(\.\d+)?$)/.test(value),
  );
  return [
    typeof doubtful === "string"
      ? `${quote(doubtful)} stays text; otherwise send a number, {"formula":…} or {"date":…}.`
      : [],
    workbook.linked(workbook.main, "pivotCacheDefinition").length > 0
      ? "Pivot tables keep their old figures until the user refreshes them."
      : [],
  ].flat();
}
