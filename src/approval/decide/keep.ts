// Before a commit, history is given what it will take to undo it.
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import type { NamedContent } from "../../storage/content.ts";
import { type ContentStore, isPacked, PACKED_BELOW } from "../../storage/content-store.ts";
import type { Disk } from "../../workspace/disk/disk.ts";
import { isUnread, type Tree } from "../../workspace/disk/tree.ts";
import { byPath, type Change, deletedEntries, replacedFiles, writtenFiles } from "../../workspace/view/change-set.ts";

const MOST_COPIED = 100;

/** The bytes that carrying out `changes` needs, from the tree that they lead to. With `before`, edits are stored as deltas. */
export function contentsFor(changes: readonly Change[], after: Tree, before?: Tree): NamedContent[] {
  const index = byPath(changes);
  const earlierVersion = (path: string): NamedContent | undefined => {
    const source = index.get(path)?.from ?? path;
    const entry = index.get(source)?.before;
    if (!before || entry?.kind !== "file" || isUnread(entry) || entry.size < PACKED_BELOW) return undefined;
    return { ...entry, path: source, content: before.content(source) };
  };
  return writtenFiles(changes).map(({ path, entry }) => {
    const content = after.content(path);
    // An edit's bytes are in memory. Any others are a copy of another file, which is seldom like the one that it replaces.
    return { ...entry, path, content, earlier: Array.isArray(content) ? earlierVersion(path) : undefined };
  });
}

/** The bytes that `changes` remove from `before`. A large delete offers its files as links, where a copy would be slow. */
export function replacedContents(changes: readonly Change[], before: Tree, disk: Disk): NamedContent[] {
  const files = replacedFiles(changes);
  return files.map(({ path, entry }) => {
    const onDisk = before.pathOnDisk(path);
    // Only a hash can show later that a link has been written through.
    const mayLink = onDisk !== undefined && !isUnread(entry) && (entry.size > MIB || files.length > MOST_COPIED);
    const link = (destination: string): boolean => mayLink && disk.linkOut(onDisk, destination);
    return { ...entry, path, content: before.content(path), link };
  });
}

/** After `changes` have ended unapplied, history must keep no second name for a file that is still in use. */
export function dropLinks(changes: readonly Change[], disk: Disk, contents: ContentStore): void {
  for (const { path, entry } of replacedFiles(changes).filter((file) => !isPacked(file.entry)))
    unlessFailing(isExpected, () => {
      const live = disk.occupant(path);
      if (live && live.nlink > 1) contents.dropLink(entry.hash, live);
    });
}

/** `changes`, with the mode, owner, dates and attributes that each deleted entry has now. */
export async function withMetadata(
  changes: readonly Change[],
  before: Tree,
  disk: Disk,
  task: Task,
): Promise<Change[]> {
  const noted = new Map<Change, Change>();
  await task.each("Noting dates and attributes", deletedEntries(changes), (change) => {
    const [entry, onDisk] = [change.before, before.pathOnDisk(change.path)];
    const found = onDisk === undefined ? undefined : disk.metadata(onDisk);
    if (!found || (entry?.kind !== "file" && entry?.kind !== "folder")) return;
    const { mode, ...metadata } = found;
    noted.set(change, { ...change, before: { ...entry, mode, metadata } });
  });
  return changes.map((change) => noted.get(change) ?? change);
}
