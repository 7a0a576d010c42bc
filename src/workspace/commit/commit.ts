import { randomBytes } from "node:crypto";
import { explain, hasCode, Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import type { Content } from "../../storage/content.ts";
import type { Disk } from "../disk/disk.ts";
import { type Change, findConflict, type Pin } from "../view/change-set.ts";
import type { Journal, Phase } from "./journal.ts";
import { rollBack } from "./rollback.ts";
import { planSteps, type Steps } from "./steps.ts";
import { detach, discard, flushParents, move, prepare, setFolderMode } from "./writes.ts";

/** The disk is no longer what the changes were planned against. */
export class Stale extends Refusal {}

/** A commit failed and so did taking it back. The journal stays, and the next process to open the state tries again. */
export class Unsettled extends Refusal {
  constructor(cause: unknown) {
    super(
      `A commit was interrupted and cannot be settled yet. ${explain(cause)} Once that is put right, the next call settles it.`,
    );
  }
}

export interface Transaction<Note> {
  changes: readonly Change[];
  pins: readonly Pin[];
  contentOf(path: string): Content;
  note: Note;
}

export interface Settlement<Note> {
  note: Note;
  outcome: "finished" | "rolled back";
  remarks: string[];
}

/**
 * Changes the base folder, all or nothing. If it throws, everything was taken back (or see `Unsettled`).
 * If it returns, the change is durable, and the caller completes it with `settle`.
 */
export async function commit<Note>(disk: Disk, journal: Journal<Note>, transaction: Transaction<Note>): Promise<void> {
  const steps = planSteps(transaction.changes, randomBytes(6).toString("hex"));
  let phase: Phase = "preparing";
  const enter = (next: Phase): void => {
    journal.enter(next);
    phase = next;
  };
  try {
    journal.begin({ steps, note: transaction.note });
    const fresh = steps.attach.filter((step) => step.fresh);
    await prepare(disk, fresh, transaction.contentOf);
    flushParents(disk, fresh);
    if (steps.detach.length > 0) enter("detaching");
    // Conflicts are checked as late as possible, which leaves the user the least time to save a file unnoticed.
    disk.forget();
    const conflict = findConflict(disk, transaction.changes, transaction.pins);
    if (conflict) throw new Stale(conflict);
    for (const step of steps.detach) detach(disk, step);
    flushParents(disk, steps.detach);
    enter("attaching");
    attachAll(disk, steps);
    enter("committed");
  } catch (error) {
    try {
      // A failed write of the next phase may have reached the journal, so the last known phase is written again.
      if (phase !== "preparing") journal.enter(phase);
      rollBack(disk, journal, steps, phase);
      journal.clear();
    } catch (second) {
      throw new Unsettled(second);
    }
    throw error;
  }
}

function attachAll(disk: Disk, steps: Steps): void {
  const replaced = new Set(steps.detach.filter((step) => step.replaced).map((step) => step.path));
  for (const { path, spare } of steps.attach) {
    if (!replaced.has(path) && disk.isTaken(path)) throw new Stale(`${quote(path)} has appeared`);
    move(disk, spare, path);
  }
  flushParents(disk, steps.attach);
  for (const { path, to } of steps.chmod) setFolderMode(disk, path, to);
}

/** Finishes the commit in the journal if it got far enough, or else takes it back. `record` may be run more than once. */
export function settle<Note>(disk: Disk, journal: Journal<Note>, record: (settlement: Settlement<Note>) => void): void {
  try {
    const found = journal.read();
    if (found?.phase === "committed")
      record({ note: found.note, outcome: "finished", remarks: removeSpares(disk, found.steps) });
    else if (found)
      record({ note: found.note, outcome: "rolled back", remarks: rollBack(disk, journal, found.steps, found.phase) });
    journal.clear();
  } catch (error) {
    throw new Unsettled(error);
  }
}

/** Removes what was replaced or deleted. What cannot be removed is reported, so that it does not block later commits. */
function removeSpares(disk: Disk, steps: Steps): string[] {
  return steps.detach.flatMap(({ path, spare }) => {
    try {
      discard(disk, spare);
      return [];
    } catch (error) {
      if (!hasCode(error, "EACCES", "EPERM", "EBUSY", "ENOTEMPTY")) throw error;
      return [`What is left of '${path}' could not be removed, and is in '${spare}'. ${explain(error)}`];
    }
  });
}
