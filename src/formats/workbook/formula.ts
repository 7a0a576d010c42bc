// Turns a formula as it is typed into what a file stores. Excel takes a whole file for damaged if one does not parse.
import { quote } from "../../common/words.ts";
import { refuse } from "./edit.ts";
import { type Token, tokensOf } from "./references.ts";
import type { Table, Workbook } from "./workbook.ts";

const LONGEST = 8192;
const names = (list: string): Set<string> => new Set(list.trim().split(/\s+/));

/** These give many values, which only a formula entered in Excel itself spreads over its neighbours. */
const SPILLING = names(`CHOOSECOLS CHOOSEROWS DROP EXPAND FILTER HSTACK RANDARRAY SEQUENCE SORT SORTBY TAKE TEXTSPLIT
  TOCOL TOROW UNIQUE VSTACK WRAPCOLS WRAPROWS`);
/** The functions from after 2007, which a file stores with a prefix ([MS-XLSX] 2.2.2). */
const NEWER = names(`ACOT ACOTH AGGREGATE ARABIC ARRAYTOTEXT BASE BITAND BITLSHIFT BITOR BITRSHIFT BITXOR COMBINA CONCAT
  COT COTH CSC CSCH DAYS DECIMAL FILTERXML FORMULATEXT GAMMA GAUSS IFNA IFS IMCOSH IMCOT IMCSC IMCSCH IMSEC IMSECH IMSINH
  IMTAN ISFORMULA ISOWEEKNUM MAXIFS MINIFS MUNIT NUMBERVALUE PDURATION PERMUTATIONA PHI REGEXEXTRACT REGEXREPLACE REGEXTEST
  RRI SEC SECH SHEET SHEETS SWITCH TEXTAFTER TEXTBEFORE TEXTJOIN UNICHAR UNICODE VALUETOTEXT XLOOKUP XMATCH XOR`);
/** Every other name with a dot, such as `STDEV.S`, is newer too. */
const DOTTED_WITHOUT_PREFIX = names("ECMA.CEILING ERROR.TYPE ISO.CEILING NETWORKDAYS.INTL WORKDAY.INTL");
const WITH_OWN_NAMES = names("BYCOL BYROW GROUPBY LAMBDA LET MAKEARRAY MAP PIVOTBY REDUCE SCAN");
const REACHING_OUT = names("CALL DDE EXEC IMAGE PY REGISTER REGISTER.ID RTD WEBSERVICE");

const functionOf = ({ kind, word }: Token): string =>
  kind === "call" ? word.toUpperCase().replace(/^(_XL(FN|WS)\.)+/, "") : "";

/** What is wrong with the order of a formula's words, if anything. */
function syntaxFault(tokens: readonly Token[]): string | undefined {
  const open: ("call" | "(" | "{")[] = [];
  let [hasValue, last] = [false, "" as string];
  for (const { kind, text } of tokens) {
    const inside = open.at(-1);
    // A function's argument may be left out.
    const isGap = inside === "call" && (last === "," || last.endsWith("("));
    let fits: boolean;
    if (text.trim() === "") continue;
    if (kind === "call" || text === "(" || text === "{") {
      fits = !hasValue && inside !== "{";
      open.push(kind === "call" ? kind : (text as "(" | "{"));
    } else if (kind !== "sign") [fits, hasValue] = [!hasValue, true];
    else if (text === ")" || text === "}") {
      fits = (hasValue || isGap) && inside !== undefined && (inside === "{") === (text === "}");
      open.pop();
      hasValue = true;
    } else if (text === "%") fits = hasValue;
    else if (text === ",") [fits, hasValue] = [inside !== undefined && (hasValue || isGap), false];
    else if (text === ";" && inside !== "{") return "has a ';'. Part arguments with commas, as English Excel does";
    else [fits, hasValue] = [/^[+-]$/.test(text) || (hasValue && /^([*/^&=<>:;]|<[=>]|>=)$/.test(text)), false];
    if (!fits) return `has ${quote(text)} where Excel does not accept it. Mend it`;
    last = text;
  }
  return open.length > 0 || !hasValue ? "is incomplete. Check its end and its brackets" : undefined;
}

function tokenFault(token: Token, workbook: Workbook): string | undefined {
  const [{ kind, text, sheet, word }, called] = [token, functionOf(token)];
  if (REACHING_OUT.has(called) || text === "|" || sheet?.includes("[") || /^\[.*\.xl\w+\]$/i.test(text))
    return "reaches outside the workbook. Ask the user to enter it";
  if (WITH_OWN_NAMES.has(called)) return `uses ${called}, which cannot be written here. Use other functions`;
  const missing = sheet?.split(":").find((name) => !workbook.find(name));
  if (missing !== undefined) return `names the sheet ${quote(missing)}, which does not exist. Make that sheet first`;
  if (kind !== "table") return undefined;
  const table = workbook.sheets.flatMap((each) => workbook.tablesOf(each)).find(({ name }) => sameName(name, word));
  if (!table) return `has ${quote(text)}, which names no table. Use addresses, or the table's name`;
  const columns = [...text.matchAll(/\[@?((?:'.|[^[\]'#@])(?:'.|[^[\]'])*)\]/g)].map(([, name = ""]) =>
    name.replace(/'(.)/g, "$1"),
  );
  const unknown = columns.find((column) => !table.columns.some(({ name }) => sameName(name, column)));
  return unknown && `names the column ${quote(unknown)}, which ${quote(table.name)} lacks. Use one of its headers`;
}

export const sameName = (one: string, other: string): boolean => one.toLowerCase() === other.toLowerCase();

function storedText(token: Token): string {
  const called = functionOf(token);
  if (token.kind === "table")
    return token.text.replace(/\[@(?:(\[.*\])|(.*))\]$/s, (_, list?: string, one?: string) => {
      const columns = list ?? (one && `[${one}]`);
      return columns ? `[[#This Row],${columns}]` : "[#This Row]";
    });
  if (called === "FILTER" || called === "SORT") return `_xlfn._xlws.${called}(`;
  const isNewer =
    NEWER.has(called) || SPILLING.has(called) || (called.includes(".") && !DOTTED_WITHOUT_PREFIX.has(called));
  return isNewer ? `_xlfn.${called}(` : token.text;
}

/** `table` is the one that the cell lies in, which `[@Price]` means. */
export function storedFormula(
  typed: string,
  { cell, workbook, table }: { cell: string; workbook: Workbook; table: Table | undefined },
): { text: string; isArray: boolean } {
  const fail = (fault: string): Error => refuse(`the formula for ${cell} ${fault}.`);
  if (typed.length > LONGEST) throw fail(`is over Excel's limit of ${LONGEST} characters. Split it`);
  if (/[^\P{Cc}\t\r\n]|[\p{Cs}\ufffe\uffff]/u.test(typed)) throw fail("holds a control character. Remove it");
  const tokens = tokensOf(typed.trim().replace(/^=\s*/, "")).map((token) =>
    token.kind === "table" && token.word === "" && table
      ? { ...token, word: table.name, text: table.name + token.text }
      : token,
  );
  const fault = tokens.map((token) => tokenFault(token, workbook)).find(Boolean) ?? syntaxFault(tokens);
  if (fault) throw fail(fault);
  const outermost = tokens[0] ? functionOf(tokens[0]) : "";
  if (SPILLING.has(outermost)) throw fail(`would spill ${outermost} over other cells. Write a formula for each cell`);
  // In a plain formula, Excel would use only the first of the many values.
  return { text: tokens.map(storedText).join(""), isArray: tokens.some((token) => SPILLING.has(functionOf(token))) };
}
