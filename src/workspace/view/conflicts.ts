import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import { type Listing, listAhead } from "../disk/list-ahead.ts";
import { Stalled } from "../disk/stalls.ts";
import {
  type Entry,
  hasEntry,
  hasEntryAsync,
  isUnread,
  type Kind,
  NO_FILE,
  sameContent,
  sameEntry,
  type Tree,
} from "../disk/tree.ts";
import { childOf, parentOf } from "../paths/real-paths.ts";
import { byPath, bySource, type Change, folderMoves, isInventoried, type Pin, removesFolder } from "./change-set.ts";
import { findDifference } from "./inventory.ts";

export interface ConflictOptions {
  task: Task;
  /** An unread file that moves with its folder need only be listed there. That is enough for every check but the commit's. */
  trustsListings?: boolean;
}

/** Why `changes` can no longer be applied to `tree`, or undefined if they can. */
export async function findConflict(
  tree: Tree,
  { changes, pins = [] }: { changes: readonly Change[]; pins?: readonly Pin[] },
  { task, trustsListings }: ConflictOptions,
): Promise<string | undefined> {
  const [index, isMovedUnread] = [byPath(changes), movesUnread(changes)];
  const listings = await listRemovedFolders(tree, changes, task);
  const soundFolders = new Set<string>();
  const listed = new Map<string, Kind>();
  let conflict: string | undefined;

  const checkChildren = (folder: string): void => {
    if (isInventoried(changes, folder)) return;
    const children = listings.get(folder) ?? [];
    if (children instanceof Error) throw children;
    for (const { name, kind } of children) {
      const path = childOf(folder, name);
      if (!index.get(path)?.before) conflict ??= `${quote(path)} has appeared`;
      listed.set(path, kind);
    }
    soundFolders.add(folder);
  };
  const isVouchedFor = (change: Change): boolean => {
    const kind = listed.get(change.path);
    if (kind === undefined || kind !== change.before?.kind) return false;
    return kind === "folder" || (trustsListings === true && isMovedUnread(change));
  };
  const check = async (change: Change, parent: string): Promise<void> => {
    if (!soundFolders.has(parent)) {
      await tree.reach(parent);
      if (tree.stat(parent)?.kind !== "folder") conflict = `${quote(parent)} is no longer a folder`;
      soundFolders.add(parent);
    }
    conflict ??= await compare(tree, change.path, change.before, task);
    if (trustsListings && !isMovedUnread(change) && wasTouched(tree, change))
      conflict ??= `${quote(change.path)} has changed`;
    if (!conflict && removesFolder(change)) checkChildren(change.path);
  };

  await task.each("Checking files", changes, (change) => {
    const parent = parentOf(change.path);
    const parentChange = index.get(parent);
    if (conflict || (parentChange && parentChange.before?.kind !== "folder")) return undefined;
    if (!isVouchedFor(change)) return check(change, parent);
    return removesFolder(change) && checkChildren(change.path);
  });
  const hasOwnChange = (path: string): boolean => index.get(path)?.before !== undefined;
  for (const { from: root, inventory } of folderMoves(changes))
    conflict ??= await findDifference(tree, { root, inventory }, { task, hasOwnChange, trustsDates: trustsListings });
  await task.each("Checking files", pins, async ({ path, entry }) => {
    await tree.reach(parentOf(path));
    conflict ??= await compare(tree, path, entry, task);
  });
  return conflict;
}

async function listRemovedFolders(
  tree: Tree,
  changes: readonly Change[],
  task: Task,
): Promise<Map<string, Listing["children"]>> {
  const folders = changes
    .filter((change) => removesFolder(change) && !isInventoried(changes, change.path))
    .map(({ path }) => path);
  const listings = new Map<string, Listing["children"]>();
  for await (const { folder, children } of listAhead(tree, folders, task)) {
    if (children instanceof Stalled) throw children;
    listings.set(folder, children);
  }
  return listings;
}

/**
 * Gives the unread files that an undo takes away the stamps that they have now, so that history keeps these very files.
 * A public one that only moves need only have its size: an edit and its undo leave a new modified time, which must not
 * stop an earlier move from being undone.
 */
export async function restamp(tree: Tree, changes: readonly Change[], task: Task): Promise<Change[]> {
  const isMovedUnread = movesUnread(changes);
  const [stamped, moved] = [new Map<string, Entry>(), new Map<string, Entry>()];
  await task.each("Checking files", changes, (change) => {
    const { path, before, secret } = change;
    if (!isUnread(before)) return;
    const found = tree.entry(path, NO_FILE);
    if (found?.kind !== "file" || found.size !== before.size) return;
    if (!(isMovedUnread(change) && !secret) && !hasEntry(tree, path, before)) return;
    stamped.set(path, found);
    if (isMovedUnread(change)) moved.set(path, found);
  });
  return changes.map((change) => ({
    ...change,
    before: stamped.get(change.path) ?? change.before,
    after: (change.from === undefined ? undefined : moved.get(change.from)) ?? change.after,
  }));
}

/** Returns a test of whether a change is the source of a plain move of a file that was not read. */
function movesUnread(changes: readonly Change[]): (change: Change) => boolean {
  const moved = bySource(changes);
  return ({ path, before }) => isUnread(before) && sameEntry(before, moved.get(path)?.after);
}

/**
 * An edit can keep a file's size and date, so one that is lost unread must have the whole of its stamp. A second name
 * explains a new change time: an earlier release made one for history before a commit that may have been interrupted.
 */
function wasTouched(tree: Tree, { path, before }: Change): boolean {
  return isUnread(before) && !sameContent(tree.entry(path, NO_FILE), before) && (tree.stat(path)?.hardLinks ?? 1) === 1;
}

async function compare(tree: Tree, path: string, expected: Entry | undefined, task: Task): Promise<string | undefined> {
  if (!expected) return tree.stat(path) ? `${quote(path)} has appeared` : undefined;
  const isSame = await hasEntryAsync(tree, path, expected, task);
  return isSame ? undefined : `${quote(path)} has ${tree.stat(path) ? "changed" : "gone"}`;
}
