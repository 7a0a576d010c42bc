// A file that is only moved, or handed whole to history, loses no bytes and so is not read. It has a stamp in place of
// its SHA-256: a name for that version of that file, which holds its modified time and its size.
import { hash } from "node:crypto";
import type { Stats } from "node:fs";

const MARK = "~";

export function stampOf(path: string, { ino, size, mtimeMs, ctimeMs }: Stats): string {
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
