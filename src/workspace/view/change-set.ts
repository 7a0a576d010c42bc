import { compareText } from "../../common/words.ts";
import { type Entry, type FileEntry, isUnread, sameEntry } from "../disk/tree.ts";
import { ancestorsOf, isWithin } from "../paths/real-paths.ts";
import { entriesIn, type Inventory } from "./inventory.ts";

/**
 * What one path was and what it becomes; a missing side means that nothing is there.
 * A change set is sorted. A deleted folder has a change for everything in it, and so has a moved one with no `inventory`.
 */
export interface Change {
  path: string;
  before?: Entry;
  after?: Entry;
  /** The path whose `before` moves here. That path has a change of its own. */
  from?: string;
  /**
   * With `from`, what goes along with a large folder and has no change of its own. Whatever does have one inside that
   * folder is a plain move along with it: a link, a secret or a guarded file, and the folders above them.
   */
  inventory?: Inventory;
  /** Its content must never reach the agent. */
  secret?: true;
  /** The encoding that the document named for it. */
  encoding?: string;
  madeFrom?: Sources;
}

/** What a file was packed, unpacked or copied from. */
export interface Sources {
  /** The files whose content it has, by their paths before the change set. */
  originals: string[];
  /** The paths whose staged or pending state it holds where no diff shows it, under every name that they have had since. */
  proposed: string[];
}

/** A path that an operation relied on without changing it. */
export interface Pin {
  path: string;
  entry?: Entry;
  /** It was already a secret when the operation was planned. */
  secret?: true;
}

interface FileAt {
  path: string;
  entry: FileEntry;
}

/** A change set is never altered, and every stage asks for the same indexes of it. */
function cached<T>(make: (changes: readonly Change[]) => T): (changes: readonly Change[]) => T {
  const known = new WeakMap<readonly Change[], T>();
  return (changes) => {
    if (!known.has(changes)) known.set(changes, make(changes));
    return known.get(changes) as T;
  };
}

export const byPath = cached((changes): ReadonlyMap<string, Change> => {
  const index = new Map<string, Change>();
  for (const change of changes) index.set(change.path, change);
  return index;
});

/** For each path that is moved, the change at its destination. */
export const bySource = cached((changes): ReadonlyMap<string, Change> => {
  const index = new Map<string, Change>();
  for (const change of changes) if (change.from !== undefined) index.set(change.from, change);
  return index;
});

/** The move of a large folder. */
export type FolderMove = Change & { from: string; inventory: Inventory };

export const folderMoves = cached((changes): readonly FolderMove[] =>
  changes.filter((change): change is FolderMove => change.inventory !== undefined),
);

/** Whether `path` is at or in either end of a move that has an inventory. */
export function isInventoried(changes: readonly Change[], path: string): boolean {
  return folderMoves(changes).some((move) => isWithin(path, move.from) || isWithin(path, move.path));
}

/** The changes that a folder's inventory stands for. */
export function* changesIn({ path, from, inventory }: FolderMove): Generator<Change> {
  for (const [rest, entry] of entriesIn(inventory, from)) {
    yield { path: from + rest, before: entry };
    yield { path: path + rest, after: entry, from: from + rest };
  }
}

/** The same changes, with one for every path in a moved folder. */
export function spellOut(changes: readonly Change[]): readonly Change[] {
  if (folderMoves(changes).length === 0) return changes;
  const inside = folderMoves(changes).flatMap((move) => [...changesIn(move)]);
  return normalise([...changes.map(({ inventory: _, ...change }) => change), ...inside]);
}

export function makesFolder({ before, after }: Change): boolean {
  return after?.kind === "folder" && before?.kind !== "folder";
}

export function removesFolder({ before, after }: Change): boolean {
  return before?.kind === "folder" && after?.kind !== "folder";
}

/** True where a rename alone produces `after`, so that no bytes need be stored or written. */
export function isPlainMove(change: Change, changes: ReadonlyMap<string, Change>): boolean {
  return change.from !== undefined && sameEntry(changes.get(change.from)?.before, change.after);
}

/** Sorts, and drops what changes nothing. A write to a secret always stays, since dropping it would confirm a guess at its content. */
export function normalise(drafts: Iterable<Change>): Change[] {
  const changes = [...drafts].map((draft) => (draft.from === draft.path ? { ...draft, from: undefined } : draft));
  const moved = bySource(changes);
  const matters = ({ path, before, after, from, secret }: Change): boolean =>
    !sameEntry(before, after) || from !== undefined || moved.has(path) || (secret === true && after?.kind === "file");
  return changes.filter(matters).sort((one, other) => compareText(one.path, other.path));
}

