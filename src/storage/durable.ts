import fs from "node:fs";
import path from "node:path";
import { hasCode, ifPresent, naming } from "../common/errors.ts";
import { fse } from "../common/load.ts";
import { writeAll } from "./content.ts";

export const PRIVATE_FILE = 0o600;
export const PRIVATE_FOLDER = 0o700;
/** On Windows, opens a file only if nobody else has it open, and keeps others out. Node has no name for libuv's flag. */
export const NO_SHARING = 0x1000_0000;
const MOST_OPEN = 64;
const LOCKED_RETRY_MS = [10, 30, 100, 300, 600];

export function makeFolder(folder: string): void {
  fse().ensureDirSync(folder, PRIVATE_FOLDER);
}

export function withFile<T>(file: string, flags: string | number, use: (descriptor: number) => T): T {
  const descriptor = fs.openSync(file, flags, PRIVATE_FILE);
  try {
    return use(descriptor);
  } catch (error) {
    throw naming(file, error);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Returns the descriptor that `check` opens, or closes it if `check` throws: Windows cannot remove a file that is left open. */
export function openChecked(flags: number, check: (open: (file: string) => number) => void): number {
  let descriptor = -1;
  try {
    check((file) => {
      descriptor = fs.openSync(file, flags, PRIVATE_FILE);
      return descriptor;
    });
    return descriptor;
  } catch (error) {
    if (descriptor >= 0) fs.closeSync(descriptor);
    throw error;
  }
}

/** Makes the names in a folder durable. Windows and some network disks cannot, and have no need to. */
export function flushFolder(folder: string): void {
  if (process.platform === "win32") return;
  try {
    withFile(folder, "r", fs.fsyncSync);
  } catch (error) {
    if (!hasCode(error, "EINVAL", "ENOTSUP")) throw error;
  }
}

/** On Windows, virus scanners and indexers hold a file for a moment after it changes. */
export function retryWhileLocked<T>(act: () => T, platform: NodeJS.Platform = process.platform): T {
  for (const wait of platform === "win32" ? LOCKED_RETRY_MS : []) {
    try {
      return act();
    } catch (error) {
      if (!hasCode(error, "EPERM", "EBUSY", "EACCES")) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait);
    }
  }
  return act();
}

export function rename(from: string, to: string): void {
  retryWhileLocked(() => fs.renameSync(from, to));
}

/** Replaces a file so that a crash leaves the old one or the new one, whole. The caller holds the state lock. */
export function replaceStateFile(file: string, write: (descriptor: number) => void): void {
  const draft = `${file}.draft`;
  try {
    withFile(draft, "w", (descriptor) => {
      write(descriptor);
      fs.fdatasyncSync(descriptor);
    });
    rename(draft, file);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw error;
  }
  flushFolder(path.dirname(file));
}

export function writeJson(file: string, value: unknown): void {
  replaceStateFile(file, (descriptor) => writeAll(descriptor, Buffer.from(JSON.stringify(value))));
}

/** Reads one of our own state files. Its shape is not checked, since the format version fixes it. */
export function readJson<T>(file: string): T | undefined {
  const text = ifPresent(() => fs.readFileSync(file, "utf8"));
  return text === undefined ? undefined : (JSON.parse(text) as T);
}

/**
 * Writes many new files and flushes them in parallel, which lets the disk combine the flushes. On macOS a flush empties
 * the whole drive's cache and takes tens of milliseconds, so there each file is written through, and each drive flushed once.
 */
export async function writeDurably<T extends { path: string }>(
  items: readonly T[],
  open: (item: T, flags: number) => number,
  write: (descriptor: number, item: T) => Promise<void>,
): Promise<void> {
  const { O_WRONLY, O_CREAT, O_EXCL, O_SYNC } = fs.constants;
  const flushesDrive = process.platform === "darwin" && items.length > 1;
  for (let start = 0; start < items.length; start += MOST_OPEN) {
    const opened: { descriptor: number; item: T }[] = [];
    try {
      for (const item of items.slice(start, start + MOST_OPEN)) {
        const descriptor = open(item, O_WRONLY | O_CREAT | O_EXCL | (flushesDrive ? O_SYNC : 0));
        opened.push({ descriptor, item });
        await write(descriptor, item).catch((error: unknown) => Promise.reject(naming(item.path, error)));
      }
      const due = flushesDrive
        ? [...new Map(opened.map((file) => [fs.fstatSync(file.descriptor).dev, file])).values()]
        : opened;
      for (const [index, outcome] of (await Promise.allSettled(due.map((file) => flush(file.descriptor)))).entries()) {
        if (outcome.status === "rejected") throw naming(due[index]?.item.path ?? "", outcome.reason);
      }
    } finally {
      for (const { descriptor } of opened) fs.closeSync(descriptor);
    }
  }
}

export function flush(descriptor: number): Promise<void> {
  return new Promise((resolve, reject) => fs.fsync(descriptor, (error) => (error ? reject(error) : resolve())));
}
