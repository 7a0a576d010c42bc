import { groupBy } from "../../common/collections.ts";
import type { Entry } from "../disk/tree.ts";
import { foldPath } from "../paths/names.ts";
import { ancestorsOf, childOf, nameOf, parentOf } from "../paths/real-paths.ts";
import {
  byPath,
  bySource,
  type Change,
  folderMoves,
  isPlainMove,
  makesFolder,
  removesFolder,
} from "../view/change-set.ts";

const OWNER_ALL = 0o700;

/** Whether a name is one under which a commit keeps an entry while it works. */
export function isSpare(name: string): boolean {
  return name.startsWith(".ysfoml-") && /^\.ysfoml-[0-9a-f]{12}-\d+$/.test(name);
}

/** Takes an entry out of the tree by renaming it to `spare`. */
export interface Detach {
  path: string;
  spare: string;
  /** A new file will take its place, so it is linked and not renamed, and the name never stands empty. */
  replaced: boolean;
  /** It is or holds the source of a crossing, so it is taken out only when everything has been attached. */
  late?: true;
  /** What was planned to be thrown away with it, by what follows `spare` in its path. Journals of format 2 lack this. */
  expected?: Record<string, Entry>;
}

/** Puts an entry into the tree by renaming it from `spare`, which for a crossing on one disk is its old path. */
export interface Attach {
  path: string;
  spare: string;
  entry: Entry;
  /** It is made for this commit, and was not detached from somewhere else. */
  fresh: boolean;
  /** For a fresh file, the old file whose owner and attributes it inherits, and whether it inherits the mode too. */
  inherits?: { path: string; keepsMode: boolean };
  /** For a fresh entry, the source of the crossing that it stands for, if that is detached late. */
  original?: string;
}

/** How a move crosses into another base folder or onto another disk. Undefined if it does neither. */
export type CrossingOf = (from: string, to: string) => "rename" | "copy" | undefined;

export interface Chmod {
  path: string;
  from: number;
  to: number;
}

/**
 * A change set as renames, which need no disk space and can each be taken back: all detaches, deepest first,
 * then all attaches, shallowest first, then the folders' modes, then the late detaches.
 */
export interface Steps {
  detach: Detach[];
  attach: Attach[];
  chmod: Chmod[];
}

/** The sources that one rename moves, each with its destination, and those that are carried inside a renamed folder. */
function findMoves(
  changes: readonly Change[],
  crossingOf: CrossingOf,
): { renamed: Map<string, string>; carried: Set<string> } {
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
  const carried = new Set<string>();
  for (const change of changes) {
    const to = destinations.get(change.path)?.path;
    const parent = parentOf(change.path);
    if (change.before && (renamed.has(parent) || carried.has(parent))) carried.add(change.path);
    else if (to !== undefined && crossingOf(change.path, to) !== "copy" && movesWhole(change, to))
      renamed.set(change.path, to);
  }
  return { renamed, carried };
}

/**
 * The sources of crossings that can stay where they are until their destinations are filled, with the folders above
 * them. A source must make way earlier only if this same commit puts something else in its place.
 */
function findLate(changes: readonly Change[], carried: ReadonlySet<string>, crossingOf: CrossingOf): Set<string> {
  const sources = changes.flatMap(({ path, from }) =>
    from !== undefined && !carried.has(from) && crossingOf(from, path) ? from : [],
  );
  if (sources.length === 0) return new Set();
  const arrivals = changes.filter((change) => change.after && (change.after.kind !== "folder" || makesFolder(change)));
  const taken = new Set(arrivals.map(({ path }) => foldPath(path)));
  const lines = sources.map((source) => [source, ...ancestorsOf(source)]);
  return new Set(lines.filter((line) => !line.some((path) => taken.has(foldPath(path)))).flat());
}

/** Notes each old entry under the nearest detached path at or above it, with which it leaves the tree. */
function noteExpected(detached: readonly Detach[], changes: readonly Change[]): void {
  const leavesWith = new Map(detached.map((step) => [step.path, step]));
  for (const { path, before } of changes) {
    const step = leavesWith.get(path) ?? leavesWith.get(parentOf(path));
    if (!step?.expected || !before) continue;
    step.expected[path.slice(step.path.length)] = before;
    if (before.kind === "folder") leavesWith.set(path, step);
  }
}

/** Whether each folder that has an inventory can move by one rename. If not, the changes must be spelled out. */
export function canRenameFolders(changes: readonly Change[], crossingOf: CrossingOf): boolean {
  const moves = folderMoves(changes);
  const renamed = moves.length > 0 ? findMoves(changes, crossingOf).renamed : undefined;
  return moves.every(({ from }) => renamed?.has(from));
}

export function planSteps(changes: readonly Change[], tag: string, crossingOf: CrossingOf = () => undefined): Steps {
  const index = byPath(changes);
  const { renamed, carried } = findMoves(changes, crossingOf);
  const late = findLate(changes, carried, crossingOf);
  const steps: Steps = { detach: [], attach: [], chmod: [] };
  const isAltered = (path: string, test: (change: Change) => boolean): boolean => {
    const change = index.get(path);
    return change !== undefined && test(change);
  };
  let spares = 0;
  // A spare goes in the nearest folder that stays, which is on the same disk and passes on its group and ACL.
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
    if (late.has(path) && renamed.has(path)) {
      spareOf.set(path, path);
      continue;
    }
    const spare = spareFor(path);
    const replaced = before.kind === "file" && after?.kind === "file" && from === undefined && !renamed.has(path);
    spareOf.set(path, spare);
    const expected = renamed.has(path) ? undefined : {};
    steps.detach.push({ path, spare, replaced, ...(late.has(path) && { late: true }), expected });
  }
  noteExpected(steps.detach, changes);

  for (const change of changes) {
    const { path, before, after, from } = change;
    if (!after || (from !== undefined && carried.has(from))) continue;
    const moved = from !== undefined && renamed.has(from) ? spareOf.get(from) : undefined;
    if (moved !== undefined) steps.attach.push({ path, spare: moved, entry: after, fresh: false });
    else if (after.kind === "folder") {
      // A new folder stays writable until it has been filled, and gets its final mode last.
      const mode = before?.kind === "folder" ? before.mode : after.mode | OWNER_ALL;
      if (makesFolder(change))
        steps.attach.push({ path, spare: spareFor(path), entry: { ...after, mode }, fresh: true });
      if (mode !== after.mode) steps.chmod.push({ path, from: mode, to: after.mode });
    } else {
      const old = index.get(from ?? path)?.before;
      const hasOldFile = old?.kind === "file" && after.kind === "file" && !after.metadata;
      const inherits = hasOldFile ? { path: from ?? path, keepsMode: old.mode === after.mode } : undefined;
      const original = from !== undefined && late.has(from) ? from : undefined;
      steps.attach.push({ path, spare: spareFor(path), entry: after, fresh: true, inherits, original });
    }
  }
  steps.chmod.reverse();
  return steps;
}
