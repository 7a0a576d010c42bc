import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { explain, ifPresent, isExpected, unlessFailing } from "../common/errors.ts";
import { parseObject } from "../common/json.ts";
import { LIMITS } from "../common/limits.ts";
import { log } from "../common/log.ts";
import { writeAll } from "../storage/content.ts";
import { withFile } from "../storage/durable.ts";
import { KeptFile } from "../storage/kept-file.ts";
import { type Line, linesBackward, linesForward, sizeOf } from "../storage/lines.ts";
import { bounded } from "./bounds.ts";
import { type AuditEntry, type AuditEvent, follow, GENESIS, type Link, seal } from "./chain.ts";
import { listEntries } from "./listing.ts";
import { linesOf, linesOfBackward, type Segment, Segments } from "./segments.ts";

/** The head file fits in one disk sector, so it can be overwritten in place without being torn. */
const HEAD_BYTES = 256;
const LOST_HEAD = '"event":"recovery","headWasMissing":true';

/** Where the log ended at the last append. Kept apart, since a chain alone cannot show that its end was cut off. */
interface Head extends Link {
  /** How many bytes of the log lie in segments, before the open file. The two sizes are of the open file. */
  start: number;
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
  private readonly segments: Segments;
  private readonly hasPast: () => boolean;
  private readonly kept: { log: KeptFile; head: KeptFile };
  /** How this process left the file. While one `stat` finds it so, nobody else has written, and the head need not be read. */
  private left: { head: Head; ino: number } | undefined;

  /** `hasPast` says whether the folder has operations, which an empty log would show to have been removed. */
  constructor(folder: string, hasPast = (): boolean => false) {
    this.hasPast = hasPast;
    this.file = path.join(folder, "audit.jsonl");
    this.headFile = path.join(folder, "audit-head.json");
    this.segments = new Segments(folder);
    const { O_WRONLY, O_CREAT } = fs.constants;
    this.kept = { log: new KeptFile(this.file, "a"), head: new KeptFile(this.headFile, O_WRONLY | O_CREAT) };
  }

  /** Returns the entry's number. */
  append(event: AuditEvent, { flush = true } = {}): number {
    const head = this.write(bounded(event), this.headAsLeft() ?? this.reconcile(), { flush });
    if (head.size >= LIMITS.auditSegmentBytes) this.closeSegment(head);
    return head.seq;
  }

  /** Newest first. */
  list(limit: number, before?: number, matches: (entry: AuditEntry) => boolean = () => true): AuditSlice {
    return listEntries(this.linesBefore(before), limit, matches);
  }

  /** Every entry after number `seq` that can be read, whole and newest first. */
  *since(seq: number): Generator<AuditEntry> {
    for (const { text } of this.linesBefore()) {
      const entry = parseObject<AuditEntry>(text);
      if (entry && entry.seq <= seq) return;
      if (entry) yield entry;
    }
  }

  verify(): Verification {
    const hadHead = this.readHead() !== undefined;
    const head = this.reconcile();
    const { link, problem, hasLooseEnd } = this.walk();
    const found = problem ?? this.endProblem(link, head, { hadHead, hasLooseEnd });
    return { intact: found === undefined, entries: link.seq, head: link.hash, ...(found && { problem: found }) };
  }

  /** What is wrong with the log, if anything. It needs no lock, repairs nothing, and allows for a crash or a writer. */
  inspect(): string | undefined {
    const head = this.readHead();
    const { link, problem } = this.walk();
    if (problem) return problem;
    if (!head && link.seq === 0 && this.hasPast()) return `${this.file} and its head are missing.`;
    if (!head) return link.seq > 1 ? `${this.headFile} is missing or damaged.` : undefined;
    return link.seq < head.seq && !mayHaveLostPower(head, sizeOf(this.file)) ? this.cutOff(link, head) : undefined;
  }

  /** Follows the chain from its first entry, as far as it holds. */
  private walk(): { link: Link; problem?: string; hasLooseEnd?: boolean } {
    let link = GENESIS;
    let end = 0;
    for (const segment of this.parts()) {
      end = 0;
      try {
        for (const line of linesOf(segment)) {
          const next = follow(line.text, link);
          if (typeof next === "string") return { link, problem: `${next} See ${segment.file}.` };
          if (line.text.includes(LOST_HEAD) && next.seq === 1)
            return {
              link,
              problem: `${this.file} and its head were removed: this folder's first operations are not in it.`,
            };
          if (line.text.includes(LOST_HEAD))
            return { link, problem: `Before entry ${next.seq}, ${this.headFile} was removed or damaged.` };
          [link, end] = [next, line.end];
        }
      } catch (error) {
        if (!isExpected(error)) throw error;
        return { link, problem: explain(error) };
      }
    }
    return { link, hasLooseEnd: end < sizeOf(this.file) };
  }

  private endProblem(link: Link, head: Head, seen: { hadHead: boolean; hasLooseEnd?: boolean }): string | undefined {
    if (link.seq < head.seq) return this.cutOff(link, head);
    if (link.hash !== head.hash) return `Entry ${link.seq} is not the one that was written.`;
    if (seen.hasLooseEnd) return `Something that is no entry follows entry ${link.seq}.`;
    return !seen.hadHead && link.seq > 1 ? `${this.headFile} has been removed or damaged.` : undefined;
  }

  private cutOff(link: Link, head: Link): string {
    return `The log ends at entry ${link.seq} but had ${head.seq}: the end of ${this.file} has been cut off, or a segment removed.`;
  }

  /** The segments, and last the open file. */
  private parts(): Segment[] {
    const closed = this.segments.all();
    const start = Math.max(closed.at(-1)?.end ?? 0, this.readHead()?.start ?? 0);
    return [...closed, { file: this.file, start, end: Number.POSITIVE_INFINITY, isCompressed: false }];
  }

