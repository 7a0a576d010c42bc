// What tells one version of a file from another without reading it: its inode, its size and both of its times.
import { hash } from "node:crypto";
import type { Stats } from "node:fs";

type Stamped = Pick<Stats, "ino" | "size" | "mtimeMs" | "ctimeMs">;

const MARK = "~";
/** How much later a second change must come to be sure of other times. Some disks keep them to 2 s. */
export const TICK_MS = { fine: 25, coarse: 2500 };

/** Changes with any change to the file, since no program can set its change time. */
export function versionOf({ ino, size, mtimeMs, ctimeMs }: Stamped): string {
  return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
}

/** Whether its disk keeps times to less than a millisecond, which FAT and most network and cloud disks do not. */
export function hasFineTimes({ ctimeMs }: Stats): boolean {
  return !Number.isInteger(ctimeMs);
}

/** Whether it changed so long ago that its next change is sure to give it another version. */
export function isSettled(found: Stats): boolean {
  return Date.now() - Math.max(found.ctimeMs, found.mtimeMs) > (hasFineTimes(found) ? TICK_MS.fine : TICK_MS.coarse);
}

/** Keeps a value for each path for as long as the file there keeps its version. */
export class VersionCache<T> {
  private readonly known = new Map<string, { version: string; until: number; value: T }>();
  private readonly capacity: number;
  private readonly lifetimeMs: number;

  constructor(capacity: number, lifetimeMs = Number.POSITIVE_INFINITY) {
    this.capacity = capacity;
    this.lifetimeMs = lifetimeMs;
  }

  peek(path: string, found: Stats): T | undefined {
    const known = this.known.get(path);
    return known?.version === versionOf(found) && performance.now() < known.until ? known.value : undefined;
  }

  set(path: string, found: Stats, value: T): void {
    if (this.known.size >= this.capacity) this.known.clear();
    this.known.set(path, { version: versionOf(found), until: performance.now() + this.lifetimeMs, value });
  }

  /** What is computed of a file that has only just changed is not kept. */
  get(path: string, found: Stats, compute: () => T): T {
    const known = this.peek(path, found);
    if (known !== undefined) return known;
    const mayKeep = isSettled(found);
    const value = compute();
    if (mayKeep) this.set(path, found, value);
    return value;
  }
}

/**
 * A file that is only moved, or is too large for history, is not read. In a plan, its version stands in place of its
 * SHA-256, as a stamp from which its size and its modified time can be read back.
 */
export function stampOf(path: string, { ino, size, mtimeMs, ctimeMs }: Stamped): string {
  return `${MARK}${Math.round(mtimeMs)}_${size}_${hash("sha256", `${path} ${ino} ${ctimeMs}`).slice(0, 20)}`;
}

export function isStamp(hashOrStamp: string): boolean {
  return hashOrStamp.startsWith(MARK);
}

export function sizeIn(stamp: string): number {
  return Number(stamp.split("_")[1]);
}

/** In whole milliseconds, which is as exactly as a time can be put back. */
export function modifiedAt(stamp: string): number {
  return Number.parseInt(stamp.slice(MARK.length), 10);
}
