// Indents new lines as the file would have them, where the search found its place in spite of its own indentation.
import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { indentOf, isBlank, wordsOf } from "./match.ts";
import type { Span } from "./part.ts";
import type { Replacement } from "./replace.ts";

const TAB_WIDTHS = [4, 2, 8, 3];
const SAMPLE_LINES = 2000;
/** The next line is expected further in after one that ends so, or if it starts so itself. */
const OPENS = /([:{([>=\\+&|?]|\b(do|then|else|begin))$/;
const CONTINUES = /^([.?:]|&&|\|\|)/;
const CLOSES = /^([)\]}]|<\/|(end|else|elif|except|finally|catch|fi|done)\b)/;
const LIST_ITEM = /^([-*+]|\d+[.)]) /;

/** Gives a new line its indentation, or undefined if it would have to start left of the margin. */
export type Reindent = (line: string) => string | undefined;

export interface Indentation {
  reindent: Reindent;
  /** What differed, if anything. */
  allowance?: string;
}

export const UNCHANGED: Indentation = { reindent: (line) => line };
const SHIFTED = "indentation, and its new lines were indented to fit";

const widthOf = (indent: string, tab: number): number => indent.replaceAll("\t", " ".repeat(tab)).length;
const indentsOf = (lines: readonly string[]): string[] => lines.filter((line) => !isBlank(line)).map(indentOf);
const hasTabs = (indents: readonly string[]): boolean => indents.some((indent) => indent.includes("\t"));

/** The commonest step by which lines go further in, in spaces. Undefined if they never do. */
function stepOf(lines: readonly string[]): number | undefined {
  const indents = indentsOf(lines.slice(0, SAMPLE_LINES)).filter((indent) => !indent.includes("\t"));
  const steps = indents.map((indent, index) => indent.length - (indents[index - 1] ?? indent).length);
  const times = (step: number): number => steps.filter((each) => each === step).length;
  return TAB_WIDTHS.filter((step) => times(step) > 0).sort((one, other) => times(other) - times(one))[0];
}

/**
 * How the lines that were `found` are indented against the `search`, or undefined if no one rule explains all of them.
 * Both are given without their blank lines.
 */
export function compareIndents(
  found: readonly string[],
  search: readonly string[],
  { file, replacement }: { file: readonly string[]; replacement: readonly string[] },
): Indentation | undefined {
  const [inFile, inSearch] = [found.map(indentOf), search.map(indentOf)];
  const [first = "", wanted = ""] = [inFile[0], inSearch[0]];
  if (inFile.every((indent, index) => indent === inSearch[index])) return UNCHANGED;
  const written = wanted === "" && !inSearch.some(Boolean) ? indentsOf(replacement) : inSearch;
  const isOtherKind = hasTabs(inFile)
    ? !hasTabs(written) && written.some((indent) => indent.length > 1)
    : hasTabs(written) && inFile.some(Boolean);
  if (isOtherKind) {
    const step = hasTabs(inFile) ? (stepOf(search) ?? stepOf(replacement)) : stepOf(file);
    const converted = convertTabs(inFile, inSearch, step);
    if (converted) return converted;
  }
  const add = first.endsWith(wanted) ? first.slice(0, first.length - wanted.length) : "";
  const remove = wanted.endsWith(first) ? wanted.slice(0, wanted.length - first.length) : "";
  if (!inFile.every((indent, index) => remove + indent === add + inSearch[index])) return undefined;
  return {
    reindent: (line) => (line.startsWith(remove) ? add + line.slice(remove.length) : undefined),
    allowance: SHIFTED,
  };
}

function convertTabs(inFile: string[], inSearch: string[], step: number | undefined): Indentation | undefined {
  const shiftAt = (index: number, tab: number): number =>
    widthOf(inFile[index] ?? "", tab) - widthOf(inSearch[index] ?? "", tab);
  const fitting = TAB_WIDTHS.filter((tab) => inFile.every((_, index) => shiftAt(index, tab) === shiftAt(0, tab)));
  const tab = fitting.find((each) => each === step) ?? fitting.find((each) => shiftAt(0, each) === 0) ?? fitting[0];
  if (tab === undefined) return undefined;
  const toTabs = hasTabs(inFile);
  return {
    allowance: `${toTabs ? "spaces for tabs" : "tabs for spaces"}, and its new lines were indented as the file is`,
    reindent(line) {
      const indent = indentOf(line);
      const width = widthOf(indent, tab) + shiftAt(0, tab);
      if (width < 0) return undefined;
      const tabs = toTabs ? Math.floor(width / tab) : 0;
      return "\t".repeat(tabs) + " ".repeat(width - tabs * tab) + line.slice(indent.length);
    },
  };
}