  /** Last first, with offsets in the whole log. A damaged segment is passed over, and left for `verify` to name. */
  private *linesBefore(before = Number.POSITIVE_INFINITY): Generator<Pick<Line, "text" | "end">> {
    for (const segment of this.parts().reverse()) {
      if (segment.start >= before) continue;
      const lines = unlessFailing(isExpected, () => linesOfBackward(segment, before - segment.start)) ?? [];
      for (const { text, end } of lines) yield { text, end: segment.start + end };
    }
  }

  /** The entry is already written, so a failure here is only logged, and a later entry tries again. */
  private closeSegment(head: Head): void {
    try {
      this.letGo();
      withFile(this.file, "a", fs.fdatasyncSync);
      this.segments.adopt(this.file, head.start);
      withFile(this.file, "a", () => undefined);
      this.writeHead({ ...head, start: head.start + head.size, size: 0, durableSize: 0 });
      withFile(this.headFile, "r+", fs.fdatasyncSync);
      this.segments.compress(LIMITS.auditSegmentBytes);
    } catch (error) {
      if (!isExpected(error)) throw error;
      log().warn(`The audit log was not compressed. ${explain(error)}`);
    }
  }

  private write(event: AuditEvent, head: Head, { flush = true } = {}): Head {
    const { line, seq, hash } = seal(event, head);
    const { left } = this;
    this.left = undefined;
    const { size, ino } = this.kept.log.use((descriptor) => {
      const { size: start, ino } = left ? { size: left.head.size, ino: left.ino } : fs.fstatSync(descriptor);
      // A damaged log may lack its last line end, and this entry must still start a line of its own.
      const bytes = Buffer.from(start > 0 && start !== head.size && !this.endsInLine(start) ? `\n${line}` : line);
      writeAll(descriptor, bytes);
      if (flush) fs.fdatasyncSync(descriptor);
      return { size: start + bytes.length, ino };
    });
    const next = { ...head, seq, hash, size, durableSize: flush ? size : head.durableSize, time: Date.now() };
    this.writeHead(next);
    this.left = { head: next, ino };
    return next;
  }

  private writeHead(head: Head): void {
    const text = Buffer.from(JSON.stringify(head).padEnd(HEAD_BYTES));
    this.kept.head.use((descriptor) => writeAll(descriptor, text, 0));
  }

  private headAsLeft(): Head | undefined {
    const { left, kept } = this;
    const found = left && kept.log.isOpen ? fs.statSync(this.file, { throwIfNoEntry: false }) : undefined;
    return found?.ino === left?.ino && found?.size === left?.head.size ? left?.head : undefined;
  }

  private letGo(): void {
    this.left = undefined;
    this.kept.log.close();
    this.kept.head.close();
  }

  /** Repairs what a crash can do to the log's end. Any other damage is left for `verify` to find. */
  private reconcile(): Head {
    this.letGo();
    const size = sizeOf(this.file);
    const known = this.readHead();
    if (known?.size === size) return known;
    const head = this.afterSegments(known ?? { ...GENESIS, start: 0, size: 0, durableSize: 0, time: 0 });
    if (size >= head.size) {
      const reached = this.catchUp(head, head.size);
      // Only the very first entry can be written before there is a head.
      const isSound = known || reached.seq === 1 || (reached.seq === 0 && !this.hasPast());
      return isSound ? reached : this.write({ event: "recovery", headWasMissing: true }, reached);
    }
    if (!mayHaveLostPower(head, size)) return head;
    const [last] = linesBackward(this.file);
    const [{ seq, hash } = GENESIS] = this.since(0);
    const kept = this.catchUp({ ...head, seq, hash }, last?.end ?? 0);
    return this.write({ event: "recovery", unflushedEntriesLost: head.seq - seq }, kept);
  }

  /** A crash can come between closing a segment and noting that in the head. */
  private afterSegments(head: Head): Head {
    const start = this.segments.all().at(-1)?.end ?? 0;
    if (start <= head.start) return head;
    const [last] = this.linesBefore(start);
    const { seq, hash } = (last && parseObject<AuditEntry>(last.text)) ?? head;
    return { ...head, seq, hash, start, size: 0, durableSize: 0 };
  }

  /** Accepts entries that were written after the head was last updated, and drops a half-written one. */
  private catchUp(head: Head, from: number): Head {
    let reached = { ...head, size: from };
    for (const line of linesForward(this.file, from)) {
      const link = follow(line.text, reached);
      if (typeof link === "string") return reached;
      reached = { ...reached, ...link, size: line.end };
    }
    if (sizeOf(this.file) > reached.size && this.endsInLine(reached.size)) fs.truncateSync(this.file, reached.size);
    return reached;
  }

  private endsInLine(size: number): boolean {
    const byte = Buffer.from("\n");
    if (size > 0) withFile(this.file, "r", (descriptor) => fs.readSync(descriptor, byte, 0, 1, size - 1));
    return byte.toString() === "\n";
  }

  private readHead(): Head | undefined {
    const head = parseObject<Head>(ifPresent(() => fs.readFileSync(this.headFile, "utf8")) ?? "");
    const isSound = typeof head?.hash === "string" && Number.isInteger(head.seq) && Number.isInteger(head.size);
    // Format 1 had no segments, and so no `start`.
    return isSound ? { ...head, start: head.start ?? 0 } : undefined;
  }
}

/** Whether the machine has restarted since the last entry, and only unflushed entries are missing. */
function mayHaveLostPower(head: Head, size: number): boolean {
  return head.time < Date.now() - os.uptime() * 1000 && size >= head.durableSize;
}
