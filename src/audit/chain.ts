import { parseObject } from "../common/json.ts";
import { hashOf } from "../storage/content.ts";

export interface AuditEvent {
  /** `submission`, `read`, `refusal`, `decision`, `commit`, `undo`, `recovery` and so on. */
  event: string;
  operation?: string;
  [detail: string]: unknown;
}

export interface AuditEntry extends AuditEvent {
  seq: number;
  time: string;
  prev: string;
  hash: string;
  /** What is wrong with its line. A listing adds this; it is never logged. */
  damage?: string;
}

/** The end of a chain. */
export interface Link {
  seq: number;
  hash: string;
}

export const GENESIS: Link = { seq: 0, hash: "0".repeat(64) };
const SEAL_LENGTH = `,"hash":"${GENESIS.hash}"}`.length;

/** An entry's hash covers every byte of its line before `,"hash"`, and so the hash of the entry before it. */
export function seal(event: AuditEvent, after: Link): Link & { line: string } {
  const seq = after.seq + 1;
  const body = JSON.stringify({ seq, time: new Date().toISOString(), ...event, prev: after.hash }).slice(0, -1);
  const hash = hashOf([body]);
  return { seq, hash, line: `${body},"hash":"${hash}"}\n` };
}

export function isSealed(line: string, { hash }: AuditEntry): boolean {
  return hashOf([line.slice(0, -SEAL_LENGTH)]) === hash;
}

/** Returns the chain's new end if `line` is the entry that follows `after`, or else a sentence on what is wrong. */
export function follow(line: string, after: Link): Link | string {
  const entry = parseObject<AuditEntry>(line);
  if (!entry || !isSealed(line, entry)) return `Entry ${after.seq + 1} has been altered.`;
  if (entry.seq !== after.seq + 1)
    return `Entry ${entry.seq} stands where entry ${after.seq + 1} should: entries were removed or reordered.`;
  if (entry.prev !== after.hash)
    return `Entry ${entry.seq} does not follow from the one before it, which has been replaced.`;
  return { seq: entry.seq, hash: entry.hash };
}
