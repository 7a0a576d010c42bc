// Builds a file from the lines of two versions. Lines are copied as bytes, so their encoding and line ends survive.
import { isAscii } from "node:buffer";
import { diffArrays } from "diff";
import { groupBy } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { type Charset, charsetsOfVersions, decode, detectCharset, encode } from "../../formats/text/encoding.ts";
import type { HunkRange } from "./hunks.ts";

const NO_MARK = Buffer.alloc(0);
const LINE_END = /\r*\n$/;
/** Past this many differing lines, an edit counts as a rewrite, and its lines are no longer matched one by one. */
const MOST_EDITS = 2000;

export interface Line {
  /** With its line end. */
  text: string;
  bytes: Buffer;
}

/** The text as an editor holds it, with every line end a plain line feed. */
export function editorText(text: string): string {
  return text.replace(/(?<!\r)\r+\n/g, "\n");
}

const linesOfText = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
const isPlainAscii = (bytes: Buffer, { encoding }: Charset): boolean => encoding === "UTF-8" && isAscii(bytes);

/**
 * The charset in which the new version is edited, and whether the old version's lines can stand in it unchanged.
 * ASCII says nothing of a file's encoding, so the other version or the document's `named` encoding decides.
 */
export function charsetToAmend(
  oldBytes: Buffer,
  newBytes: Buffer,
  named: string | undefined,
): { charset: Charset; fitsOld: boolean } | undefined {
  const [was, is] = charsetsOfVersions(oldBytes, newBytes, named);
  if (!is) return undefined;
  const holdsAscii = (each: Charset | undefined): each is Charset =>
    each?.mark.length === 0 && !/^UTF-?(16|32)/i.test(each.encoding);
  const stated = named === undefined ? undefined : detectCharset(NO_MARK, { named });
  const charset = (isPlainAscii(newBytes, is) && [stated, was].find(holdsAscii)) || is;
  const isSame = was?.encoding === charset.encoding && was.mark.equals(charset.mark);
  return { charset, fitsOld: isSame || (was !== undefined && isPlainAscii(oldBytes, was) && holdsAscii(charset)) };
}

export function splitLines(file: Buffer, charset: Charset): Line[] {
  const bytes = file.subarray(charset.mark.length);
  const feed = encode("\n", { ...charset, mark: NO_MARK });
  let start = 0;
  const lines = linesOfText(decode(file, charset)).map((text) => {
    let end = bytes.indexOf(feed, start);
    // In UTF-16 the bytes of a line feed can also be the halves of two other characters.
    while (end >= 0 && end % feed.length !== 0) end = bytes.indexOf(feed, end + 1);
    const line = { text, bytes: bytes.subarray(start, end < 0 ? undefined : end + feed.length) };
    start += line.bytes.length;
    return line;
  });
  return lines;
}

/** Refuses unless the joined bytes read as the lines' text, which an encoding with shift states could spoil. */
export function joinLines(lines: readonly Line[], charset: Charset): Buffer {
  const bytes = Buffer.concat([charset.mark, ...lines.map((line) => line.bytes)]);
  if (decode(bytes, charset) === lines.map((line) => line.text).join("")) return bytes;
  throw new Refusal(`Its lines cannot be rearranged in ${charset.encoding}. Approve or reject the file whole.`);
}

/** The new lines, with the old ones put back in place of these hunks. */
export function revertHunks(old: readonly Line[], next: readonly Line[], ranges: readonly HunkRange[]): Line[] {
  const parts: Line[][] = [];
  let [oldAt, newAt] = [0, 0];
  for (const range of ranges.toSorted((one, other) => one.newStart - other.newStart)) {
    const [oldStart, newStart] = [range.oldStart - 1, range.newStart - 1];
    const [oldEnd, newEnd] = [oldStart + range.oldLines, newStart + range.newLines];
    if (!(oldAt <= oldStart && oldStart <= oldEnd && oldEnd <= old.length)) throw unknownHunk();
    if (!(newAt <= newStart && newStart <= newEnd && newEnd <= next.length)) throw unknownHunk();
    parts.push(next.slice(newAt, newStart), old.slice(oldStart, oldEnd));
    [oldAt, newAt] = [oldEnd, newEnd];
  }
  return [...parts, next.slice(newAt)].flat();
}

const unknownHunk = (): Refusal => new Refusal("It has no such hunk. Load it again.");

/**
 * The lines of `text`, which a person has edited from `proposed`. A line that they left alone, or brought back from
 * `old`, keeps its bytes. One that they wrote ends as the line that it replaces or follows does.
 */
export function editLines(old: readonly Line[], proposed: readonly Line[], text: string, charset: Charset): Line[] {
  if (text.includes("\0")) throw new Refusal("A NUL character would make it a binary file. Take that out.");
  const plain = (line: Line): string => editorText(line.text);
  const wanted = linesOfText(editorText(text));
  const parts = diffArrays(proposed.map(plain), wanted, { maxEditLength: MOST_EDITS }) ?? [
    { removed: true, added: false, value: proposed.map(plain) },
    { removed: false, added: true, value: wanted },
  ];
  const oldByText = groupBy(old, plain);
  const endOf = (line: Line | undefined): string | undefined => line?.text.slice(-2).match(LINE_END)?.[0];
  const result: Line[] = [];
  let at = 0;
  let replaced: Line[] = [];
  for (const { added, removed, value } of parts) {
    if (!added) {
      const lines = proposed.slice(at, at + value.length);
      at += value.length;
      replaced = removed ? lines : [];
      if (!removed) for (const line of lines) result.push(line);
      continue;
    }
    for (const [index, line] of value.entries()) {
      const [restored, twin] = oldByText.get(line) ?? [];
      const end = [replaced[index], result.at(-1), proposed[0], old[0]].map(endOf).find(Boolean) ?? "\n";
      const written = line.replace("\n", end);
      result.push(
        restored && !twin ? restored : { text: written, bytes: encode(written, { ...charset, mark: NO_MARK }) },
      );
    }
  }
  return result;
}
