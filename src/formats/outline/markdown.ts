import { shorten } from "../../common/words.ts";
import { type Definition, SIGNATURE_LENGTH } from "./definitions.ts";

/** Front matter, fenced code and comments, in which a `#` starts no heading. */
const NOT_PROSE =
  /(?<![\s\S])---\n[\s\S]*?\n(?:---|\.\.\.)$|^ {0,3}(`{3,}(?=[^`\n]*$)|~{3,})[\s\S]*?(?:\n {0,3}\1[`~]*[ \t]*$|(?![\s\S]))|^<!--[\s\S]*?(?:-->|(?![\s\S]))/gm;
const MARKED = /^ {0,3}(#{1,6})[ \t]+\S/;
const UNDERLINE = /^ {0,3}(?:(=+)|-+)[ \t]*$/;
/** A line that is not indented code, a quotation, a list item, a table's row or a rule. */
const PARAGRAPH = /^ {0,3}(?![>|<]|[-*+=_]+(\s|$)|\d+[.)]\s)\S/;

function levelOf(line: string, next = ""): number | undefined {
  const underline = PARAGRAPH.test(line) ? UNDERLINE.exec(next) : null;
  return MARKED.exec(line)?.[1]?.length ?? (underline ? 2 - Number(underline[1] !== undefined) : undefined);
}

/** Each heading, with the lines of its section. */
export function headingsIn(source: string): Definition[] {
  const blank = (text: string): string => text.replace(/.+/g, "");
  const lines = source.replaceAll("\r\n", "\n").trimEnd().replace(NOT_PROSE, blank).split("\n");
  const headings: Definition[] = [];
  const open: { level: number; heading: Definition }[] = [];
  for (const [index, line] of lines.entries()) {
    const level = levelOf(line, lines[index + 1]);
    if (level === undefined) continue;
    const ended = open.splice(open.findLastIndex((each) => each.level < level) + 1);
    for (const { heading } of ended) heading.lastLine = index;
    const signature = shorten(line.trim(), SIGNATURE_LENGTH);
    const heading = { line: index + 1, lastLine: lines.length, depth: open.length, signature };
    headings.push(heading);
    open.push({ level, heading });
  }
  return headings;
}
