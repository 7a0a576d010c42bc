// Backups and logs appear in the base folder at our own doing, and a file manager's caches at nobody's, so they must
// never stand in the way of a change.
import type { Task } from "../../common/task.ts";
import { NO_FILE, type Tree } from "../../workspace/disk/tree.ts";
import { isBackupOrLog, SYSTEM_FILES } from "../../workspace/paths/protected-names.ts";
import { ancestorsOf, childOf, nameOf, parentOf } from "../../workspace/paths/real-paths.ts";
import {
  byPath,
  bySource,
  type Change,
  isInventoried,
  makesFolder,
  normalise,
  removesFolder,
} from "../../workspace/view/change-set.ts";

export interface Fitted {
  changes: Change[];
  /** The folders that were to be removed, and stay. */
  spared: string[];
}

/** Whether `path` is a backup or a log, or a folder that holds those and nothing else. */
function isOwn(tree: Tree, path: string): boolean {
  const kind = tree.stat(path)?.kind;
  if (kind !== "folder") return kind === "file" && isBackupOrLog(path);
  const children = tree.list(path);
  return children.length > 0 && children.every(({ name }) => isOwn(tree, childOf(path, name)));
}

/**
 * Fits `changes` around the backups and logs that they do not know of. None is ever deleted: it moves with its folder,
 * or keeps that folder from being removed, or moves up if a file takes the folder's place.
 */
export async function fitAroundOwnFiles(tree: Tree, changes: readonly Change[], task: Task): Promise<Fitted> {
  const [index, moved] = [new Map(byPath(changes)), bySource(changes)];
  const spared = new Set<string>();
  const carry = (from: string, to: string): void => {
    if (index.has(to) || tree.stat(to)) return;
    const entry = tree.entry(from, NO_FILE);
    index.set(from, { path: from, before: entry }).set(to, { path: to, after: entry, from });
    if (entry?.kind === "folder") for (const { name } of tree.list(from)) carry(childOf(from, name), childOf(to, name));
  };
  const makeWayFor = (own: string, { maySpare }: { maySpare: boolean }): void => {
    const folders = [...ancestorsOf(own)].filter((folder) => removesFolder(index.get(folder) ?? { path: folder }));
    const destination = moved.get(parentOf(own))?.path;
    if (destination === undefined && maySpare && !folders.some((folder) => index.get(folder)?.after))
      for (const folder of folders) spared.add(folder);
    else carry(own, childOf(destination ?? parentOf(folders.at(-1) ?? ""), nameOf(own)));
  };
  /** Names hold the time to the second, so a file that an undo brings back may find its name taken. */
  const stepAside = (own: string): void => {
    const nameFor = (attempt: number): string =>
      own.replace(/(?<=_\d\d-\d\d-\d\d)(_\d+)?(?=(\.[^./]*)?$)/, `_${attempt}`);
    let attempt = 2;
    while (index.has(nameFor(attempt)) || tree.stat(nameFor(attempt))) attempt++;
    index.set(nameFor(attempt), { path: nameFor(attempt), after: tree.entry(own, NO_FILE), from: own });
  };
  /** A cache goes as it is now with its folder, whether that is moved or deleted. */
  const takeAlong = (cache: string): void => {
    const [folder, planned] = [moved.get(parentOf(cache))?.path, moved.get(cache)?.path];
    const destination = folder === undefined ? undefined : childOf(folder, nameOf(cache));
    const { after, before } = index.get(cache) ?? {};
    if (after || (before && planned !== destination) || index.get(planned ?? "")?.before) return;
    // History keeps a file that was planned to be deleted, and could not keep another version of it.
    if (before && destination === undefined) return;
    index.delete(cache);
    if (planned !== undefined) index.delete(planned);
    if (tree.stat(cache)?.kind !== "file") return;
    index.set(cache, { path: cache, before: tree.entry(cache) });
    if (destination !== undefined) carry(cache, destination);
  };

  await task.each("Checking files", changes, async (planned) => {
    const { path, before, after } = planned;
    const isInNewFolder = makesFolder(index.get(parentOf(path)) ?? { path });
    if (!before && after && !isInNewFolder && isOwn(tree, path)) {
      const found = tree.entry(path, NO_FILE);
      index.set(path, { ...planned, before: found });
      if (found?.kind === "file") stepAside(path);
    }
    if (isInventoried(changes, path)) return;
    if (!removesFolder(index.get(path) ?? planned) || tree.stat(path)?.kind !== "folder") return;
    const children = (await tree.listAsync(path)).map(({ name }) => childOf(path, name));
    const caches = SYSTEM_FILES.map((name) => childOf(path, name));
    for (const cache of caches) if (index.has(cache) || children.includes(cache)) takeAlong(cache);
    const unknown = children.filter((child) => !index.has(child));
    const own = unknown.filter((child) => isOwn(tree, child));
    // Sparing a folder in which the user has a new file too would hide that conflict.
    for (const child of own) makeWayFor(child, { maySpare: own.length === unknown.length });
  });
  const fitted = [...index.values()].map((change) =>
    spared.has(change.path) ? { ...change, after: change.before } : change,
  );
  return { changes: normalise(fitted), spared: [...spared] };
}
