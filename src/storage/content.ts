import { createHash } from "node:crypto";
import fs from "node:fs";
import { getOrAdd } from "../common/collections.ts";
import { naming } from "../common/errors.ts";
import type { Task } from "../common/task.ts";
import { isStamp } from "./stamp.ts";

const CHUNK_BYTES = 256 * 1024;
const HUGE_BYTES = 64 * 1024 * 1024;
const LENT_BYTES = 4 * 1024 * 1024;
// Buffers are reused, since allocating one costs more than filling it.
const spareBuffers: Buffer[] = [];
const lendable: Buffer[] = [];

/**
 * Bytes of any size that can be read any number of times; `[buffer]` is the simplest.
 * A chunk is valid only until the next is asked for, which keeps memory flat on huge files.
 */
export type Content = Iterable<Buffer>;

export interface OpenFile {
  descriptor: number;
  /** If it is known, a short read that gets this far is the last. */
  size?: number;
}

/** The bytes of the file that `open` opens, or `length` of them from `start`. Errors call it `name`. */
export function fileContent(name: string, open: () => OpenFile, start = 0, length = Number.POSITIVE_INFINITY): Content {
  return {
    *[Symbol.iterator]() {
      const { descriptor, size } = open();
      const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(CHUNK_BYTES);
      try {
        for (let done = 0; done < length; ) {
          const read = fs.readSync(descriptor, buffer, 0, Math.min(buffer.length, length - done), start + done);
          if (read === 0) return;
          done += read;
          yield buffer.subarray(0, read);
          if (start + done === size && read < buffer.length) return;
        }
      } catch (error) {
        throw naming(name, error);
      } finally {
        spareBuffers.push(buffer);
        fs.closeSync(descriptor);
      }
    },
  };
}

/** As `fileContent`, for a file that is simply opened by its path. */
export function contentAt(file: string, start?: number, length?: number): Content {
  return fileContent(file, () => ({ descriptor: fs.openSync(file, "r") }), start, length);
}

/** A stretch of a file. */
export interface Extent {
  file: string;
  start: number;
  length: number;
}

/** The bytes of these stretches in turn. Each file is opened once, and short stretches share a chunk. */
export function joinedContent(extents: readonly Extent[]): Content {
  return {
    *[Symbol.iterator]() {
      const opened = new Map<string, number>();
      const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(CHUNK_BYTES);
      let filled = 0;
      try {
        for (const { file, start, length } of extents) {
          const descriptor = getOrAdd(opened, file, () => fs.openSync(file, "r"));
          for (let done = 0, read = -1; done < length && read !== 0; done += read) {
            read = fs.readSync(descriptor, buffer, filled, Math.min(CHUNK_BYTES - filled, length - done), start + done);
            filled = (filled + read) % CHUNK_BYTES;
            if (read > 0 && filled === 0) yield buffer;
          }
        }
        if (filled > 0) yield buffer.subarray(0, filled);
      } finally {
        spareBuffers.push(buffer);
        for (const descriptor of opened.values()) fs.closeSync(descriptor);
      }
    },
  };
}

let collectGarbage: (() => void) | undefined;

/** Call it before a huge allocation. The copy of a file that the last step used would otherwise be freed only after it. */
export function makeRoomFor(bytes: number): void {
  if (bytes < HUGE_BYTES) return;
  if (!collectGarbage) {
    process.getBuiltinModule("node:v8").setFlagsFromString("--expose-gc");
    collectGarbage = process.getBuiltinModule("node:vm").runInNewContext("gc") as () => void;
  }
  // The text of the latest match is kept alive until there is another.
  /$/.test("");
  collectGarbage();
}

/** The first `most` bytes, in a buffer of their own unless one is given. */
export function readBytes(content: Content, most: number, given?: Buffer): Buffer {
  makeRoomFor(most);
  const into = given ?? Buffer.allocUnsafe(most);
  let filled = 0;
  for (const chunk of content) {
    filled += chunk.copy(into, filled, 0, most - filled);
    if (filled === most) break;
  }
  return into.subarray(0, filled);
}

export type ReadBytes = (content: Content, most: number) => Buffer;

/** Gives `use` a `readBytes` whose results are valid only until it returns, and so can be put in memory that is reused. */
export function withBorrowedBytes<T>(use: (read: ReadBytes) => T): T {
  const borrowed: Buffer[] = [];
  try {
    return use((content, most) => {
      if (Array.isArray(content) && content.length === 1) return (content[0] as Buffer).subarray(0, most);
      if (most > LENT_BYTES) return readBytes(content, most);
      const buffer = lendable.pop() ?? Buffer.allocUnsafeSlow(LENT_BYTES);
      borrowed.push(buffer);
      return readBytes(content, most, buffer);
    });
  } finally {
    lendable.push(...borrowed);
  }
}

export function hashOf(content: Iterable<Buffer | string>): string {
  const hash = createHash("sha256");
  for (const chunk of content) hash.update(chunk);
  return hash.digest("hex");
}

export async function hashGivingWay(content: Content, task: Task): Promise<string> {
  const hash = createHash("sha256");
  for (const chunk of content) {
    hash.update(chunk);
    await task.checkpoint();
  }
  return hash.digest("hex");
}

/** Writes every byte, however few the system takes at a time. */
export function writeAll(descriptor: number, bytes: Buffer, position?: number): void {
  for (let done = 0; done < bytes.length; ) {
    const at = position === undefined ? null : position + done;
    done += fs.writeSync(descriptor, bytes, done, bytes.length - done, at);
  }
}

/** The bytes that were read are not the ones that were planned with. */
export class ContentMismatch extends Error {
  readonly path: string;

  constructor(path: string) {
    super(`The content of '${path}' is not what was planned`);
    this.path = path;
  }
}

export interface NamedContent {
  /** The path is used only in error messages. */
  path: string;
  hash: string;
  size: number;
  content: Content;
  /** Gives the file a second name in place of a copy, and says whether the disk allowed that. */
  link?(destination: string): boolean;
  /** The version that this one replaces. If they are much alike, only the difference is stored. */
  earlier?: NamedContent;
}

/** Whether these are the bytes that a hash names. For a stamp, only their size can be checked. */
export function isContentOf(bytes: Buffer, { hash, size }: { hash: string; size: number }): boolean {
  return bytes.length === size && (isStamp(hash) || hashOf([bytes]) === hash);
}

/** Copies content to an open file, proving on the way that it has its size and, unless it has only a stamp, its hash. */
export async function writeVerified(descriptor: number, item: NamedContent, task: Task): Promise<void> {
  const seen = isStamp(item.hash) ? undefined : createHash("sha256");
  let size = 0;
  for (const chunk of item.content) {
    seen?.update(chunk);
    writeAll(descriptor, chunk);
    size += chunk.length;
    await task.checkpoint();
  }
  if (size !== item.size || (seen && seen.digest("hex") !== item.hash)) throw new ContentMismatch(item.path);
}
