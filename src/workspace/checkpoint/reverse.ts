// Stages the reverse of applied operations. Unlike an undo it goes ahead whatever has happened to their paths since,
// but it leaves alone what they never touched.
import type { Task } from "../../common/task.ts";
import type { FindContent } from "../../storage/content-store.ts";
import { type Entry, modeOf, sameEntry } from "../disk/tree.ts";
import { ancestorsOf, childOf, nameOf, parentOf } from "../paths/real-paths.ts";
import { byPath, type Change, invert, isPlainMove, makesFolder, removesFolder } from "../view/change-set.ts";
import type { Staging } from "../view/staging.ts";
import type { View } from "../view/view.ts";
import type { Skipped } from "./coverage.ts";
import { keptContent } from "./past.ts";

/**
 * Takes one operation back on `view`, in a commit's order: first all that leaves, deepest first, and then all that comes.
 * A secret that it writes is marked on its node, which goes along with any later move.
 */
export async function stageReverse(
  view: View,
  applied: readonly Change[],
  find: FindContent,
  task: Task,
): Promise<Skipped[]> {
  const { files } = view;
  const changes = invert(applied);
  const index = byPath(changes);
  const isMove = (change: Change | undefined): change is Change & { from: string } => {
    const source = change?.from === undefined ? undefined : index.get(change.from);
    return (
      source !== undefined &&
      (source.before?.kind !== "folder" || (removesFolder(source) && makesFolder(change as Change)))
    );
  };
  const isCarried = ({ path, from }: Change): boolean => {
    const parent = index.get(parentOf(path));
    return isMove(parent) && from === childOf(parent.from, nameOf(path));
  };
  const moves = new Map(changes.filter(isMove).map((change) => [change.from, change]));
  const spares = new Map<string, string>();
  const skipped: Skipped[] = [];

  await task.each("Going back", changes.toReversed(), ({ path, before, after }) => {
    const [move, kind] = [moves.get(path), before && files.stat(path)?.kind];
    if (!kind || kind !== before?.kind || (move && isCarried(move))) return;
    if (move) {
      spares.set(move.path, `.ysfoml-000000000000-${spares.size}`);
      files.move(path, spares.get(move.path) as string);
    } else if (kind !== after?.kind) {
      if (isOccupied(files, path)) skipped.push({ path, reason: "blocked" });
      else files.remove(path);
    }
  });
  await task.each("Going back", changes, (change) => {
    const { path, from, after, secret } = change;
    const spare = spares.get(path);
    if (spare !== undefined) place(files, spare, path, from ?? path, skipped);
    if (!after || (isMove(change) && isPlainMove(change, index) && files.stat(path))) return;
    // A file that was only moved is not in history, so if it has gone since, it cannot come back.
    if (after.kind === "file" && isPlainMove(change, index) && !find(after.hash))
      skipped.push({ path, reason: "gone", isGone: true });
    else if (!write(files, path, after, find)) skipped.push({ path, reason: "blocked" });
    const node = files.nodes.get(path);
    if (node?.content && (secret || view.isSecret(path))) node.secret = true;
  });
  return skipped;
}

const isOccupied = (files: Staging, path: string): boolean =>
  files.stat(path)?.kind === "folder" && files.list(path).length > 0;

const hasRoom = (files: Staging, path: string): boolean =>
  [...ancestorsOf(path)].every((folder) => (files.stat(folder)?.kind ?? "folder") === "folder");

/** Moves `spare` to `path`. A folder that has been made there since is filled, and what has no room goes back to `origin`. */
function place(files: Staging, spare: string, path: string, origin: string, skipped: Skipped[]): void {
  if (!hasRoom(files, path) || (isOccupied(files, path) && files.stat(spare)?.kind !== "folder")) {
    skipped.push({ path, reason: "blocked" });
    files.move(spare, origin);
  } else if (isOccupied(files, path)) {
    for (const { name } of files.list(spare))
      place(files, childOf(spare, name), childOf(path, name), childOf(origin, name), skipped);
    files.remove(spare);
  } else {
    if (files.stat(path)) files.remove(path);
    files.move(spare, path);
  }
}

/** Returns false if something that no operation made is in the way. */
function write(files: Staging, path: string, entry: Entry, find: FindContent): boolean {
  if (!hasRoom(files, path) || (entry.kind !== "folder" && isOccupied(files, path))) return false;
  const found = files.stat(path);
  const mayBeSame = found?.kind === entry.kind && (entry.kind !== "file" || found.size === entry.size);
  if (mayBeSame && sameEntry(files.entry(path), entry)) return true;
  if (found && found.kind !== entry.kind) files.remove(path);
  files.writeEntry(path, entry, entry.kind === "file" ? keptContent(path, () => find(entry.hash)) : undefined);
  return true;
}

/** Makes `path` in `view`, with all that is in it, what it is in `source`. Both lie over the same files. */
export async function stageCopy(view: View, source: View, path: string, task: Task): Promise<void> {
  await task.checkpoint();
  const [files, from] = [view.files, source.files];
  const [wanted, found] = [from.stat(path), files.stat(path)];
  const isUntouched = wanted?.kind !== "folder" && from.pathOnDisk(path) === path && files.pathOnDisk(path) === path;
  if (isUntouched || !hasRoom(files, path) || (path !== "" && view.protection.isUnreachable(path))) return;
  if (found && found.kind !== wanted?.kind) files.remove(path);
  if (!wanted) return;
  if (wanted.kind !== "folder" || modeOf(files.entry(path)) !== wanted.mode) {
    files.writeEntry(path, from.entry(path) as Entry, wanted.kind === "file" ? from.content(path) : undefined);
    if (source.isSecret(path)) view.hide(path);
    // As with any copy, this goes stale if its original becomes a secret.
    const original = from.nodes.get(path)?.movedFrom;
    if (original !== undefined && wanted.kind === "file") files.pin(original);
  }
  const names = wanted.kind === "folder" ? [...from.list(path), ...files.list(path)].map(({ name }) => name) : [];
  for (const name of new Set(names)) await stageCopy(view, source, childOf(path, name), task);
}
