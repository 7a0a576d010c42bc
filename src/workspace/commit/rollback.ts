import { Task } from "../../common/task.ts";
import type { Disk } from "../disk/disk.ts";
import { holds, sameContent } from "../disk/tree.ts";
import { childOf, nameOf, parentOf } from "../paths/real-paths.ts";
import type { Journal, Phase } from "./journal.ts";
import type { Attach, Detach, Steps } from "./steps.ts";
import { discard, flushParents, move, setFolderMode } from "./writes.ts";

/**
 * Takes back a commit that got as far as `phase`. It can itself be interrupted and run again.
 * Whatever the user has changed since is left alone; the result says where that happened.
 */
export async function rollBack(disk: Disk, journal: Journal<unknown>, steps: Steps, phase: Phase): Promise<string[]> {
  const task = new Task();
  const remarks: string[] = [];
  const bringBack = async (detached: readonly Detach[]): Promise<void> => {
    for (const step of detached.toReversed()) {
      await task.checkpoint();
      const rescued = await reattach(disk, step, task);
      if (rescued) remarks.push(`What '${step.path}' held before is now in '${rescued}'.`);
    }
    await flushParents(disk, detached, task);
  };
  if (phase === "attaching") {
    await bringBack(steps.detach.filter((step) => step.late));
    for (const { path, from, to } of steps.chmod.toReversed()) {
      const found = disk.stat(path);
      if (found?.kind === "folder" && found.mode === to) setFolderMode(disk, path, from);
    }
    const originals = new Map(steps.detach.filter((step) => step.replaced).map((step) => [step.path, step.spare]));
    for (const step of steps.attach.toReversed()) {
      await task.checkpoint();
      if (!unattach(disk, step, [originals.get(step.path), step.original]))
        remarks.push(`'${step.path}' was changed meanwhile, and is left as it is.`);
    }
    await flushParents(disk, steps.attach, task);
    journal.enter("detaching");
  }
  if (phase !== "preparing") await bringBack(steps.detach.filter((step) => !step.late));
  await task.each("Tidying up", steps.attach, (step) => step.fresh && discard(disk, step.spare, task));
  return remarks;
}

/** Takes an attached entry out again. Returns false if it must stay, because it is no longer what the commit put there or its original is gone. */
function unattach(disk: Disk, { path, spare, entry, fresh }: Attach, originals: (string | undefined)[]): boolean {
  const found = disk.occupant(spare) ? undefined : disk.stat(path);
  if (!found) return true;
  if (found.kind !== entry.kind || originals.some((each) => each !== undefined && !disk.occupant(each))) return false;
  if (!fresh && !disk.occupant(parentOf(spare))?.isDirectory()) return false;
  if (fresh && (entry.kind === "folder" ? disk.list(path).length > 0 : !holds(disk, path, entry))) return false;
  move(disk, path, spare, path);
  return true;
}

/** Puts a detached entry back. If its name has been taken meanwhile, it gets another, which is returned. */
async function reattach(disk: Disk, { path, spare }: Detach, task: Task): Promise<string | undefined> {
  const kept = disk.occupant(spare);
  if (!kept) return undefined;
  const occupant = disk.isTaken(path) ? disk.occupant(path) : undefined;
  if (!occupant && disk.stat(parentOf(path))?.kind === "folder") move(disk, spare, path);
  else if (kept.isFile() && occupant?.isFile() && sameContent(disk.entry(spare), disk.entry(path)))
    await discard(disk, spare, task);
  else {
    const rescued = childOf(parentOf(spare), `${nameOf(path).slice(0, 50).toWellFormed()}.recovered${nameOf(spare)}`);
    move(disk, spare, rescued);
    return rescued;
  }
  return undefined;
}
