// The two ways in which a commit ends: it is taken back, or what it took out is thrown away. Either can be interrupted
// and run again. Neither destroys what the user has saved meanwhile, and each returns remarks on where that is.
import { explain, hasCode, isExpected, isSystemError, unlessFailing } from "../../common/errors.ts";
import { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import type { Disk } from "../disk/disk.ts";
import { type Entry, hasEntry, hasEntryAsync, sameContent } from "../disk/tree.ts";
import { SYSTEM_FILES } from "../paths/protected-names.ts";
import { childOf, nameOf, parentOf } from "../paths/real-paths.ts";
import type { Journal, Phase } from "./journal.ts";
import type { Attach, Detach, Steps } from "./steps.ts";
import { discard, flushParents, move, setFolderMode } from "./writes.ts";

/** These say nothing of one file, and pass once the disk or the system is put right. */
const OF_THE_WHOLE_DISK = ["EROFS", "ENOSPC", "EDQUOT", "EMFILE", "ENFILE", "ENOMEM"];

type Remark = string | undefined;

/**
 * Does one file's step. If it fails twice while the disk still answers, the fault is that file's, and becomes a remark:
 * no other work could be done until the commit is settled.
 */
async function attempt(disk: Disk, step: () => Remark | Promise<Remark>, otherwise: string): Promise<string[]> {
  for (let tries = 1; ; tries++) {
    try {
      const remark = await step();
      return remark ? [remark] : [];
    } catch (error) {
      if (!isExpected(error) || hasCode(error, ...OF_THE_WHOLE_DISK)) throw error;
      disk.forget();
      if (!unlessFailing(isSystemError, () => disk.list(""))) throw error;
      if (tries > 1) return [`${otherwise} ${explain(error)}`];
    }
  }
}

/** Takes back a commit that got at least as far as `phase`. */
export async function rollBack(disk: Disk, journal: Journal<unknown>, steps: Steps, phase: Phase): Promise<string[]> {
  const task = new Task();
  const remarks: string[] = [];
  const each = <Step>(
    list: readonly Step[],
    undo: (step: Step) => Remark | Promise<Remark>,
    failure: (step: Step) => string,
  ) =>
    task.each("Rolling back", list.toReversed(), async (step) => {
      remarks.push(...(await attempt(disk, () => undo(step), failure(step))));
    });
  const bringBack = async (detached: readonly Detach[]): Promise<void> => {
    const failure = ({ path, spare }: Detach): string => `What ${quote(path)} held before is left in ${quote(spare)}.`;
    await each(detached, (step) => reattach(disk, step, task), failure);
    await flushParents(disk, detached, task);
  };
  const keepsChange = ({ path }: { path: string }): string => `${quote(path)} keeps the change.`;

  disk.forget();
  const isAttaching = phase === "attaching";
  if (isAttaching) {
    await bringBack(steps.detach.filter((step) => step.late));
    const restoreMode = ({ path, from, to }: Steps["chmod"][number]): undefined => {
      const found = disk.stat(path);
      if (found?.kind === "folder" && found.mode === to) setFolderMode(disk, path, from);
    };
    await each(steps.chmod, restoreMode, keepsChange);
  }
  // The spare of an edited file's old version shows in any phase that the new one may be in place.
  const oldVersions = new Map(steps.detach.filter((step) => step.replaced).map((step) => [step.path, step.spare]));
  const attached = steps.attach.filter(({ path }) => isAttaching || oldVersions.has(path));
  const takenOut = new Set<Attach>();
  const takeOut = (step: Attach): Remark => {
    const outcome = unattach(disk, step, oldVersions.get(step.path));
    if (outcome === "taken out") takenOut.add(step);
    return outcome === "stays"
      ? `${quote(step.path)} was changed meanwhile, and is left as it is, with the change.`
      : undefined;
  };
  await each(attached, takeOut, keepsChange);
  await flushParents(disk, attached, task);
  if (isAttaching) journal.enter("detaching");
  await bringBack(steps.detach.filter((step) => !step.late));

  const discardFresh = async (step: Attach): Promise<Remark> =>
    takenOut.has(step)
      ? discardUnchanged(disk, step, { "": step.entry }, task)
      : void (await discard(disk, step.spare, task));
  await each(
    steps.attach.filter((step) => step.fresh),
    discardFresh,
    ({ spare }) => `${quote(spare)} is left over.`,
  );
  return remarks;
}

/** An attached entry must stay if it is no longer what the commit put there, or if what it stands for is gone. */
function unattach(disk: Disk, step: Attach, oldVersion: string | undefined): "taken out" | "stays" | "not attached" {
  const { path, spare, entry, fresh, original } = step;
  const found = disk.occupant(spare) ? undefined : disk.stat(path);
  if (!found) return "not attached";
  if (oldVersion !== undefined && !disk.occupant(oldVersion))
    return hasEntry(disk, path, entry) ? "stays" : "not attached";
  if (oldVersion !== undefined && sameFile(disk, oldVersion, path)) return "not attached";
  if (found.kind !== entry.kind || (original !== undefined && !disk.occupant(original))) return "stays";
  if (!fresh && !disk.occupant(parentOf(spare))?.isDirectory()) return "stays";
  if (fresh && (entry.kind === "folder" ? disk.list(path).length > 0 : !hasEntry(disk, path, entry))) return "stays";
  move(disk, path, spare, path);
  return "taken out";
}

/** Whether both are names of one file. */
function sameFile(disk: Disk, one: string, other: string): boolean {
  const [first, second] = [disk.occupant(one), disk.occupant(other)];
  return first !== undefined && first.nlink > 1 && first.ino === second?.ino && first.ctimeMs === second.ctimeMs;
}

/** Puts a detached entry back. If its name has been taken meanwhile, it gets another. */
async function reattach(disk: Disk, { path, spare }: Detach, task: Task): Promise<Remark> {
  const kept = disk.occupant(spare);
  if (!kept) return undefined;
  const occupant = disk.isTaken(path) ? disk.occupant(path) : undefined;
  const isSpareCopy = (): boolean => sameFile(disk, spare, path) || sameContent(disk.entry(spare), disk.entry(path));
  if (!occupant && disk.stat(parentOf(path))?.kind === "folder") move(disk, spare, path);
  else if (kept.isFile() && occupant?.isFile() && isSpareCopy()) await discard(disk, spare, task);
  else return `What ${quote(path)} held before is now in ${quote(recover(disk, path, spare))}.`;
  return undefined;
}

/** Gives a spare a name that the user can see, and returns it. */
function recover(disk: Disk, path: string, spare: string): string {
  const name = childOf(parentOf(spare), `${nameOf(path).slice(0, 50).toWellFormed()}.recovered${nameOf(spare)}`);
  move(disk, spare, name);
  return name;
}

/** Throws away all of a spare that is as `expected` says. The rest was saved after the last check, and is kept. */
async function discardUnchanged(
  disk: Disk,
  { path, spare }: { path: string; spare: string },
  expected: Record<string, Entry> | undefined,
  task: Task,
): Promise<Remark> {
  const isAsExpected = (inside: string): boolean | Promise<boolean> => {
    const entry = expected?.[inside.slice(spare.length)];
    if (!expected || (inside !== spare && SYSTEM_FILES.includes(nameOf(inside)))) return true;
    return entry !== undefined && hasEntryAsync(disk, inside, entry, task);
  };
  if (await discard(disk, spare, task, isAsExpected)) return undefined;
  return `${quote(path)} was changed by someone else during the commit. What they saved is in ${quote(recover(disk, path, spare))}.`;
}

/** Throws away what a finished commit replaced or deleted. */
export async function tidyUp(disk: Disk, steps: Steps, task: Task): Promise<string[]> {
  const remarks: string[] = [];
  await task.each("Tidying up", steps.detach, async (step) => {
    const failure = `What is left of ${quote(step.path)} could not be removed, and is in ${quote(step.spare)}.`;
    remarks.push(...(await attempt(disk, () => discardUnchanged(disk, step, step.expected, task), failure)));
  });
  return remarks;
}
