// Reads ripgrep's rows, `line:column:text` for a match and `line-text` for its context, and cuts long ones to size.
import { headOf } from "../../common/words.ts";

const LONGEST_LINE = 400;
/** How much stands before a match that lies too far into its line to be shown from the start. */
const LEAD = 100;
/** More bytes than the characters shown on either side of a match can take. */
const MARGIN = 4 * LONGEST_LINE + 100;
const PREFIX = /^(\d+)(?:-|:(\d+):)/;

export interface Row {
  line: number;
  text: string;
  isMatch: boolean;
}

/** `at` is the index in `body` at which the first match starts. */
function split(row: Buffer): { line: number; isMatch: boolean; body: Buffer; at: number } | undefined {
  const [prefix, line, column] = PREFIX.exec(row.toString("latin1", 0, 40)) ?? [];
  if (prefix === undefined) return undefined;
  const body = row.subarray(prefix.length);
  return { line: Number(line), isMatch: column !== undefined, body, at: Number(column ?? 1) - 1 };
}

/** Moves an index back to where a UTF-8 character starts. */
function characterStart(bytes: Buffer, index: number): number {
  let start = Math.max(0, index);
  while (start > 0 && start > index - 3 && ((bytes[start] ?? 0) & 0xc0) === 0x80) start--;
  return start;
}

/** A notice, such as the one about a binary file, gives undefined. */
export function parseRow(row: Buffer): Row | undefined {
  const parts = split(row.at(-1) === 13 ? row.subarray(0, -1) : row);
  if (!parts) return undefined;
  const { line, isMatch, body, at } = parts;
  const [start, end] = [characterStart(body, at - MARGIN), characterStart(body, at + MARGIN)];
  const decode = (from: number, to: number): string => body.toString("utf8", from, to);
  const whole = decode(start, end);
  if (whole.length <= LONGEST_LINE) return { line, isMatch, text: whole };
  const before = decode(start, at).length;
  const rest = before > LONGEST_LINE - LEAD ? `…${whole.slice(before - LEAD).replace(/^[\udc00-\udfff]/, "")}` : whole;
  return { line, isMatch, text: rest.length > LONGEST_LINE ? `${headOf(rest, LONGEST_LINE)}…` : rest };
}

/** Drops what `parseRow` would not show of a row that has not ended yet, so that a line of any length takes no memory. */
export function shrinkRow(row: Buffer): Buffer {
  const parts = row.length > 8 * MARGIN ? split(row) : undefined;
  if (!parts) return row;
  const { line, isMatch, body, at } = parts;
  const dropped = Math.min(Math.max(0, at - 2 * MARGIN), body.length);
  const prefix = isMatch ? `${line}:${at - dropped + 1}:` : `${line}-`;
  return Buffer.concat([Buffer.from(prefix), body.subarray(dropped, at + 2 * MARGIN)]);
}
