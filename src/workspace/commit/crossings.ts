// A move into another folder or onto another disk must never leave a file in neither place.
import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import type { Disk } from "../disk/disk.ts";
import { hasEntry } from "../disk/tree.ts";
import { foldersAbove } from "../paths/foreign.ts";
import { parentOf } from "../paths/real-paths.ts";
import { byPath, type Change, isPlainMove } from "../view/change-set.ts";
import type { CrossingOf, Steps } from "./steps.ts";

/** With `mayRename` off, nothing is renamed out of its folder, for where two disks cannot be told apart beforehand. */
export function crossingsOn(disk: Disk, { mayRename }: { mayRename: boolean }): CrossingOf {
  const devices = new Map<string, number | undefined>();
  const deviceOf = (folder: string): number | undefined =>
    getOrAdd(devices, folder, () => {
      const found = disk.occupant(folder);
      return found?.isDirectory() ? found.dev : undefined;
    });
  const deviceUnder = (path: string): number | undefined =>
    deviceOf(foldersAbove(path).find((folder) => deviceOf(folder) !== undefined) ?? "");
  return (from, to) => {
    if (parentOf(from) === parentOf(to)) return undefined;
    if (!mayRename || deviceUnder(from) !== deviceUnder(to)) return "copy";
    return disk.folderOf(from) === disk.folderOf(to) ? undefined : "rename";
  };
}

/** Gives whatever is moved by copying the owner, dates and attributes that its original has now. */
export function carryMetadata(disk: Disk, { attach }: Steps, changes: readonly Change[], task: Task): Promise<void> {
  const index = byPath(changes);
  return task.each("Noting dates and attributes", attach, (step) => {
    const change = index.get(step.path);
    if (!step.fresh || change?.from === undefined || !isPlainMove(change, index)) return;
    if (step.entry.kind === "special")
      throw new Refusal(`${quote(change.from)} is a pipe, socket or device, which cannot move to another disk.`);
    const found = disk.metadata(change.from);
    if (!found || step.entry.kind === "link") return;
    const { mode: _, ...metadata } = found;
    step.entry = { ...step.entry, metadata };
  });
}

/** An original that was saved again while its copy was being put in place must not be removed. */
export async function findChangedOriginal(
  disk: Disk,
  { attach }: Steps,
  changes: readonly Change[],
  task: Task,
): Promise<string | undefined> {
  const index = byPath(changes);
  let changed: string | undefined;
  await task.each("Checking files", attach, ({ original }) => {
    const before = original === undefined ? undefined : index.get(original)?.before;
    if (original !== undefined && before && !hasEntry(disk, original, before)) changed ??= original;
  });
  return changed;
}
