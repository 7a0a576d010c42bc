import { MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { type Content, hashGivingWay } from "../../storage/content.ts";
import { isStamp, modifiedAt, TICK_MS } from "../../storage/stamp.ts";
import type { Metadata } from "./metadata.ts";

/** As the `largestRead` of `Tree.entry`, this reads no file at all. */
export const NO_FILE = -1;
/** A file of this size is hashed in a few milliseconds, so there is no need to give way. */
const QUICKLY_HASHED = 8 * MIB;
const MOST_LARGE_HASHES = 1000;

export interface FileEntry {
  kind: "file";
  mode: number;
  size: number;
  /** Its SHA-256, or its stamp if it was not read. Either names its bytes in the content store. */
  hash: string;
  /** Recorded when it is deleted, so that an undo can bring it back. */
  metadata?: Metadata;
}

export interface FolderEntry {
  kind: "folder";
  mode: number;
  metadata?: Metadata;
}

/** What stands at a path. `special` is a device, pipe or socket. */
export type Entry = FileEntry | FolderEntry | { kind: "link"; target: string } | { kind: "special" };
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
  /** As `stat`, with a file's hash. A file that is over `largestRead` bytes and not yet hashed gets a stamp instead. */
  entry(path: string, largestRead?: number): Entry | undefined;
  list(folder: string): Child[];
  /** As `list`, but other calls go on meanwhile. Throws `Stalled` if the disk does not answer. */
  listAsync(folder: string): Promise<Child[]>;
  /** Waits until the disk answers for `path`, so that the synchronous calls after it do not hang. Throws `Stalled`. */
  reach(path: string): Promise<void>;
  content(path: string): Content;
  /** Where what stands at `path` is on disk, unless it has been written since. */
  pathOnDisk(path: string): string | undefined;
}

export function isUnread(entry: Entry | undefined): entry is FileEntry & { hash: `~${string}` } {
  return entry?.kind === "file" && isStamp(entry.hash);
}

/** The hashes of large files by their stamps, which name one version each and so are never out of date. */
const largeHashes = new Map<string, string>();

/** As `Tree.entry`, giving way while it hashes a large file. */
export async function hashedEntry(tree: Tree, path: string, task: Task): Promise<Entry | undefined> {
  const entry = tree.entry(path, QUICKLY_HASHED);
  if (!isUnread(entry)) return entry;
  const mayKeep = Date.now() - modifiedAt(entry.hash) > TICK_MS.coarse;
  const hash = largeHashes.get(entry.hash) ?? (await hashGivingWay(tree.content(path), task));
  if (largeHashes.size >= MOST_LARGE_HASHES) largeHashes.clear();
  if (mayKeep) largeHashes.set(entry.hash, hash);
  return { ...entry, hash };
}

/** As `hasEntry`, giving way while it hashes a large file. */
export async function hasEntryAsync(tree: Tree, path: string, expected: Entry, task: Task): Promise<boolean> {
  const isQuick = expected.kind !== "file" || expected.size <= QUICKLY_HASHED || isStamp(expected.hash);
  return isQuick ? hasEntry(tree, path, expected) : sameContent(await hashedEntry(tree, path, task), expected);
}

/** Whether `path` holds what `expected` does. A file that was not read is known by its size and its modified time. */
export function hasEntry(tree: Tree, path: string, expected: Entry): boolean {
  if (!isUnread(expected))
    return sameContent(tree.entry(path, expected.kind === "file" ? expected.size : NO_FILE), expected);
  const found = tree.stat(path);
  if (found?.kind !== "file" || found.size !== expected.size) return false;
  return found.modified
    ? found.modified.getTime() === modifiedAt(expected.hash)
    : sameContent(tree.entry(path, NO_FILE), expected);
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