/**
 * One search line that lost its indentation does not show whether the new lines lost theirs too. This gives how many of
 * them did, from the first, by which reading puts the second where the first leads one to expect it.
 */
export function countUnindented(
  found: string,
  search: string,
  replacement: readonly string[],
  file: readonly string[],
): number {
  const [first = "", second] = replacement.filter((line) => !isBlank(line));
  const step = stepOf(file) ?? 4;
  const depthOf = (line: string): number => widthOf(indentOf(line), step);
  const lost = depthOf(found) - depthOf(search);
  if (lost <= 0) return replacement.length;
  const onlyIndents = second === undefined && wordsOf(first) === wordsOf(search);
  if (depthOf(first) === depthOf(found) && !onlyIndents) return 0;
  if (second === undefined) return replacement.length;

  const [all, onlyFirst] = [replacement.length, replacement.indexOf(first) + 1];
  const [ifAll, ifOnlyFirst] = [depthOf(second) - depthOf(first), depthOf(second) - depthOf(first) - lost];
  if (ifAll <= 0) return all;
  const [isItem, nextIsItem] = [LIST_ITEM.test(wordsOf(first)), LIST_ITEM.test(wordsOf(second))];
  const code = wordsOf(first).replace(/\s(#|\/\/).*/, "");
  const isChain = CONTINUES.test(wordsOf(first));
  const goesIn = isItem || OPENS.test(code.trimEnd().slice(-8)) || (CONTINUES.test(wordsOf(second)) && !isChain);
  // A list's next item, or a tag after a tag, may stand level as well as further in.
  const mayStayLevel = (isItem && nextIsItem) || (code.endsWith(">") && !code.endsWith("=>"));
  if (!(mayStayLevel && ifOnlyFirst === 0)) {
    if (ifOnlyFirst <= 0) return goesIn ? all : onlyFirst;
    if (ifAll === step) return all;
    if (ifOnlyFirst === step) return onlyFirst;
  }
  throw new Refusal(
    "lacks the indentation of the line that it matches, so it is unclear how far in its new lines go. Indent every line as the file does.",
  );
}

interface Fitted {
  replacements: Replacement[];
  allowance?: string;
  outdents?: boolean;
}

/**
 * A text that lacks some of its line's indentation still matches, from inside that indentation. Written as they are,
 * its further lines would then leave their block, and the removal of the line would push the next one in.
 */
export function fitToIndentation(text: string, spans: readonly Span[], search: string, written: string): Fitted {
  const fitted: Fitted = { replacements: [] };
  const lines = written.split("\n");
  const second = lines.slice(1).find((line) => !isBlank(line));
  // A search of several lines has shown that it knows their indentation.
  const isOneLine = !isBlank(search) && !search.trimEnd().includes("\n");
  const removesLine = written === "" && search.endsWith("\n") && !isBlank(search.slice(0, search.indexOf("\n")));
  const indented = new Map<string, string>();
  for (const { start, end } of spans) {
    const lost = removesLine || (isOneLine && second !== undefined) ? indentBefore(text, start) : "";
    let replacement = { start: removesLine ? start - lost.length : start, end, text: written };
    if (lost !== "" && removesLine) fitted.allowance = "indentation, which was removed with the line";
    else if (lost !== "" && indentOf(search) !== "") {
      replacement = { start, end, text: getOrAdd(indented, lost, () => withLostIndent(lost, search, lines, text)) };
      if (replacement.text !== written) fitted.allowance = SHIFTED;
    }
    if (lost !== "" && second !== undefined && replacement.text === written && !CLOSES.test(wordsOf(second)))
      fitted.outdents ||= indentOf(second).length < (lost + indentOf(search)).length;
    fitted.replacements.push(replacement);
  }
  return fitted;
}

/** What stands between the start of its line and `offset`, if that is all white space. */
function indentBefore(text: string, offset: number): string {
  let start = offset;
  while (text[start - 1] === " " || text[start - 1] === "\t") start--;
  return start === 0 || text[start - 1] === "\n" ? text.slice(start, offset) : "";
}

function withLostIndent(lost: string, search: string, lines: readonly string[], text: string): string {
  const moved = countUnindented(lost + search, search, lines, text.split("\n", SAMPLE_LINES));
  return lines.map((line, index) => (index > 0 && index < moved && !isBlank(line) ? lost + line : line)).join("\n");
}
