// The words of a formula, and the cells that it refers to. Nothing here calculates.
import { type Area, columnIndex, columnName, MOST_COLUMNS, MOST_ROWS, parseArea, unquoteSheet } from "./address.ts";

const LETTER = String.raw`\w.\\?\u00a1-\uffff`;
const NAME = String.raw`(?![\d.?])[${LETTER}]+`;
const SHEET = String.raw`'(?:[^']|'')+'|\[\d+\][${LETTER}]*|[${LETTER}]+(?::[${LETTER}]+)?`;
const [COLUMN, ROW] = [String.raw`\$?[A-Z]{1,3}`, String.raw`\$?\d{1,7}`];
const AREA = `(?:${COLUMN}${ROW}(?::${COLUMN}${ROW})?|${COLUMN}:${COLUMN}|${ROW}:${ROW})(?![${LETTER}([!])`;
/** A table's columns. Inside the brackets, an apostrophe escapes the next character. */
const COLUMNS = String.raw`\[(?:'.|[^[\]']|\[(?:'.|[^[\]'])*\])*\]`;
const ERROR = String.raw`#(?:N/A|[A-Z\d/_]+[!?])`;
const VALUE = String.raw`"(?:[^"]|"")*"|(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?|${ERROR}`;
const TOKEN = new RegExp(
  String.raw`(?:(${SHEET})!)?(?:(${AREA})|(${NAME})?(${COLUMNS})|(${NAME})(\()?|(${VALUE}))|<[=>]|>=|\s+|.`,
  "gis",
);

export interface Token {
  kind: "area" | "table" | "name" | "call" | "value" | "sign";
  /** All of it, as written. */
  text: string;
  sheet: string | undefined;
  /** The address, or the name of the table, range or function. */
  word: string;
}

export function tokensOf(formula: string): Token[] {
  const tokens: Token[] = [];
  for (let match = TOKEN.exec(formula); match; match = TOKEN.exec(formula)) {
    const [text, sheet, area, table, columns, name, call, value] = match;
    const other = columns ? "table" : call ? "call" : name ? "name" : value ? "value" : "sign";
    const word = area ?? table ?? name ?? "";
    tokens.push({ kind: area ? "area" : other, text, sheet: sheet && unquoteSheet(sheet), word });
  }
  return tokens;
}

/** Rewrites each address, for which `change` gives a new one or undefined. */
export function mapAreas(formula: string, change: (token: Token) => string | undefined): string {
  const rewrite = (token: Token): string =>
    token.kind === "area" ? token.text.slice(0, -token.word.length) + (change(token) ?? token.word) : token.text;
  return tokensOf(formula).map(rewrite).join("");
}

/** An address as it reads when its formula is copied down and right. A `$` holds a part, and the sheet's edges wrap. */
export function shiftAddress(address: string, down: number, right: number): string {
  return address.replace(/\$?(?:([a-z]+)|\d+)/gi, (part, letters?: string) => {
    if (part.startsWith("$")) return part;
    if (letters) return columnName((columnIndex(letters) + right + MOST_COLUMNS) % MOST_COLUMNS);
    return String(((Number(part) - 1 + down + MOST_ROWS) % MOST_ROWS) + 1);
  });
}

export function shiftFormula(formula: string, down: number, right: number): string {
  if (down === 0 && right === 0) return formula;
  return mapAreas(formula, ({ word }) => (parseArea(word) ? shiftAddress(word, down, right) : undefined));
}

/** The address with the rows of `area`, and its own columns and `$` signs. */
export function withRows(address: string, { top, bottom }: Area): string {
  const [first = "", last = first] = address.split(":");
  const [start, end] = [first.replace(/\d+$/, String(top + 1)), last.replace(/\d+$/, String(bottom + 1))];
  return start === end && !address.includes(":") ? start : `${start}:${end}`;
}

/** A formula as Excel shows it, without the prefixes that the file gives to newer functions. */
export function shownFormula(formula: string): string {
  if (!formula.includes("_xl")) return formula;
  const show = ({ kind, text }: Token): string => (kind === "value" ? text : text.replace(/^(_xl(fn|ws|pm)\.)+/, ""));
  return tokensOf(formula).map(show).join("");
}
