import { compareText, quote } from "../../common/words.ts";
import { type Entry, type FileEntry, sameContent, sameEntry, type Tree } from "../disk/tree.ts";
import { ancestorsOf, childOf, parentOf } from "../paths/real-paths.ts";

/**
 * What one path was and what it becomes; a missing side means that nothing is there.
 * A change set is flat and sorted: a moved or deleted folder has a change for everything in it.
 */
export interface Change {
  path: string;
  before?: Entry;
  after?: Entry;
  /** The path whose `before` moves here. That path has a change of its own. */
  from?: string;
  /** Its content must never reach the agent. */
  secret?: true;
  /** The encoding that the document named for it. */
  encoding?: string;
}

/** A path that an operation relied on without changing it. */
export interface Pin {
  path: string;
  entry?: Entry;
  /** It was already a secret when the operation was planned. */
  secret?: true;
}

export function byPath(changes: readonly Change[]): Map<string, Change> {
  return new Map(changes.map((change) => [change.path, change]));
}

/** For each path that is moved, the change at its destination. */
export function bySource(changes: readonly Change[]): Map<string, Change> {
  return new Map(changes.flatMap((change) => (change.from === undefined ? [] : [[change.from, change]])));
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
  for (const changes of sets) {
    const sources = bySource(changes);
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
      const from = moved.get(change.path)?.path;
      const after = change.before?.kind === "special" && from === undefined ? undefined : change.before;
      return { ...change, before: change.after, after, from };
    }),
  );
}

/** The files whose bytes must be supplied to carry out `changes`. */
export function writtenFiles(changes: readonly Change[]): { path: string; entry: FileEntry }[] {
  const index = byPath(changes);
  return changes.flatMap((change) =>
    change.after?.kind === "file" && !isPlainMove(change, index) ? [{ path: change.path, entry: change.after }] : [],
  );
}

/** Why `changes` can no longer be applied to `tree`, or undefined if they can. */
export function findConflict(tree: Tree, changes: readonly Change[], pins: readonly Pin[] = []): string | undefined {
  const index = byPath(changes);
  const soundFolders = new Set<string>();
  for (const change of changes) {
    const parent = parentOf(change.path);
    const parentChange = index.get(parent);
    if (parentChange && parentChange.before?.kind !== "folder") continue;
    if (!soundFolders.has(parent) && tree.stat(parent)?.kind !== "folder")
      return `${quote(parent)} is no longer a folder`;
    soundFolders.add(parent);
    const conflict = compare(tree, change.path, change.before) ?? findNewChild(tree, change, index);
    if (conflict) return conflict;
  }
  for (const pin of pins) {
    const conflict = compare(tree, pin.path, pin.entry);
    if (conflict) return conflict;
  }
  return undefined;
}

function compare(tree: Tree, path: string, expected: Entry | undefined): string | undefined {
  if (!expected) return tree.stat(path) ? `${quote(path)} has appeared` : undefined;
  const found = tree.entry(path);
  return sameContent(found, expected) ? undefined : `${quote(path)} has ${found ? "changed" : "gone"}`;
}

function findNewChild(tree: Tree, change: Change, index: ReadonlyMap<string, Change>): string | undefined {
  if (!removesFolder(change)) return undefined;
  const paths = tree.list(change.path).map((child) => childOf(change.path, child.name));
  const added = paths.find((path) => !index.get(path)?.before);
  return added === undefined ? undefined : `${quote(added)} has appeared`;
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
