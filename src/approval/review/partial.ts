import { getOrAdd, groupBy } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { parentOf } from "../../workspace/paths/real-paths.ts";
import {
  byPath,
  bySource,
  type Change,
  makesFolder,
  normalise,
  removesFolder,
} from "../../workspace/view/change-set.ts";
import type { FileChange } from "./files.ts";

export interface Selection {
  changes: Change[];
  /** The rows that were unticked, and those that cannot do without them. Nothing of such a row is applied. */
  leftOut: FileChange[];
}

/** What remains of `changes` without the rows at the `unticked` paths. */
export function leaveOut(
  changes: readonly Change[],
  files: readonly FileChange[],
  unticked: readonly string[],
): Selection {
  const rowPaths = new Set(files.map(({ path }) => path));
  const unknown = unticked.find((path) => !rowPaths.has(path));
  if (unknown !== undefined)
    throw new Refusal(`${quote(unknown)} is not one of this operation's files. Load it again.`);

  const excluded = withDependants(changes, files, unticked);
  const kept = changes
    .filter(({ path }) => !excluded.has(path))
    .map((change) =>
      change.from !== undefined && excluded.has(change.from) ? { ...change, from: undefined } : change,
    );
  return {
    changes: normalise(withoutUnneededFolders(kept, files)),
    leftOut: files.filter(({ path }) => excluded.has(path)),
  };
}

export const pathsIn = ({ path, from, contents }: FileChange): string[] => [
  path,
  from ?? path,
  ...contents.map((item) => item.path),
];

/** The paths that stay as they are. A row is applied whole or not at all, so one of its paths takes out the rest. */
function withDependants(
  changes: readonly Change[],
  files: readonly FileChange[],
  paths: readonly string[],
): Set<string> {
  const [index, moved] = [byPath(changes), bySource(changes)];
  const children = groupBy(changes, (change) => parentOf(change.path));
  const rowsAt = new Map<string, FileChange[]>();
  for (const file of files) for (const path of pathsIn(file)) getOrAdd(rowsAt, path, () => []).push(file);

  const excluded = new Set(paths);
  const tickedRows = new Set(files);
  // A set visits what is added to it while it is iterated, so this runs until nothing more follows.
  for (const path of excluded) {
    for (const row of rowsAt.get(path) ?? [])
      if (tickedRows.delete(row)) for (const each of pathsIn(row)) excluded.add(each);
    const change = index.get(path);
    if (!change) continue;
    const parent = index.get(parentOf(path));
    if (change.from !== undefined && change.after?.kind !== "folder") excluded.add(change.from);
    if (change.before?.kind !== "folder") excluded.add(moved.get(path)?.path ?? path);
    if (makesFolder(change)) for (const child of children.get(path) ?? []) excluded.add(child.path);
    if (parent && change.before && removesFolder(parent)) excluded.add(parent.path);
  }
  return excluded;
}

/** A new folder that has no row is made only for what goes into it, so it is dropped if all of that is left out. */
function withoutUnneededFolders(changes: readonly Change[], files: readonly FileChange[]): Change[] {
  const shown = new Set(files.flatMap((file) => (file.after ? [file.path] : [])));
  const moving = new Set(files.flatMap((file) => (file.action === "move" ? pathsIn(file) : [])));
  const filled = new Set<string>();
  // A change set is sorted, so in reverse a folder comes after everything in it.
  return changes.toReversed().map((change) => {
    const isWanted = shown.has(change.path) || filled.has(change.path) || moving.has(change.from ?? "");
    if (makesFolder(change) && !isWanted) return { ...change, after: undefined, from: undefined };
    if (change.after) filled.add(parentOf(change.path));
    return change;
  });
}
