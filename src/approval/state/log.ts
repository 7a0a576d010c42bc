// One append-only file of records is the truth about a folder's operations, drafts, checks and checkpoints.
// A record has a kind and an id. The last line for it counts, and a line without a value deletes it.
import { hash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { getOrAdd } from "../../common/collections.ts";
import { ifPresent, isSystemError, Refusal, unlessFailing } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { writeAll } from "../../storage/content.ts";
import { PRIVATE_FILE, replaceStateFile, withFile } from "../../storage/durable.ts";
import { KeptFile } from "../../storage/kept-file.ts";
import { type Line, linesForward } from "../../storage/lines.ts";
import { versionOf } from "../../storage/stamp.ts";

export const LOG_FILE = "log.jsonl";
/** These grow with history. A process looks for their older records only when it is asked for one. */
const ARCHIVED = ["ended", "plan", "applied"];
const SNAPSHOT_EVERY_BYTES = 256 * 1024;
const LONGEST_CACHED = 8 * 1024;
const HEADER = /^\{"kind":"([\w-]+)","id":("(?:[^"\\]|\\.)*"),"(sum)?/;
const SEAL_LENGTH = ',"sum":"0123456789ab"}'.length;

export interface Kind<T> {
  name: string;
  /** The hashes of the stored contents that a record needs. Pruning keeps them. */
  contents?(value: T): Iterable<string>;
}

export interface LogRecord {
  kind: string;
  id: string;
  contents?: string[];
  value?: unknown;
}

/** The records of one kind. Reading needs no lock, and writing does. A value is shared, and must not be altered. */
export interface Table<T> {
  get(id: string): T | undefined;
  /** In the order in which they were first put. */
  all(): T[];
  ids(): string[];
  put(id: string, value: T, options?: { flush?: boolean }): void;
  delete(id: string): void;
}

/** Where a line lies, and the checksum that ends it. */
interface Position {
  start: number;
  end: number;
  seal: string;
}

/** What a process must read to start: the log as far as `last`, less the archive. Losing it costs only time. */
interface Snapshot {
  last: Position;
  records: [kind: string, id: string, position: Position][];
}

const sealOf = (body: string): string => `,"sum":"${hash("sha256", body).slice(0, 12)}"}`;
const isSealed = (text: string): boolean => text.endsWith(sealOf(text.slice(0, -SEAL_LENGTH)));
const stampOf = (stats: fs.Stats | undefined): string => (stats ? versionOf(stats) : "");

export function lineOf({ kind, id, contents, value }: LogRecord): string {
  const body = JSON.stringify({ kind, id, contents, value }).slice(0, -1);
  return body + sealOf(body);
}

export class Log {
  readonly file: string;
  /** The lines that have been found damaged since the log was last rewritten, by where they start. */
  readonly damaged = new Map<number, Line>();
  private readonly snapshotFile: string;
  private readonly kept: KeptFile;
  private index = new Map<string, Map<string, Position>>();
  private readonly cache = new WeakMap<Position, LogRecord>();
  /** The last sound line that has been read. */
  private last: Position | undefined;
  /** The file's stamp when it was last read. */
  private stamp: string | undefined;
  private size = 0;
  private loads = 0;
  private readonly lineCounts = new Map<string, number>();
  private snapshotEnd = 0;
  private hasArchive = false;
  private isHeld = false;

  constructor(stateFolder: string) {
    this.file = path.join(stateFolder, LOG_FILE);
    this.kept = new KeptFile(this.file, fs.constants.O_RDWR | fs.constants.O_CREAT);
    this.snapshotFile = path.join(stateFolder, "snapshot.json");
  }

  table<T>({ name: kind, contents }: Kind<T>): Table<T> {
    const get = (id: string): T | undefined => this.read(kind, id)?.value as T | undefined;
    return {
      get,
      ids: () => this.ids(kind),
      all: () => this.steadily(() => this.ids(kind).map(get)).filter((value) => value !== undefined),
      put: (id, value, options) =>
        this.append([{ kind, id, contents: contents && [...contents(value)], value }], options),
      delete: (id) => this.has(kind, id) && this.append([{ kind, id }]),
    };
  }

  /** Changes whenever a record of this kind does, or with no kind any record, and when the log is read anew. */
  versionOf(kind = ""): string {
    this.refresh();
    return `${this.loads} ${kind ? this.lineCounts.get(kind) : this.last?.end}`;
  }

  /** Says that the lock is now held, or no longer. Meanwhile nobody else can write, so the file is not asked again. */
  hold(isHeld: boolean): void {
    this.isHeld = false;
    if (isHeld) this.refresh();
    this.isHeld = isHeld;
  }

  /** Runs `read` with one look at the file, in place of one for each record. */
  steadily<T>(read: () => T): T {
    if (this.isHeld) return read();
    this.hold(true);
    try {
      return read();
    } finally {
      this.hold(false);
    }
  }

  /** A record's checksum, which changes when the record does. Unlike `read`, it never searches the archive. */
  sealOf(kind: string, id: string): string | undefined {
    this.refresh();
    return this.index.get(kind)?.get(id)?.seal;
  }

  has(kind: string, id: string): boolean {
    return this.find(kind, id) !== undefined;
  }

  ids(kind: string): string[] {
    this.refresh();
    if (ARCHIVED.includes(kind)) this.readArchive();
    return [...(this.index.get(kind)?.keys() ?? [])];
  }

  read(kind: string, id: string): LogRecord | undefined {
    const position = this.find(kind, id);
    if (!position || this.cache.has(position)) return position && this.cache.get(position);
    const text = this.textAt(position);
    if (text === undefined) {
      // The log has been rewritten or damaged since it was indexed, and reading it again tells which.
      this.load(undefined);
      return this.read(kind, id);
    }
    const record = JSON.parse(text) as LogRecord;
    if (text.length <= LONGEST_CACHED) this.cache.set(position, record);
    return record;
  }

  /** Whether the file still holds a record as it was written. */
  isIntact(kind: string, id: string): boolean {
    const position = this.find(kind, id);
    return position !== undefined && this.textAt(position) !== undefined;
  }

  sizeOf(kind: string, id: string): number {
    const { start = 0, end = 0 } = this.find(kind, id) ?? {};
    return end - start;
  }

  /** The hashes that the records of every table need. */
  contents(): string[] {
    this.refresh();
    return [...this.index.keys()]
      .filter((kind) => !ARCHIVED.includes(kind))
      .flatMap((kind) => this.ids(kind).flatMap((id) => this.read(kind, id)?.contents ?? []));
  }

  /** Needs the lock. If it throws, none of the records stands. A crash may keep the first few. */
  append(records: readonly LogRecord[], { flush = true } = {}): void {
    if (records.length === 0) return;
    this.refresh();
    const texts = records.map(lineOf);
    const start = Math.max(this.last?.end ?? 0, [...this.damaged.values()].at(-1)?.end ?? 0);
    this.kept.use((descriptor) => {
      try {
        // A crash may have left a last line without its end.
        if (this.size > start) fs.ftruncateSync(descriptor, start);
        writeAll(descriptor, Buffer.from(`${texts.join("\n")}\n`), start);
        if (flush) fs.fdatasyncSync(descriptor);
        this.noteStats(fs.fstatSync(descriptor));
      } catch (error) {
        this.stamp = undefined;
        unlessFailing(isSystemError, () => fs.ftruncateSync(descriptor, start));
        throw error;
      }
    });
    let end = start;
    for (const text of texts) {
      const position = this.enter({ text, start: end, end: end + Buffer.byteLength(text) + 1 });
      if (text.length <= LONGEST_CACHED) this.cache.set(position, JSON.parse(text) as LogRecord);
      end = position.end;
    }
    if (flush && end - this.snapshotEnd > SNAPSHOT_EVERY_BYTES) this.writeSnapshot();
  }

  /** How many of the file's bytes are lines that no longer count. */
  wastedBytes(): number {
    return this.positions().reduce((rest, { start, end }) => rest - (end - start), this.last?.end ?? 0);
  }

  /**
   * Rewrites the file in one step, without the lines that no longer count. Needs the lock.
   * It does nothing if it finds more damaged lines than the caller has `setAside`, since those would be lost.
   */
  compact(setAside = 0): void {
    this.load(undefined);
    if (this.damaged.size > setAside) return;
    this.kept.close();
    replaceStateFile(this.file, (descriptor) => {
      withFile(this.file, "r", (old) => {
        for (const { start, end } of this.positions()) {
          const bytes = Buffer.allocUnsafe(end - start);
          if (fs.readSync(old, bytes, 0, bytes.length, start) < bytes.length)
            throw new Refusal(`${this.file} was cut short while it was being rewritten.`);
          writeAll(descriptor, bytes);
        }
      });
      fs.rmSync(this.snapshotFile, { force: true });
    });
    this.load(undefined);
    this.noteStats(fs.statSync(this.file));
    if ((this.last?.end ?? 0) > SNAPSHOT_EVERY_BYTES) this.writeSnapshot();
  }

  /** Reads all of the file anew, and returns its damaged lines. */
  readAgain(): string[] {
    this.refresh();
    this.load(undefined);
    return [...this.damaged.values()].map(({ text }) => text);
  }

  /** Reads all of the log, if this process started from a snapshot. */
  private readArchive(): void {
    this.refresh();
    if (!this.hasArchive) this.load(undefined);
  }

  private positions(): Position[] {
    this.readArchive();
    return [...this.index.values()].flatMap((table) => [...table.values()]);
  }

  private find(kind: string, id: string): Position | undefined {
    this.refresh();
    if (!this.hasArchive && ARCHIVED.includes(kind) && !this.index.get(kind)?.has(id)) this.load(undefined);
    return this.index.get(kind)?.get(id);
  }

  private textAt({ start, end, seal }: Position): string | undefined {
    const bytes = Buffer.allocUnsafe(end - start - 1);
    const read = (descriptor: number): number => fs.readSync(descriptor, bytes, 0, bytes.length, start);
    const length = this.kept.isOpen ? this.kept.use(read) : ifPresent(() => withFile(this.file, "r", read));
    const text = bytes.toString("utf8", 0, length ?? 0);
    return text.endsWith(seal) && isSealed(text) ? text : undefined;
  }

  /** One `stat` says whether there is more to read. */
  private refresh(): void {
    if (this.isHeld && this.stamp !== undefined) return;
    const stats = ifPresent(() => fs.statSync(this.file, { throwIfNoEntry: false }));
    if (stampOf(stats) === this.stamp) return;
    this.kept.close();
    if (!this.last || !this.readOn()) this.load(this.readSnapshot());
    this.noteStats(stats);
  }

  private noteStats(stats: fs.Stats | undefined): void {
    this.stamp = stampOf(stats);
    this.size = stats?.size ?? 0;
  }

  private load(snapshot: Snapshot | undefined): void {
    const { stamp } = this;
    // If reading fails half-way, the next call must not trust what it has.
    this.stamp = undefined;
    this.loads++;
    this.index = new Map();
    this.damaged.clear();
    this.last = snapshot?.last;
    this.snapshotEnd = snapshot?.last.end ?? 0;
    this.hasArchive = !snapshot;
    for (const [kind, id, position] of snapshot?.records ?? [])
      getOrAdd(this.index, kind, () => new Map()).set(id, position);
    if (!this.readOn()) this.load(undefined);
    this.stamp = stamp;
  }

  /** Reads the lines after the last one. Returns false if that one is no longer in its place. */
  private readOn(): boolean {
    let anchor = this.last?.seal;
    for (const line of linesForward(this.file, this.last ? this.last.end - SEAL_LENGTH - 1 : 0)) {
      if (anchor !== undefined && line.text !== anchor) return false;
      if (anchor !== undefined) anchor = undefined;
      else if (isSealed(line.text) && HEADER.test(line.text)) this.enter(line);
      else this.damaged.set(line.start, line);
    }
    return anchor === undefined;
  }

  private enter({ text, start, end }: Line): Position {
    const [, kind = "", quotedId = "", isDeletion] = HEADER.exec(text) ?? [];
    const table = getOrAdd(this.index, kind, () => new Map<string, Position>());
    const id = JSON.parse(quotedId) as string;
    // A slice of a string would keep the whole line in memory.
    this.last = { start, end, seal: Buffer.from(text.slice(-SEAL_LENGTH)).toString() };
    this.lineCounts.set(kind, (this.lineCounts.get(kind) ?? 0) + 1);
    if (isDeletion) table.delete(id);
    else table.set(id, this.last);
    return this.last;
  }

  private readSnapshot(): Snapshot | undefined {
    const text = unlessFailing(isSystemError, () => fs.readFileSync(this.snapshotFile, "utf8"));
    return text && isSealed(text) ? parseObject<Snapshot>(text) : undefined;
  }

  /** It keeps the archived records that share an id with a live one, such as the plan of a pending operation. */
  private writeSnapshot(): void {
    if (!this.last || this.damaged.size > 0) return;
    const live = [...this.index].filter(([kind]) => !ARCHIVED.includes(kind));
    const records = live.flatMap(([kind, table]) => [...table].map(([id, position]) => [kind, id, position]));
    for (const id of new Set(live.flatMap(([, table]) => [...table.keys()])))
      for (const kind of ARCHIVED)
        if (this.index.get(kind)?.has(id)) records.push([kind, id, this.index.get(kind)?.get(id) as Position]);
    const body = JSON.stringify({ last: this.last, records }).slice(0, -1);
    unlessFailing(isSystemError, () =>
      fs.writeFileSync(this.snapshotFile, body + sealOf(body), { mode: PRIVATE_FILE }),
    );
    this.snapshotEnd = this.last.end;
  }
}
