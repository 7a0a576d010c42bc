// Two versions of a file are mostly the same, so only the part between their equal ends is decoded and compared.
import { sharedLength } from "../../common/shared-length.ts";
import { type Charset, charsetsOfVersions, decode } from "../../formats/text/encoding.ts";

export const CONTEXT_LINES = 3;
const NEWLINE = 0x0a;

export interface Versions {
  /** Undefined for a binary version, whose text is empty. */
  charsets: [Charset | undefined, Charset | undefined];
  old: string;
  next: string;
  /** Count the equal lines that were cut off each end. Call them before the borrowed bytes are given back. */
  linesBefore(): number;
  linesAfter(): number;
}

/** The lengths of the whole lines at each end that are equal and not needed as context. */
export function equalEnds<T extends string | Buffer>(old: T, next: T, context: number): { head: number; tail: number } {
  const shortest = Math.min(old.length, next.length);
  const prefix = sharedLength(old, next, "start");
  let head = prefix + 1;
  for (let line = 0; line <= context && head > 0; line++) head = head < 2 ? 0 : old.lastIndexOf("\n", head - 2) + 1;
  let end = old.length - sharedLength(old, next, "end", shortest - prefix);
  for (let line = 0; line <= context && end < old.length; line++) end = old.indexOf("\n", end) + 1 || old.length;
  return { head, tail: old.length - end };
}

function countLines(bytes: Buffer): number {
  let lines = Number(bytes.length > 0 && bytes.at(-1) !== NEWLINE);
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) lines++;
  return lines;
}

/** `named` is the encoding that the document gave, if any. */
export function readVersions(
  oldBytes: Buffer,
  newBytes: Buffer,
  named: string | undefined,
  context = CONTEXT_LINES,
): Versions {
  const [was, is] = charsetsOfVersions(oldBytes, newBytes, named);
  // Only in UTF-8 is a line feed byte sure to end a line.
  const canCut = was?.encoding === "UTF-8" && is?.encoding === "UTF-8" && was.mark.equals(is.mark);
  const { head, tail } = canCut ? equalEnds(oldBytes, newBytes, context) : { head: 0, tail: 0 };
  const textOf = (bytes: Buffer, charset: Charset | undefined): string =>
    charset
      ? decode(bytes.subarray(head, bytes.length - tail), head > 0 ? { ...charset, mark: Buffer.alloc(0) } : charset)
      : "";
  return {
    charsets: [was, is],
    old: textOf(oldBytes, was),
    next: textOf(newBytes, is),
    linesBefore: () => countLines(oldBytes.subarray(0, head)),
    linesAfter: () => countLines(oldBytes.subarray(oldBytes.length - tail)),
  };
}
