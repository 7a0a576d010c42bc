import { groupBy } from "../../common/collections.ts";
import type { Entry } from "../disk/tree.ts";
import { ancestorsOf, childOf, nameOf, parentOf } from "../paths/real-paths.ts";
import { byPath, bySource, type Change, isPlainMove, makesFolder, removesFolder } from "../view/change-set.ts";

const OWNER_ALL = 0o700;

/** Takes an entry out of the tree by renaming it to `spare`. */
export interface Detach {
  path: string;
  spare: string;
  /** A new file will take its place, so it is linked and not renamed, and the name never stands empty. */
  replaced: boolean;
}

/** Puts an entry into the tree by renaming it from `spare`. */
export interface Attach {
  path: string;
  spare: string;
  entry: Entry;
  /** It is made for this commit, and was not detached from somewhere else. */
  fresh: boolean;
  /** For a fresh file, the one that it succeeds, and whether that one's mode is to be kept. */
  heirOf?: { path: string; keepsMode: boolean };
}

export interface Chmod {
  path: string;
  from: number;
  to: number;
}

/**
 * A change set as renames, which need no disk space and can each be taken back: all detaches, deepest first,
 * then all attaches, shallowest first, then the folders' modes.
 */
export interface Steps {
  detach: Detach[];
  attach: Attach[];
  chmod: Chmod[];
}

/** The sources that one rename moves, each with its destination, and those that ride along inside a folder. */
function findMoves(changes: readonly Change[]): { renamed: Map<string, string>; riding: Set<string> } {
  const index = byPath(changes);
  const destinations = bySource(changes);
  const children = groupBy(
    changes.filter((change) => change.before),
    (change) => parentOf(change.path),
  );
  const movesWhole = (source: Change, to: string): boolean => {
    const destination = destinations.get(source.path);
    if (destination?.path !== to || !isPlainMove(destination, index)) return false;
    if (source.before?.kind !== "folder") return true;
    const inside = children.get(source.path) ?? [];
    const isFree = removesFolder(source) && makesFolder(destination);
    return isFree && inside.every((child) => movesWhole(child, childOf(to, nameOf(child.path))));
  };
  const renamed = new Map<string, string>();
  const riding = new Set<string>();
  for (const change of changes) {
    const to = destinations.get(change.path)?.path;
    const parent = parentOf(change.path);
    if (change.before && (renamed.has(parent) || riding.has(parent))) riding.add(change.path);
    else if (to !== undefined && movesWhole(change, to)) renamed.set(change.path, to);
  }
  return { renamed, riding };
}

export function planSteps(changes: readonly Change[], tag: string): Steps {
  const index = byPath(changes);
  const { renamed, riding } = findMoves(changes);
  const steps: Steps = { detach: [], attach: [], chmod: [] };
  const isAltered = (path: string, test: (change: Change) => boolean): boolean => {
    const change = index.get(path);
    return change !== undefined && test(change);
  };
  let spares = 0;
  // The nearest folder that stays is on the same disk, passes on its group and ACL, and is one that we must write to anyway.
  const spareFor = (path: string): string => {
    const stays = (folder: string): boolean =>
      !isAltered(folder, (change) => makesFolder(change) || removesFolder(change));
    return childOf([...ancestorsOf(path)].find(stays) ?? "", `.ysfoml-${tag}-${spares++}`);
  };

  const spareOf = new Map<string, string>();
  for (const { path, before, after, from } of changes.toReversed()) {
    const stays = before?.kind === "folder" && after?.kind === "folder";
    const goesWithParent = !renamed.has(path) && isAltered(parentOf(path), removesFolder);
    if (!before || stays || goesWithParent) continue;
    const spare = spareFor(path);
    const replaced = before.kind === "file" && after?.kind === "file" && from === undefined && !renamed.has(path);
    spareOf.set(path, spare);
    steps.detach.push({ path, spare, replaced });
  }

  for (const change of changes) {
    const { path, before, after, from } = change;
    if (!after || (from !== undefined && riding.has(from))) continue;
    const moved = from !== undefined && renamed.has(from) ? spareOf.get(from) : undefined;
    if (moved !== undefined) steps.attach.push({ path, spare: moved, entry: after, fresh: false });
    else if (after.kind === "folder") {
      // A new folder stays open to us until it has been filled.
      const mode = before?.kind === "folder" ? before.mode : after.mode | OWNER_ALL;
      if (makesFolder(change))
        steps.attach.push({ path, spare: spareFor(path), entry: { ...after, mode }, fresh: true });
      if (mode !== after.mode) steps.chmod.push({ path, from: mode, to: after.mode });
    } else {
      const old = index.get(from ?? path)?.before;
      const succeeds = old?.kind === "file" && after.kind === "file";
      const heirOf = succeeds ? { path: from ?? path, keepsMode: old.mode === after.mode } : undefined;
      steps.attach.push({ path, spare: spareFor(path), entry: after, fresh: true, heirOf });
    }
  }
  steps.chmod.reverse();
  return steps;
}
