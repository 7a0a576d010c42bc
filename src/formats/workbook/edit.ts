// A workbook that is being changed: the parts that differ so far, and the cells whose values may differ.
import { posix } from "node:path";
import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { isDateFormat } from "../extract/sheets/numbers.ts";
import type { Zip } from "../extract/zip.ts";
import { type Area, MOST_COLUMNS, type Position } from "./address.ts";
import { BLANK_SHEET, BLANK_STYLES, CONTENT_TYPE } from "./blank.ts";
import {
  addChild,
  attribute,
  editTags,
  escapeXml,
  findTag,
  findTags,
  isOn,
  printTag,
  spellControls,
  withAttributes,
} from "./tags.ts";
import { type SheetEntry, type Workbook, workbookIn } from "./workbook.ts";
import { type Formula, type StoredCell, textOfFormula } from "./worksheet.ts";

const TYPES = "[Content_Types].xml";
/** The built-in formats that show a date, and a date with its time, as the reader's own country writes them. */
const [SHORT_DATE, DATE_AND_TIME] = [14, 22];

/** As every refusal on the reader's thread, it lacks only its subject, the file's name. */
export const refuse = (cause: string): Refusal => new Refusal(`is not changed: ${cause}`);

export const keyOf = ({ row, column }: Position): number => row * MOST_COLUMNS + column;

/** The cell with no stored value. Its type, and the link to a picture in it, belong to the value. */
export function withoutValue(cell: StoredCell): StoredCell {
  const attributes = withAttributes(cell.attributes, { t: undefined, vm: undefined });
  return { ...cell, attributes, body: editTags(cell.body, "v|is", () => null) };
}

export class WorkbookEdit {
  readonly workbook: Workbook;
  /** For each sheet, the cells that were written. */
  readonly written = new Map<SheetEntry, Area[]>();
  /** A formula was added, removed or moved. */
  changesFormulas = false;
  private readonly parts = new Map<string, string | null>();
  private readonly formulas = new Map<SheetEntry, Map<number, Formula>>();
  private readonly dateStyles = new Map<string, number>();
  private stylesPart: string | undefined;

  constructor(zip: Zip) {
    const workbook = workbookIn(zip, (part) => this.parts.get(part) ?? zip.source(part));
    if (!workbook) throw refuse("only XLSX and XLSM can be edited. Ask the user to save it as one.");
    this.workbook = workbook;
    if (zip.names().some((name) => name.startsWith("_xmlsignatures/")))
      throw refuse("it is signed, and any change would break the signature. Ask the user for an unsigned copy.");
    const { reservationPassword, hashValue } = workbook.setting("fileSharing");
    if (reservationPassword ?? hashValue)
      throw refuse("it is protected: it needs a password to modify. Ask the user to remove that.");
    [this.stylesPart] = workbook.linked(workbook.main, "styles");
  }

  change(part: string, rewrite: (xml: string) => string): void {
    const xml = this.parts.get(part) ?? this.workbook.zip.source(part);
    const next = rewrite(xml);
    if (next !== xml) this.parts.set(part, next);
  }

  /** The formulas that the sheet had and still has. */
  formulasOf(sheet: SheetEntry): Map<number, Formula> {
    return getOrAdd(this.formulas, sheet, () => {
      const formulas = new Map<number, Formula>();
      for (const formula of this.workbook.worksheet(sheet).formulas()) formulas.set(keyOf(formula), formula);
      return formulas;
    });
  }

  noteWritten(sheet: SheetEntry, area: Area): void {
    getOrAdd(this.written, sheet, () => []).push(area);
  }

  /** Lets go of the formula at a cell that is about to be replaced. Others may have been stored as copies of it. */
  release(sheet: SheetEntry, position: Position): void {
    const formula = this.formulasOf(sheet).get(keyOf(position));
    if (!formula) return;
    if (keyOf(formula.origin) === keyOf(formula)) this.unshare(sheet, formula.group);
    this.formulasOf(sheet).delete(keyOf(position));
    this.changesFormulas = true;
  }

  /** Gives a formula a new text, which no other cell shares. */
  rewrite(sheet: SheetEntry, formula: Formula, source: string): void {
    this.unshare(sheet, formula.group);
    this.store(sheet, formula, source);
  }

  addSheet(name: string): SheetEntry {
    const { workbook } = this;
    if (name.length > 31 || /[\\/?*[\]:\p{Cc}]|^'|'$|^history$/iu.test(name))
      throw refuse(
        `Excel does not allow ${quote(name)} for a sheet. Use at most 31 characters, and none of \\ / ? * [ ] :`,
      );
    if (isOn(workbook.setting("workbookProtection").lockStructure))
      throw refuse("it is protected, so no sheet can be added. Ask the user to unprotect the workbook.");
    const { part, id } = this.addPart("worksheet", "worksheets/sheet", BLANK_SHEET);
    this.change(workbook.main, (xml) => {
      const ids = findTags(xml, "sheet").map(({ attributes }) => Number(attribute(attributes, "sheetId")) || 0);
      const own = withAttributes("", { name: spellControls(name), sheetId: Math.max(0, ...ids) + 1 });
      return addChild(xml, "sheets", "sheet", `${own} xmlns:r="${this.relationSpace}" r:id="${id}"`);
    });
    const sheet = { name, part, type: "worksheet", isHidden: false };
    workbook.sheets.push(sheet);
    return sheet;
  }

