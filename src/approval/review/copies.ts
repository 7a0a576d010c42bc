// Deleted files and their copies. Deleting a file is harmless while a copy stays, and no longer is once that is unticked.
import { groupBy } from "../../common/collections.ts";
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { Task } from "../../common/task.ts";
import { type Entry, hashedEntry, isUnread } from "../../workspace/disk/tree.ts";
import { ancestorsOf, childOf, parentOf } from "../../workspace/paths/real-paths.ts";
import type { Change, Pin } from "../../workspace/view/change-set.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import type { FileChange } from "./files.ts";

/** A copy is looked for among this many entries, those beside the deleted files first. */
const MOST_SEEN = 5000;
const MOST_COMPARED = 20;

const hashIn = (entry: Entry | undefined): string | undefined =>
  entry?.kind === "file" && entry.size > 0 ? entry.hash : undefined;

/** The paths of the rows that delete the original of what one of `copies` writes. */
export function deletedOriginals(
  files: readonly FileChange[],
  copies: readonly FileChange[],
  pins: readonly Pin[],
): string[] {
  const written = new Set(copies.flatMap(({ action, after }) => (action !== "move" && hashIn(after)) || []));
  if (written.size === 0) return [];
  // A delete may know a file only by its stamp, where an earlier operation has read it to copy it.
  const read = new Map(pins.map(({ path, entry }) => [path, hashIn(entry)]));
  const isCopied = (path: string, entry: Entry | undefined): boolean =>
    written.has((isUnread(entry) ? read.get(path) : hashIn(entry)) ?? "");
  return files
    .filter(({ action }) => action === "delete")
    .filter(
      ({ path, before, contents }) =>
        isCopied(path, before) || contents.some((each) => isCopied(each.path, each.entry)),
    )
    .map(({ path }) => path);
}

/** A file as it stands after the change, and where its bytes are now, unless the change brings them. */
interface Staying {
  path: string;
  size: number;
  hash?: string;
  onDisk: string;
}

/** Finds, for a file that a pending change deletes, one with the same bytes that is still there afterwards. */
export class CopyFinder {
  private readonly workspace: Workspace;
  private readonly bySize: Map<number, Staying[]>;

  constructor(workspace: Workspace, changes: readonly Change[], files: readonly FileChange[]) {
    this.workspace = workspace;
    const protection = workspace.protection();
    const written = changes.flatMap(({ path, from, after, secret }): Staying[] =>
      after?.kind === "file" && !secret
        ? [{ path, size: after.size, hash: isUnread(after) ? undefined : after.hash, onDisk: from ?? path }]
        : [],
    );
    const changed = new Set(changes.flatMap(({ path, from }) => [path, from ?? path]));
    const deletedFrom = files.flatMap(({ action, path }) => (action === "delete" ? parentOf(path) : []));
    const untouched = this.walk([...deletedFrom, ""], (path) => changed.has(path) || protection.isUnreachable(path));
    const moved = new Set(files.flatMap(({ from }) => from ?? []));
    const stays = ({ path }: Staying): boolean => ![...ancestorsOf(path)].some((folder) => moved.has(folder));
    const all = [...written, ...untouched.filter(stays)].filter(({ path }) => !protection.isSecret(path));
    this.bySize = groupBy(all, ({ size }) => size);
  }

  async find({ path, before }: FileChange): Promise<string | undefined> {
    const alike = before?.kind === "file" && before.size > 0 && this.bySize.get(before.size);
    const hash = alike && (isUnread(before) ? await this.hashAt(path) : hashIn(before));
    if (!hash) return undefined;
    for (const other of alike.slice(0, MOST_COMPARED))
      if ((other.hash ?? (await this.hashAt(other.onDisk))) === hash) return other.path;
    return undefined;
  }

  private async hashAt(path: string): Promise<string | undefined> {
    try {
      return hashIn(await hashedEntry(this.workspace.disk, path, new Task()));
    } catch (error) {
      if (isExpected(error)) return undefined;
      throw error;
    }
  }

  private walk(starts: readonly string[], isSkipped: (path: string) => boolean): Staying[] {
    const { disk } = this.workspace;
    const folders = new Set(starts);
    const found: Staying[] = [];
    let seen = 0;
    for (const folder of folders) {
      for (const { name, kind } of unlessFailing(isExpected, () => disk.list(folder)) ?? []) {
        const path = childOf(folder, name);
        if (++seen > MOST_SEEN) return found;
        if (isSkipped(path)) continue;
        if (kind === "folder" && name !== "node_modules") folders.add(path);
        const size = kind === "file" && unlessFailing(isExpected, () => disk.stat(path))?.size;
        if (size) found.push({ path, size, onDisk: path });
      }
    }
    return found;
  }
}
