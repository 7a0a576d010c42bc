// What the last checkpoint saw of each file, as git's index does, so that the next reads only what has changed.
// It is only a cache: it is not flushed, and whatever is wrong with it costs a second reading.
import fs from "node:fs";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { hashOf } from "../../storage/content.ts";
import { PRIVATE_FILE, rename } from "../../storage/durable.ts";
import { decodeListing, type Item, type Stored } from "./listing.ts";

/** A file's inode, size, both times and mode, as 64-bit numbers. */
export const STAMP_BYTES = 40;

const MOST_GROWTH = 1.25;

export type FileItem = Item & { kind: "file" };

export function writeStamp(stamps: Buffer, at: number, { ino, size, mtimeMs, ctimeMs, mode }: fs.Stats): void {
  const start = at * STAMP_BYTES;
  stamps.writeDoubleLE(ino, start);
  stamps.writeDoubleLE(size, start + 8);
  stamps.writeDoubleLE(mtimeMs, start + 16);
  stamps.writeDoubleLE(ctimeMs, start + 24);
  stamps.writeDoubleLE(mode, start + 32);
}

export function stampBytesOf(stats: fs.Stats): Buffer {
  const stamp = Buffer.allocUnsafe(STAMP_BYTES);
  writeStamp(stamp, 0, stats);
  return stamp;
}

export interface IndexedFolder {
  /** Its names, with all that its listing says of those that are no files. */
  outline: string;
  listing: Stored;
  /** The packs and objects that hold its listing and its files. */
  holders: string[];
  /** One for each item of the listing. It is zero for what is no file, or must be read again. */
  stamps: Buffer;
  /** The listing itself. */
  text: Buffer;
}

type Row = [path: string, outline: string, listing: Stored, holders: string[], stampBytes: number];

/**
 * Its file is a run of parts. Each is a line of JSON with a row for some folders, and then their stamps and listings.
 * A later part overrides an earlier one, so that a checkpoint appends only the folders that have changed.
 */
export class StatIndex {
  readonly folders = new Map<string, IndexedFolder>();
  /** How many more bytes may be appended to the file that it was read from, before that is written anew. */
  private room = 0;

  static read(file: string): StatIndex {
    const index = new StatIndex();
    const bytes = unlessFailing(isSystemError, () => fs.readFileSync(file)) ?? Buffer.alloc(0);
    let [at, firstPartEnd] = [0, 0];
    while (at < bytes.length) {
      const headerEnd = bytes.indexOf("\n", at) + 1;
      const { rows } = parseObject<{ rows: Row[] }>(bytes.toString("utf8", at, headerEnd)) ?? {};
      if (!rows) return new StatIndex();
      at = headerEnd;
      for (const [path, outline, listing, holders, stampBytes] of rows) {
        const stamps = bytes.subarray(at, at + stampBytes);
        const text = bytes.subarray(at + stampBytes, at + stampBytes + listing.size);
        at += stampBytes + listing.size;
        index.folders.set(path, { outline, listing, holders, stamps, text });
      }
      firstPartEnd ||= at;
    }
    index.room = firstPartEnd * MOST_GROWTH - at;
    return at === bytes.length ? index : new StatIndex();
  }

  /** `stored` is what the file holds now. */
  write(file: string, stored: StatIndex): void {
    const changed = [...this.folders].filter((pair) => pair[1] !== stored.folders.get(pair[0]));
    if (changed.length === 0) return;
    const part = encodePart(changed);
    unlessFailing(isSystemError, () => {
      if (part.length <= stored.room) return fs.appendFileSync(file, part, { mode: PRIVATE_FILE });
      const whole = changed.length === this.folders.size ? part : encodePart([...this.folders]);
      fs.writeFileSync(`${file}.draft`, whole, { mode: PRIVATE_FILE });
      rename(`${file}.draft`, file);
    });
  }

  /** A folder's files by name, each with the stamp that it had when it was read. */
  filesIn(folder: string): Map<string, { item: FileItem; stamp: Buffer }> {
    const files = new Map<string, { item: FileItem; stamp: Buffer }>();
    const { text, listing, stamps } = this.folders.get(folder) ?? {};
    if (!text || !stamps || hashOf([text]) !== listing?.hash) return files;
    for (const [at, [name, item]] of [...decodeListing(text)].entries())
      if (item.kind === "file")
        files.set(name, { item, stamp: stamps.subarray(at * STAMP_BYTES, (at + 1) * STAMP_BYTES) });
    return files;
  }

  holders(): Set<string> {
    const all = new Set<string>();
    for (const { holders } of this.folders.values()) for (const holder of holders) all.add(holder);
    return all;
  }
}

function encodePart(folders: readonly [string, IndexedFolder][]): Buffer {
  const rows = folders.map(
    ([path, { outline, listing, holders, stamps }]): Row => [path, outline, listing, holders, stamps.length],
  );
  const bodies = folders.flatMap(([, { stamps, text }]) => [stamps, text]);
  return Buffer.concat([Buffer.from(`${JSON.stringify({ rows })}\n`), ...bodies]);
}
