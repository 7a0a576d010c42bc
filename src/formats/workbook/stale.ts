// Drops the stored value of every formula that an edit may have changed. Where that cannot be told, it is dropped.
import { getOrAdd } from "../../common/collections.ts";
import { type Area, areaAt, contains, overlaps, parseArea, WHOLE_SHEET } from "./address.ts";
import { type WorkbookEdit, withoutValue } from "./edit.ts";
import { shiftAddress, type Token, tokensOf } from "./references.ts";
import { firstFrom } from "./rows.ts";
import type { SheetEntry, Workbook } from "./workbook.ts";
import type { Formula } from "./worksheet.ts";

/** These find their cells only when they are calculated. */
const INDIRECT = /^(INDIRECT|OFFSET|CELL|GETPIVOTDATA|EVALUATE|_xlfn\.SHEETS?)$/i;
/** These read one range at the size of another, so a single cell may stand for a column. */
const RESIZING = /^(SUMIF|AVERAGEIF|LOOKUP)$/i;
/** A pass follows a chain of formulas down a sheet, but only one step up. After this many checks, all count as stale. */
const MOST_CHECKS = 2_000_000;

/** What can take a formula beyond the rows that it names: another sheet, a table, a colon by anything but two cells. */
const REACHING =
  /[![]|:(?<![a-z]\$?\d+:)|:(?!\$?[a-z]{1,3}\$?\d+(?![\w(]))|INDIRECT|OFFSET|CELL|PIVOT|EVALUATE|SHEET|(?:SUM|AVERAGE)IF\(|LOOKUP/i;
const ROW_NUMBER = /[a-z](\$?)(\d+)/gi;

interface Source {
  sheet: SheetEntry;
  area: Area;
}

/** The cells of one sheet whose values may differ. */
class Changed {
  /** For each column, its rows in order. */
  private readonly columns = new Map<number, number[]>();
  private readonly areas: Area[] = [];

  add(area: Area): void {
    if (area.top < area.bottom || area.left < area.right) this.areas.push(area);
    else {
      const rows = getOrAdd(this.columns, area.left, () => []);
      rows.splice(firstFrom(rows, area.top), 0, area.top);
    }
  }

  touches(area: Area): boolean {
    for (const [column, rows] of this.columns) {
      if (column < area.left || column > area.right) continue;
      if ((rows[firstFrom(rows, area.top)] ?? Number.POSITIVE_INFINITY) <= area.bottom) return true;
    }
    return this.areas.some((each) => overlaps(each, area));
  }
}

/** Finds the cells that formulas read. Undefined stands for any cell at all. */
class Sources {
  private readonly workbook: Workbook;
  private readonly names = new Map<string, Token[]>();
  private readonly tables = new Map<string, Source>();
  private readonly shared = new Map<string, Token[]>();
  private readonly found = new Map<Formula, Source[] | undefined>();
  private readonly anyName: RegExp | undefined;

  constructor(workbook: Workbook) {
    this.workbook = workbook;
    for (const { name, formula } of workbook.names)
      getOrAdd(this.names, name.toLowerCase(), () => []).push(...tokensOf(formula));
    for (const sheet of workbook.sheets)
      for (const { name, area } of workbook.tablesOf(sheet)) this.tables.set(name.toLowerCase(), { sheet, area });
    const names = [...this.names.keys(), ...this.tables.keys()].map((name) => name.replace(/[^\p{L}\p{N}]/gu, "."));
    this.anyName = names.length > 0 ? new RegExp(names.join("|"), "i") : undefined;
  }

  /** Rows of its own sheet outside which it reads nothing, if a glance can tell. That spares parsing most formulas. */
  rowsOf({ source, row, origin }: Formula): Area | undefined {
    if (source === "" || REACHING.test(source) || this.anyName?.test(source)) return undefined;
    let [top, bottom] = [row, row];
    for (let match = ROW_NUMBER.exec(source); match; match = ROW_NUMBER.exec(source)) {
      const named = Number(match[2]) - 1 + (match[1] ? 0 : row - origin.row);
      top = Math.min(top, named);
      bottom = Math.max(bottom, named);
    }
    return { top, bottom, left: 0, right: WHOLE_SHEET.right };
  }

  of(formula: Formula, host: SheetEntry): Source[] | undefined {
    const { source, group, isDataTable } = formula;
    if (isDataTable || source === "") return undefined;
    return getOrAdd(this.found, formula, () => {
      const tokens = group === undefined ? tokensOf(source) : getOrAdd(this.shared, source, () => tokensOf(source));
      return this.inTokens(tokens, formula, host, []);
    });
  }

  /** `names` are those whose definitions these tokens come from. */
  private inTokens(tokens: Token[], formula: Formula, host: SheetEntry, names: string[]): Source[] | undefined {
    const sources: Source[] = [];
    let isResizing = false;
    for (const token of tokens) {
      const found = this.inToken(token, formula, host, names);
      if (!found) return undefined;
      sources.push(...found);
      isResizing ||= token.kind === "call" && RESIZING.test(token.word);
    }
    if (!isResizing) return sources;
    const height = Math.max(...sources.map(({ area }) => area.bottom - area.top));
    const width = Math.max(...sources.map(({ area }) => area.right - area.left));
    return sources.map(({ sheet, area }) => ({
      sheet,
      area: { ...area, bottom: area.top + height, right: area.left + width },
    }));
  }

  private inToken(
    { kind, text, word, sheet }: Token,
    formula: Formula,
    host: SheetEntry,
    names: string[],
  ): Source[] | undefined {
    // A range from one result to another, as in `A1:INDEX(…)`, covers cells that it does not name.
    if (kind === "sign" || kind === "value") return text === ":" ? undefined : [];
    if (kind === "call" && INDIRECT.test(word)) return undefined;
    const { row, column, origin } = formula;
    const isMoved = names.length === 0 && formula.group !== undefined;
    const area =
      kind === "area" && parseArea(isMoved ? shiftAddress(word, row - origin.row, column - origin.column) : word);
    if (area) {
      // In a name, an address with no `$` depends on where the name is used.
      if (names.length > 0 && /(^|:)[^$]|[a-z]\d/i.test(word)) return undefined;
      return this.sheetsOf(sheet, host)?.map((each) => ({ sheet: each, area }));
    }
    const key = word.toLowerCase();
    const table = this.tables.get(key);
    if (table && /#This Row/i.test(text)) return [{ ...table, area: { ...table.area, top: row, bottom: row } }];
    if (table || kind === "table") return table && [table];
    const definition = this.names.get(key);
    if (!definition || names.includes(key)) return [];
    return this.inTokens(definition, formula, host, [...names, key]);
  }

  /** `Jan:Dec!B2` is that cell on every sheet from the one to the other. Another workbook's cells do not change. */
  private sheetsOf(name: string | undefined, host: SheetEntry): SheetEntry[] | undefined {
    if (name === undefined || name.includes("[")) return name === undefined ? [host] : [];
    const { workbook } = this;
    const ends = name.split(":").map((each) => workbook.sheets.indexOf(workbook.find(each) as SheetEntry));
    return ends.includes(-1) ? undefined : workbook.sheets.slice(Math.min(...ends), Math.max(...ends) + 1);
  }
}

/** Returns how many formulas are stale. */
export function dropStaleValues(edit: WorkbookEdit): number {
  const { workbook } = edit;
  const changed = new Map(workbook.sheets.map((sheet) => [sheet, new Changed()]));
  for (const [sheet, areas] of edit.written) for (const area of areas) changed.get(sheet)?.add(area);
  const finder = new Sources(workbook);
  const isCurrent = (formula: Formula, host: SheetEntry): boolean => {
    const rows = finder.rowsOf(formula);
    if (rows && !changed.get(host)?.touches(rows)) return true;
    return finder.of(formula, host)?.every(({ sheet, area }) => !changed.get(sheet)?.touches(area)) ?? false;
  };
  const all = workbook.sheets.flatMap((sheet) =>
    Array.from(edit.formulasOf(sheet).values(), (formula) => ({ sheet, formula })),
  );
  let [current, checks] = [all, 0];
  for (let before = -1; current.length !== before; checks += before) {
    before = current.length;
    current = current.filter(({ sheet, formula }) => {
      if (checks < MOST_CHECKS && isCurrent(formula, sheet)) return true;
      const { fills = areaAt(formula), isDynamic } = formula;
      changed.get(sheet)?.add(isDynamic ? { ...WHOLE_SHEET, top: fills.top, left: fills.left } : fills);
      dropValues(edit, sheet, fills);
      return false;
    });
  }
  return all.length - current.length;
}

function dropValues({ workbook }: WorkbookEdit, sheet: SheetEntry, area: Area): void {
  const worksheet = workbook.worksheet(sheet);
  for (let row = area.top; row <= area.bottom; row++) {
    if (!worksheet.rows.has(row)) continue;
    for (const cell of worksheet.edit(row).cells.values()) if (contains(area, cell)) worksheet.put(withoutValue(cell));
  }
}
