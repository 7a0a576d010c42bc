import fs from "node:fs";
import { parseObject } from "../../common/json.ts";
import { MIB } from "../../common/limits.ts";
import { PRIVATE_FILE } from "../../storage/durable.ts";
import { linesBackward, linesForward, sizeOf } from "../../storage/lines.ts";
import { foldPath } from "../paths/names.ts";
import { Footprint } from "../view/change-set.ts";

const LARGEST = MIB;

const folded = (path: string): { path: string } => ({ path: foldPath(path) });

/**
 * The paths that each commit is about to rename, one commit to a line. Reads take no lock, and learn from this whether a
 * commit crossed their paths. It matters only to running processes, so it is never flushed.
 */
export class Swaps {
  private readonly file: string;

  constructor(file: string) {
    this.file = file;
  }

  /** The base folder's own path, "", stands for every path. */
  announce(paths: readonly string[]): void {
    const flag = sizeOf(this.file) > LARGEST ? "w" : "a";
    fs.writeFileSync(this.file, `\n${JSON.stringify({ paths })}\n`, { flag, mode: PRIVATE_FILE });
  }

  /** The position after the latest commit. */
  end(): number {
    return sizeOf(this.file);
  }

  /** The position before the commit that ends at `end`. */
  startOfLast(end: number): number {
    const [last] = linesBackward(this.file, end);
    return last?.start ?? 0;
  }

  /** Whether a commit since `position` renames any of `paths`, or something above or below one. If in doubt, it does. */
  cross(position: number, paths: Iterable<string>): boolean {
    const end = this.end();
    if (end <= position) return end < position;
    const read = [...paths].map(folded);
    const readsAll = read.some(({ path }) => path === "");
    for (const { text } of linesForward(this.file, position)) {
      const renamed = text === "" ? [] : (parseObject<{ paths: string[] }>(text)?.paths ?? [""]);
      if (renamed.length === 0) continue;
      if (readsAll || renamed.includes("") || new Footprint().add(renamed.map(folded)).overlaps(read)) return true;
    }
    return false;
  }
}
