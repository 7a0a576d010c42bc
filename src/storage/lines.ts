import fs from "node:fs";
import { ifPresent } from "../common/errors.ts";
import { contentAt, readBytes } from "./content.ts";

const NEWLINE = 0x0a;
const STEP = 64 * 1024;

export interface Line {
  text: string;
  /** Byte offsets; `end` lies after the line end. */
  start: number;
  end: number;
}

export function sizeOf(file: string): number {
  return ifPresent(() => fs.statSync(file, { throwIfNoEntry: false }))?.size ?? 0;
}

/** The complete lines of a file from a byte offset on. A last line that has no line end is left out. */
export function* linesForward(file: string, from = 0): Generator<Line> {
  if (sizeOf(file) <= from) return;
  let pieces: Buffer[] = [];
  let start = from;
  for (const chunk of contentAt(file, from)) {
    let cursor = 0;
    for (let found = chunk.indexOf(NEWLINE); found >= 0; found = chunk.indexOf(NEWLINE, cursor)) {
      const bytes = Buffer.concat([...pieces, chunk.subarray(cursor, found)]);
      const end = start + bytes.length + 1;
      yield { text: bytes.toString(), start, end };
      [pieces, start, cursor] = [[], end, found + 1];
    }
    pieces.push(Buffer.from(chunk.subarray(cursor)));
  }
}

/** The complete lines before a byte offset, last first, at a cost that does not depend on the file's size. */
export function* linesBackward(file: string, before = Number.POSITIVE_INFINITY): Generator<Line> {
  let pieces: Buffer[] = [];
  let end: number | undefined;
  for (let position = Math.min(before, sizeOf(file)); position > 0; ) {
    const length = Math.min(STEP, position);
    position -= length;
    let chunk = readBytes(contentAt(file, position, length), length);
    for (let found = chunk.lastIndexOf(NEWLINE); found >= 0; found = chunk.lastIndexOf(NEWLINE)) {
      const start = position + found + 1;
      if (end !== undefined)
        yield { text: Buffer.concat([chunk.subarray(found + 1), ...pieces]).toString(), start, end };
      [pieces, end, chunk] = [[], start, chunk.subarray(0, found)];
    }
    pieces.unshift(chunk);
  }
  if (end !== undefined) yield { text: Buffer.concat(pieces).toString(), start: 0, end };
}
