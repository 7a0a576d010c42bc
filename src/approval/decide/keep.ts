// Before a commit, history is given what it will take to undo it.
import type { Task } from "../../common/task.ts";
import type { NamedContent } from "../../storage/content.ts";
import { PACKED_BELOW } from "../../storage/content-store.ts";
import type { Disk } from "../../workspace/disk/disk.ts";
import { isUnread, type Tree } from "../../workspace/disk/tree.ts";
import { byPath, type Change, deletedEntries, replacedFiles, writtenFiles } from "../../workspace/view/change-set.ts";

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

/** The bytes that `changes` remove from `before`. A file that was not read is offered as a link. */
export function replacedContents(changes: readonly Change[], before: Tree, disk: Disk): NamedContent[] {
  return replacedFiles(changes).map(({ path, entry }) => {
    const onDisk = before.pathOnDisk(path);
    const link = (destination: string): boolean => onDisk !== undefined && disk.linkOut(onDisk, destination);
    return { ...entry, path, content: before.content(path), link };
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
