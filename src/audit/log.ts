import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { ifPresent } from "../common/errors.ts";
import { parseObject } from "../common/json.ts";
import { shorten } from "../common/words.ts";
import { writeAll } from "../storage/content.ts";
import { withFile } from "../storage/durable.ts";
import { linesBackward, linesForward, sizeOf } from "../storage/lines.ts";
import { type AuditEntry, type AuditEvent, follow, GENESIS, type Link, seal } from "./chain.ts";

/** The head file fits in one disk sector, so it can be overwritten in place without being torn. */
const HEAD_BYTES = 256;

/** Where the log ended at the last append. Kept apart, since a chain alone cannot show that its end was cut off. */
interface Head extends Link {
  size: number;
  /** How much of the log has been flushed. Reads are logged without a flush. */
  durableSize: number;
  time: number;
}

export interface AuditSlice {
  entries: AuditEntry[];
  /** Pass as `before` for the older entries. */
  next?: number;
}

export interface Verification {
  intact: boolean;
  entries: number;
  head: string;
  problem?: string;
}

/** The hash-chained record of everything, as JSON Lines. Appending and verifying need the state lock. */
export class AuditLog {
  readonly file: string;
  private readonly headFile: string;

  constructor(folder: string) {
    this.file = path.join(folder, "audit.jsonl");
    this.headFile = path.join(folder, "audit-head.json");
  }

  /** Returns the entry's number. */
  append(event: AuditEvent, { durable = true } = {}): number {
    return this.write(event, this.reconcile(), { durable }).seq;
  }

  /** Newest first. */
  list(limit: number, before?: number, matches: (entry: AuditEntry) => boolean = () => true): AuditSlice {
    const entries: AuditEntry[] = [];
    for (const { text, end } of linesBackward(this.file, before)) {
      if (entries.length >= limit) return { entries, next: end };
      const entry = parseObject<AuditEntry>(text);
      if (entry && matches(entry)) entries.push(abridge(entry));
    }
    return { entries };
  }

  verify(): Verification {
    const hadHead = this.readHead() !== undefined;
    const head = this.reconcile();
    let link = GENESIS;
    let end = 0;
    const broken = (problem: string): Verification => ({ intact: false, entries: link.seq, head: link.hash, problem });
    for (const line of linesForward(this.file)) {
      const next = follow(line.text, link);
      if (typeof next === "string") return broken(next);
      if (line.text.includes(LOST_HEAD))
        return broken(`Before entry ${next.seq}, the record of where the log ends was removed.`);
      [link, end] = [next, line.end];
    }
    if (link.seq < head.seq)
      return broken(`The log ends at entry ${link.seq} but had ${head.seq}: its end has been cut off.`);
    if (link.hash !== head.hash) return broken(`Entry ${link.seq} is not the one that was written.`);
    if (end < sizeOf(this.file)) return broken(`Something that is no entry follows entry ${link.seq}.`);
    if (!hadHead && link.seq > 1) return broken("The record of where the log ends has been removed.");
    return { intact: true, entries: link.seq, head: link.hash };
  }

  private write(event: AuditEvent, head: Head, { durable = true } = {}): Head {
    const { line, seq, hash } = seal(event, head);
    const size = withFile(this.file, "a", (descriptor) => {
      const start = fs.fstatSync(descriptor).size;
      // A damaged log may lack its last line end, and this entry must still start a line of its own.
      const bytes = Buffer.from(start > 0 && start !== head.size && !this.endsInLine(start) ? `\n${line}` : line);
      writeAll(descriptor, bytes);
      if (durable) fs.fdatasyncSync(descriptor);
      return start + bytes.length;
    });
    const next = { seq, hash, size, durableSize: durable ? size : head.durableSize, time: Date.now() };
    const text = Buffer.from(JSON.stringify(next).padEnd(HEAD_BYTES));
    withFile(this.headFile, fs.constants.O_WRONLY | fs.constants.O_CREAT, (descriptor) =>
      writeAll(descriptor, text, 0),
    );
    return next;
  }

  /** Repairs what a crash can do to the log's end. Any other damage is left for `verify` to find. */
  private reconcile(): Head {
    const size = sizeOf(this.file);
    const known = this.readHead();
    const head = known ?? { ...GENESIS, size: 0, durableSize: 0, time: 0 };
    if (size === head.size) return head;
    if (size > head.size) {
      const reached = this.catchUp(head, head.size);
      // Only the very first entry can be written before there is a head.
      return known || reached.seq <= 1 ? reached : this.write({ event: "recovery", headWasMissing: true }, reached);
    }
    const lostPower = head.time < Date.now() - os.uptime() * 1000 && size >= head.durableSize;
    if (!lostPower) return head;
    const [last] = linesBackward(this.file);
    const { seq, hash } = (last && parseObject<AuditEntry>(last.text)) ?? GENESIS;
    const kept = this.catchUp({ ...head, seq, hash }, last?.end ?? 0);
    return this.write({ event: "recovery", unflushedEntriesLost: head.seq - seq }, kept);
  }

  /** Accepts entries that were written after the head was last updated, and drops a half-written one. */
  private catchUp(head: Head, from: number): Head {
    let reached = { ...head, size: from };
    for (const line of linesForward(this.file, from)) {
      const link = follow(line.text, reached);
      if (typeof link === "string") return reached;
      reached = { ...reached, ...link, size: line.end };
    }
    if (this.endsInLine(reached.size)) fs.truncateSync(this.file, reached.size);
    return reached;
  }

  private endsInLine(size: number): boolean {
    const byte = Buffer.from("\n");
    if (size > 0) withFile(this.file, "r", (descriptor) => fs.readSync(descriptor, byte, 0, 1, size - 1));
    return byte.toString() === "\n";
  }

  private readHead(): Head | undefined {
    return parseObject<Head>(ifPresent(() => fs.readFileSync(this.headFile, "utf8")) ?? "");
  }
}

const LOST_HEAD = '"event":"recovery","headWasMissing":true';
const LONGEST_TEXT = 4000;
const LONGEST_LIST = 100;

/** Shortens long values so that a listing stays small. The file keeps them whole. */
function abridge(entry: AuditEntry): AuditEntry {
  const short = { ...entry };
  for (const [key, value] of Object.entries(entry)) {
    if (typeof value === "string" && value.length > LONGEST_TEXT)
      Object.assign(short, { [key]: shorten(value, LONGEST_TEXT), abridged: true });
    if (Array.isArray(value) && value.length > LONGEST_LIST)
      Object.assign(short, { [key]: value.slice(0, LONGEST_LIST), abridged: true });
  }
  return short;
}
