import { randomBytes } from "node:crypto";
import { explain, hasCode, Refusal } from "../../common/errors.ts";
import { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import type { Content } from "../../storage/content.ts";
import type { Disk } from "../disk/disk.ts";
import { IGNORE_FILES } from "../paths/ignore-files.ts";
import { nameOf } from "../paths/real-paths.ts";
import type { Change, Pin } from "../view/change-set.ts";
import { findConflict } from "../view/conflicts.ts";
import { carryMetadata, crossingsOn, findChangedOriginal } from "./crossings.ts";
import type { Journal, Phase } from "./journal.ts";
import { rollBack } from "./rollback.ts";
import { type CrossingOf, isSpare, planSteps, type Steps } from "./steps.ts";
import { detach, discard, flushParents, move, prepare, restoreFolderDates, setFolderMode } from "./writes.ts";

/** The disk is no longer what the changes were planned against. */
export class Stale extends Refusal {}

/** A commit failed and so did taking it back. The journal stays, and the next process to open the state tries again. */
export class Unsettled extends Refusal {
  constructor(cause: unknown, phase?: Phase) {
    const state =
      phase === "committed" || phase === "recorded"
        ? "The last change was applied, and no other can be until its record is complete."
        : "A commit was interrupted and cannot be settled yet.";
    super(`${state} ${explain(cause)} Once that is put right, the next call settles it.`);
  }
}

export interface Transaction<Note> {
  changes: readonly Change[];
  pins: readonly Pin[];
  contentOf(path: string): Content;
  note: Note;
  /** It can be cancelled until the first entry is renamed. */
  task?: Task;
  /** Called before anything visible is done, with the paths that will be renamed. "" stands for every path. */
  beforeSwap?(paths: readonly string[]): void;
}

export interface Settlement<Note> {
  note: Note;
  outcome: "finished" | "rolled back";
  remarks: string[];
}

export interface Recorder<Note> {
  /** It may be called more than once for one commit. */
  record(settlement: Settlement<Note>): void;
  /** Tells of what could not be tidied away after a commit was recorded. */
  remark(note: Note, remarks: string[]): void;
}

/**
 * Changes the base folder, all or nothing. If it throws, everything was taken back (or see `Unsettled`).
 * If it returns, the change is durable, and the caller completes it with `settle`.
 */
export async function commit<Note>(disk: Disk, journal: Journal<Note>, transaction: Transaction<Note>): Promise<void> {
  try {
    await attempt(disk, journal, transaction, crossingsOn(disk, { mayRename: true }));
  } catch (error) {
    // Two mounts of one disk look alike, and only a rename tells that they are two.
    if (!hasCode(error, "EXDEV")) throw error;
    await attempt(disk, journal, transaction, crossingsOn(disk, { mayRename: false }));
  }
}

async function attempt<Note>(
  disk: Disk,
  journal: Journal<Note>,
  transaction: Transaction<Note>,
  crossingOf: CrossingOf,
): Promise<void> {
  const { changes, contentOf, task = new Task() } = transaction;
  const steps = planSteps(changes, randomBytes(6).toString("hex"), crossingOf);
  const [early, late] = [steps.detach.filter((step) => !step.late), steps.detach.filter((step) => step.late)];
  const onlyAdds = steps.detach.length === 0 && steps.attach.every((step) => step.fresh);
  const swapped = pathsSwapped(steps, changes);
  await carryMetadata(disk, steps, changes, task);
  let phase: Phase = "preparing";
  const enter = (next: Phase): void => {
    journal.enter(next);
    phase = next;
  };
  try {
    // Until the renames begin, no read need wait for this commit.
    journal.swaps.announce([]);
    journal.begin({ steps, note: transaction.note });
    const fresh = steps.attach.filter((step) => step.fresh);
    await prepare(disk, fresh, contentOf, task);
    await flushParents(disk, fresh, task);
    transaction.beforeSwap?.(swapped);
    // Conflicts are checked as late as possible, which leaves the user the least time to save a file unnoticed.
    enter(onlyAdds ? "attaching" : "detaching");
    disk.forget();
    const conflict = await findConflict(disk, transaction, { task });
    if (conflict) throw new Stale(conflict);
    await task.checkpoint();

    journal.swaps.announce(swapped);
    const swapping = task.uncancellable();
    await swapping.each("Setting old files aside", early, (step) => detach(disk, step));
    await flushParents(disk, early, swapping);
    if (!onlyAdds) enter("attaching");
    await attachAll(disk, steps, swapping);
    const changed = late.length > 0 && (await findChangedOriginal(disk, steps, changes, swapping));
    if (changed) throw new Stale(`${quote(changed)} has changed`);
    await swapping.each("Removing the originals", late, (step) => detach(disk, step));
    await flushParents(disk, late, swapping);
    enter("committed");
  } catch (error) {
    try {
      // A failed write of the next phase may have reached the journal, so the last known phase is written again.
      if (phase !== "preparing") journal.enter(phase);
      await rollBack(disk, journal, steps, phase);
      journal.clear();
    } catch (second) {
      throw new Unsettled(second);
    }
    throw error;
  }
}

/** A link or an ignore file can change what any other path means, so a commit with one concerns every path. */
function pathsSwapped({ detach, attach, chmod }: Steps, changes: readonly Change[]): string[] {
  const reachesFar = ({ path, before, after }: Change): boolean =>
    before?.kind === "link" || after?.kind === "link" || IGNORE_FILES.includes(nameOf(path));
  if (changes.some(reachesFar)) return [""];
  const renamedAway = attach.map(({ spare }) => spare).filter((spare) => !isSpare(nameOf(spare)));
  return [...new Set([...[...detach, ...attach, ...chmod].map(({ path }) => path), ...renamedAway])];
}

async function attachAll(disk: Disk, steps: Steps, task: Task): Promise<void> {
  const replaced = new Set(steps.detach.filter((step) => step.replaced).map((step) => step.path));
  await task.each("Putting files in place", steps.attach, ({ path, spare }) => {
    if (!replaced.has(path) && disk.isTaken(path)) throw new Stale(`${quote(path)} has appeared`);
    move(disk, spare, path);
  });
  await task.each("Putting files in place", steps.attach, (step) => restoreFolderDates(disk, step));
  await flushParents(disk, steps.attach, task);
  for (const { path, to } of steps.chmod) setFolderMode(disk, path, to);
}

/** Finishes the commit in the journal if it got far enough, or else takes it back. */
export async function settle<Note>(
  disk: Disk,
  journal: Journal<Note>,
  recorder: Recorder<Note>,
  task = new Task(),
): Promise<void> {
  let found: ReturnType<typeof journal.read>;
  try {
    found = journal.read();
    if (found?.phase === "committed" || found?.phase === "recorded") {
      // Recording comes before tidying up, since reads of these paths wait for it.
      recorder.record({ note: found.note, outcome: "finished", remarks: [] });
      journal.markRecorded();
      const remarks = await removeSpares(disk, found.steps, task.uncancellable());
      if (remarks.length > 0) recorder.remark(found.note, remarks);
    } else if (found) {
      const remarks = await rollBack(disk, journal, found.steps, found.phase);
      recorder.record({ note: found.note, outcome: "rolled back", remarks });
    }
    journal.clear();
  } catch (error) {
    throw new Unsettled(error, found?.phase);
  }
}

/** Removes what was replaced or deleted. What cannot be removed is reported, so that it does not block later commits. */
async function removeSpares(disk: Disk, steps: Steps, task: Task): Promise<string[]> {
  const remarks: string[] = [];
  await task.each("Tidying up", steps.detach, ({ path, spare }) =>
    discard(disk, spare, task).catch((error: unknown) => {
      if (!hasCode(error, "EACCES", "EPERM", "EBUSY", "ENOTEMPTY")) throw error;
      remarks.push(`What is left of '${path}' could not be removed, and is in '${spare}'. ${explain(error)}`);
    }),
  );
  return remarks;
}