/** The one change set that does what these do in turn. As in `Staging`, a secret that was rewritten is no move. */
export function compose(sets: readonly (readonly Change[])[]): Change[] {
  const total = new Map<string, Change>();
  const movedAway = new Set<string>();
  const originOf = (path: string): string | undefined => {
    const earlier = total.get(path);
    if (!earlier) return path;
    const stayed = earlier.before && earlier.before.kind === earlier.after?.kind && !movedAway.has(path);
    return earlier.from ?? (stayed && !earlier.secret ? path : undefined);
  };
  const reachesInside = (set: readonly Change[]): boolean =>
    folderMoves(set).length > 0 &&
    sets.some((other) => other !== set && other.some(({ path }) => isInventoried(set, path)));
  for (const changes of sets.some(reachesInside) ? sets.map(spellOut) : sets) {
    const sources = bySource(changes);
    for (const { path, before } of changes) {
      // A later set knows a file that was moved unread at least as well, and both must speak of it alike.
      const { from, after } = total.get(path) ?? {};
      const origin = from !== undefined && isUnread(after) ? total.get(from) : undefined;
      if (origin && before?.kind === "file") total.set(origin.path, { ...origin, before });
    }
    const merged = changes.map((change): Change => {
      const earlier = total.get(change.path);
      const edited = change.after && change.after.kind === change.before?.kind && !sources.has(change.path);
      const source = change.from ?? (edited && !change.secret ? change.path : undefined);
      const from = source === undefined ? undefined : originOf(source);
      return { ...earlier, ...change, before: (earlier ?? change).before, after: change.after, from };
    });
    for (const change of merged) {
      total.set(change.path, change);
      if (change.from !== undefined && change.from !== change.path) movedAway.add(change.from);
    }
  }
  return normalise(total.values());
}

/** The change set that takes `changes` back. A deleted pipe or socket cannot be made again. */
export function invert(changes: readonly Change[]): Change[] {
  const moved = bySource(changes);
  return normalise(
    changes.map((change) => {
      const { path: from, inventory } = moved.get(change.path) ?? {};
      const after = change.before?.kind === "special" && from === undefined ? undefined : change.before;
      return { ...change, before: change.after, after, from, inventory, madeFrom: undefined };
    }),
  );
}

/** The files whose bytes must be supplied to carry out `changes`. */
export const writtenFiles = cached((changes): readonly FileAt[] => {
  const index = byPath(changes);
  return changes
    .filter((change) => change.after?.kind === "file" && !isPlainMove(change, index))
    .map(({ path, after }) => ({ path, entry: after as FileEntry }));
});

/** The files whose bytes `changes` do away with, and that an undo must therefore write again. */
export const replacedFiles = cached((changes): readonly FileAt[] => {
  const moved = bySource(changes);
  return changes
    .filter(({ path, before }) => before?.kind === "file" && !sameEntry(before, moved.get(path)?.after))
    .map(({ path, before }) => ({ path, entry: before as FileEntry }));
});

/** The changes whose old entry is neither moved nor edited, but done away with. */
export function deletedEntries(changes: readonly Change[]): Change[] {
  const moved = bySource(changes);
  const isReplaced = ({ before, after, from }: Change): boolean =>
    before?.kind !== after?.kind || (from !== undefined && before?.kind !== "folder");
  return changes.filter((change) => change.before && !moved.has(change.path) && isReplaced(change));
}

/** A set of paths that can tell whether another is one of them, inside one, or holds one. */
export class Footprint {
  private readonly paths = new Set<string>();
  private readonly ancestors = new Set<string>();

  add(items: Iterable<{ path: string }>): this {
    for (const { path } of items) {
      this.paths.add(path);
      for (const folder of ancestorsOf(path)) this.ancestors.add(folder);
    }
    return this;
  }

  overlaps(items: readonly { path: string }[]): boolean {
    return items.some(
      ({ path }) =>
        this.paths.has(path) ||
        this.ancestors.has(path) ||
        [...ancestorsOf(path)].some((folder) => this.paths.has(folder)),
    );
  }
}
