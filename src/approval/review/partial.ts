import { groupBy } from "../../common/collections.ts";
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
  /** The rows that were unticked, and those that cannot do without them. */
  leftOut: FileChange[];
}

/** What remains of `changes` without the rows at the `unticked` paths. */
export function leaveOut(
  changes: readonly Change[],
  files: readonly FileChange[],
  unticked: readonly string[],
): Selection {
  const [index, moved] = [byPath(changes), bySource(changes)];
  const children = groupBy(changes, (change) => parentOf(change.path));
  const rowsAt = groupBy(files, (file) => file.path);
  const excluded = new Set<string>();
  for (const path of unticked) {
    const rows = rowsAt.get(path);
    if (!rows) throw new Refusal(`${quote(path)} is not one of this operation's files. Load it again.`);
    for (const row of rows)
      for (const each of [row.path, row.from ?? row.path, ...row.contents.map((item) => item.path)]) excluded.add(each);
  }

  const keptChildren = new Map(
    [...children].map(([folder, inside]) => [folder, inside.filter((change) => change.after).length]),
  );
  // A set visits what is added to it while it is iterated, so this runs until nothing more follows.
  for (const path of excluded) {
    const change = index.get(path);
    if (!change) continue;
    const parent = index.get(parentOf(path));
    if (change.from !== undefined && change.after?.kind !== "folder") excluded.add(change.from);
    if (change.before?.kind !== "folder") excluded.add(moved.get(path)?.path ?? path);
    if (makesFolder(change)) for (const child of children.get(path) ?? []) excluded.add(child.path);
    if (parent && change.before && removesFolder(parent)) excluded.add(parent.path);
    if (parent && change.after && makesFolder(parent)) {
      keptChildren.set(parent.path, (keptChildren.get(parent.path) ?? 1) - 1);
      if (keptChildren.get(parent.path) === 0 && !parent.before) excluded.add(parent.path);
    }
  }
  const kept = changes.filter((change) => !excluded.has(change.path));
  return {
    changes: normalise(
      kept.map((change) =>
        change.from !== undefined && excluded.has(change.from) ? { ...change, from: undefined } : change,
      ),
    ),
    leftOut: files.filter((file) => excluded.has(file.path)),
  };
}
