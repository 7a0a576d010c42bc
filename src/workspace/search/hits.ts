import { compareText } from "../../common/words.ts";
import type { Row } from "./rows.ts";

export interface FileHits {
  path: string;
  /** Matching lines and their context, in order. */
  rows: Row[];
  matches: number;
}

/**
 * Keeps the first `most` matches in order of path, from files that arrive in any order. So ripgrep can run on every
 * core, the order is still the same each time, and memory does not grow with the number of matches.
 */
export class FirstHits {
  readonly most: number;
  /** How many matches of one file are wanted. */
  readonly perFile: number;
  private kept: FileHits[] = [];
  private matches = 0;
  /** Files from this path on have been dropped, since enough matches come before them. */
  private firstDropped: string | undefined;

  constructor(most: number, perFile = most) {
    this.most = most;
    this.perFile = perFile;
  }

  get hasDropped(): boolean {
    return this.firstDropped !== undefined;
  }

  wants(path: string): boolean {
    return this.firstDropped === undefined || path < this.firstDropped;
  }

  add(file: FileHits): void {
    if (file.matches === 0 || !this.wants(file.path)) return;
    this.kept.push(file);
    this.matches += file.matches;
    if (this.matches > 1.5 * this.most) this.files();
  }

  remove(paths: ReadonlySet<string>): void {
    this.kept = this.kept.filter(({ path }) => !paths.has(path));
  }

  files(): FileHits[] {
    this.kept.sort((one, other) => compareText(one.path, other.path));
    let length = 0;
    for (this.matches = 0; length < this.kept.length && this.matches < this.most; length++)
      this.matches += this.kept[length]?.matches ?? 0;
    this.firstDropped = this.kept.splice(length)[0]?.path ?? this.firstDropped;
    return this.kept;
  }
}

/** Adds a row to a file, unless the file already has all the matches that could be wanted. */
export function addRow(file: FileHits, row: Row | undefined, most: number): void {
  if (!row || file.matches >= most) return;
  file.rows.push(row);
  file.matches += Number(row.isMatch);
}