  /** The style itself if it shows a date, or else one that differs from it only in that. */
  dateStyle(style: number, hasTime: boolean): number {
    if (isDateFormat(this.workbook.styles[style]?.format ?? "")) return style;
    return getOrAdd(this.dateStyles, `${style} ${hasTime}`, () => {
      this.stylesPart ??= this.addPart("styles", "styles", BLANK_STYLES).part;
      let index = -1;
      this.change(this.stylesPart, (xml) =>
        editTags(xml, "cellXfs", (list) => {
          const styles = findTags(list.body, "xf");
          const base = styles[style] ?? styles[0];
          if (!base) return undefined;
          const numFmtId = hasTime ? DATE_AND_TIME : SHORT_DATE;
          const made = printTag({
            ...base,
            attributes: withAttributes(base.attributes, { numFmtId, applyNumberFormat: 1 }),
          });
          index = styles.map(printTag).indexOf(made);
          if (index >= 0) return undefined;
          index = styles.length;
          return { attributes: withAttributes(list.attributes, { count: index + 1 }), body: list.body + made };
        }),
      );
      if (index < 0) throw new Error("it lists no cell styles");
      return index;
    });
  }

  /** Excel then calculates every formula when it opens the file, even if calculation is set to manual. */
  askToCalculate(): void {
    this.change(this.workbook.main, (xml) => {
      if (findTag(xml, "calcPr"))
        return editTags(xml, "calcPr", ({ attributes }) => ({
          attributes: withAttributes(attributes, { fullCalcOnLoad: 1 }),
        }));
      // The schema fixes the order of the workbook's elements, and these come before it.
      const before = [
        ...xml.matchAll(
          /<(?:\/(\w+:|)|(\w+:|)(?=\w+[^>]*\/>))(?:sheets|functionGroups|externalReferences|definedNames)\b[^>]*>/g,
        ),
      ].at(-1);
      const at = (before?.index ?? 0) + (before?.[0].length ?? 0);
      return `${xml.slice(0, at)}<${before?.[1] ?? before?.[2] ?? ""}calcPr fullCalcOnLoad="1"/>${xml.slice(at)}`;
    });
  }

  toBytes(): Buffer {
    const { workbook } = this;
    // Excel takes a file for damaged if its chain of calculation lists a cell with no formula, and makes a missing one.
    for (const chain of this.changesFormulas ? workbook.linked(workbook.main, "calcChain") : []) {
      const without = (name: string, key: string) => (xml: string) =>
        editTags(xml, name, ({ attributes }) =>
          /\/calcChain(\.xml)?$/i.test(attribute(attributes, key) ?? "") ? null : undefined,
        );
      this.parts.set(chain, null);
      this.change(this.relationsPart, without("Relationship", "Type"));
      this.change(TYPES, without("Override", "PartName"));
    }
    for (const [part, sheet] of workbook.opened) {
      if (!sheet.isChanged) continue;
      if (!sheet.rows.isOrdered) throw new Error("its rows are out of order");
      this.parts.set(part, sheet.toString());
    }
    return workbook.zip.rewrite(this.parts);
  }

  private get relationsPart(): string {
    return this.workbook.main.replace(/[^/]+$/, "_rels/$&.rels");
  }

  /** The strict form of the standard has names of its own for the same things. */
  private get isStrict(): boolean {
    return Object.values(this.workbook.root?.attributes ?? {}).includes(
      "http://purl.oclc.org/ooxml/spreadsheetml/main",
    );
  }

  private get relationSpace(): string {
    return this.isStrict
      ? "http://purl.oclc.org/ooxml/officeDocument/relationships"
      : "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  }

  private addPart(type: string, stem: string, xml: string): { part: string; id: string } {
    const { main, zip } = this.workbook;
    const partAt = (number: number): string => posix.join(posix.dirname(main), `${stem}${number}.xml`);
    let [number, id] = [1, ""];
    while (zip.has(partAt(number))) number++;
    const part = partAt(number);
    this.parts.set(
      part,
      this.isStrict ? xml.replace(/xmlns="[^"]*"/, 'xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main"') : xml,
    );
    this.change(this.relationsPart, (list) => {
      const ids = new Set(findTags(list, "Relationship").map(({ attributes }) => attribute(attributes, "Id")));
      for (let next = ids.size + 1; id === "" || ids.has(id); next++) id = `rId${next}`;
      const link = { Id: id, Type: `${this.relationSpace}/${type}`, Target: `${stem}${number}.xml` };
      return addChild(list, "Relationships", "Relationship", withAttributes("", link));
    });
    const override = withAttributes("", { PartName: `/${part}`, ContentType: `${CONTENT_TYPE}.${type}+xml` });
    this.change(TYPES, (types) => addChild(types, "Types", "Override", override));
    return { part, id };
  }

  private unshare(sheet: SheetEntry, group: string | undefined): void {
    if (group === undefined) return;
    for (const formula of this.formulasOf(sheet).values())
      if (formula.group === group) this.store(sheet, formula, textOfFormula(formula));
  }

  private store(sheet: SheetEntry, formula: Formula, source: string): void {
    const worksheet = this.workbook.worksheet(sheet);
    const cell = worksheet.edit(formula.row).cells.get(formula.column) as StoredCell;
    const unshared = formula.group === undefined ? {} : { t: undefined, si: undefined, ref: undefined };
    const body = editTags(cell.body, "f", ({ attributes }) => ({
      attributes: withAttributes(attributes, unshared),
      body: escapeXml(source),
    }));
    worksheet.put({ ...cell, body });
    Object.assign(formula, { source, origin: { row: formula.row, column: formula.column }, group: undefined });
  }
}
