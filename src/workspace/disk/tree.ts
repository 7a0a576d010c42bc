import type { Content } from "../../storage/content.ts";

export interface FileEntry {
  kind: "file";
  mode: number;
  size: number;
  hash: string;
}

/** What stands at a path. `special` is a device, pipe or socket. */
export type Entry =
  FileEntry | { kind: "folder"; mode: number } | { kind: "link"; target: string } | { kind: "special" };
export type Kind = Entry["kind"];

/** What can be known of an entry without reading it. The optional parts are known only for what is on disk. */
export interface Stat {
  kind: Kind;
  mode: number;
  size: number;
  target?: string;
  modified?: Date;
  hardLinks?: number;
}

export interface Child {
  name: string;
  kind: Kind;
}

/** The disk, or layers of changes over it. Paths are real paths; nothing here follows a link or checks access. */
export interface Tree {
  stat(path: string): Stat | undefined;
  /** As `stat`, with a file's hash. */
  entry(path: string): Entry | undefined;
  list(folder: string): Child[];
  content(path: string): Content;
}

/** Compares by content. Modes are left out: a commit keeps whatever mode the user has set meanwhile. */
export function sameContent(one: Entry | undefined, other: Entry | undefined): boolean {
  if (one?.kind === "file" && other?.kind === "file") return one.hash === other.hash;
  if (one?.kind === "link" && other?.kind === "link") return one.target === other.target;
  return one?.kind === other?.kind;
}

export function modeOf(entry: Entry | undefined): number | undefined {
  return entry && "mode" in entry ? entry.mode : undefined;
}

export function sameEntry(one: Entry | undefined, other: Entry | undefined): boolean {
  return sameContent(one, other) && modeOf(one) === modeOf(other);
}
