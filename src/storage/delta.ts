// One version of a file, told as runs of an earlier version's bytes and runs of new ones.
import { sharedLength } from "../common/shared-length.ts";
import type { Extent } from "./content.ts";

/** A run of the earlier version, or without `start` the next `length` of the delta's own bytes. */
export interface Run {
  start?: number;
  length: number;
}

export interface Delta {
  runs: Run[];
  added: Buffer[];
}

/** A stretch that is shorter than this is stored whole, since looking into it would save too little. */
const SHORTEST_SPLIT = 1024;
const ANCHOR_BYTES = 96;
/** Looking for anchors may scan the earlier version this many times over, which bounds the work on unrelated files. */
const MOST_SCANS = 32;

/** Takes off what the versions share at each end, finds a piece of what is left in both, and repeats on each side of it. */
export function deltaBetween(earlier: Buffer, later: Buffer): Delta {
  const delta: Delta = { runs: [], added: [] };
  let scanned = 0;
  const keep = (run: Buffer): void => {
    if (run.length > 0) delta.runs.push({ start: run.byteOffset - earlier.byteOffset, length: run.length });
  };
  const findAnchor = (old: Buffer, next: Buffer): [inOld: number, inNext: number] | undefined => {
    for (const share of next.length < SHORTEST_SPLIT ? [] : [1 / 2, 1 / 4, 3 / 4]) {
      scanned += old.length;
      if (scanned > MOST_SCANS * earlier.length) break;
      const at = Math.floor(next.length * share);
      const found = old.indexOf(next.subarray(at, at + ANCHOR_BYTES));
      if (found >= 0) return [found, at];
    }
    return undefined;
  };
  const compare = (wholeOld: Buffer, wholeNext: Buffer): void => {
    const head = sharedLength(wholeOld, wholeNext, "start");
    const tail = sharedLength(wholeOld.subarray(head), wholeNext.subarray(head), "end");
    const old = wholeOld.subarray(head, wholeOld.length - tail);
    const next = wholeNext.subarray(head, wholeNext.length - tail);
    keep(wholeOld.subarray(0, head));
    const anchor = findAnchor(old, next);
    if (anchor) {
      compare(old.subarray(0, anchor[0]), next.subarray(0, anchor[1]));
      compare(old.subarray(anchor[0]), next.subarray(anchor[1]));
    } else if (next.length > 0) {
      delta.runs.push({ length: next.length });
      delta.added.push(next);
    }
    keep(wholeOld.subarray(wholeOld.length - tail));
  };
  compare(earlier, later);
  return delta;
}

/** Where a version's bytes lie, given where its earlier version's do, and where the delta's own begin. */
export function applyRuns(earlier: readonly Extent[], runs: readonly Run[], own: Omit<Extent, "length">): Extent[] {
  let used = 0;
  return runs.flatMap(({ start, length }) => {
    if (start !== undefined) return slice(earlier, start, start + length);
    used += length;
    return [{ file: own.file, start: own.start + used - length, length }];
  });
}

function slice(extents: readonly Extent[], from: number, to: number): Extent[] {
  const parts: Extent[] = [];
  let position = 0;
  for (const { file, start, length } of extents) {
    const [first, last] = [Math.max(from - position, 0), Math.min(to - position, length)];
    if (first < last) parts.push({ file, start: start + first, length: last - first });
    position += length;
  }
  return parts;
}
