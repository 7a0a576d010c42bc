import { randomBytes } from "node:crypto";
import type { Stats } from "node:fs";
import { explain, hasCode, isExpected, Refusal, unlessFailing } from "../../common/errors.ts";
import { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import type { Content } from "../../storage/content.ts";
import { versionOf } from "../../storage/stamp.ts";
import type { Disk } from "../disk/disk.ts";
import { isForeign } from "../paths/foreign.ts";
import { IGNORE_FILES } from "../paths/ignore-files.ts";
import { nameOf } from "../paths/real-paths.ts";
import { type Change, type Pin, spellOut } from "../view/change-set.ts";
import { findConflict } from "../view/conflicts.ts";
import { carryMetadata, crossingsOn, findChangedOriginal } from "./crossings.ts";
import type { Journal, Phase } from "./journal.ts";
import { rollBack, tidyUp } from "./rollback.ts";
import { type CrossingOf, canRenameFolders, type Detach, isSpare, planSteps, type Steps } from "./steps.ts";
import { discard, flushParents, linkSpare, move, prepare, restoreFolderDates, setFolderMode } from "./writes.ts";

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

/** A commit failed, and not all of it could be taken back. */
export class PartlyRolledBack extends Refusal {
  /** What stays changed, and where the old bytes are. */
  readonly remarks: string[];

  constructor(cause: unknown, remarks: string[]) {
    super(cause instanceof Stale ? `${cause.message} since it was planned.` : explain(cause));
    this.remarks = remarks;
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
  /** It may be called more than once for one commit. A finished one must be durable when it returns. */
  record(settlement: Settlement<Note>): void;
  /** Whether a commit is on record as finished. That counts over the journal, whose last phases a power cut can lose. */
  isRecorded(note: Note): boolean;
  /** Tells of what could not be tidied away after a commit was recorded. */
  remark(note: Note, remarks: string[]): void;
}

/**
 * Changes the base folder, all or nothing. If it throws, everything was taken back, unless the error is `Unsettled` or
 * `PartlyRolledBack`. If it returns, the files are in place, and the caller completes it with `settle`.
 */
export async function commit<Note>(disk: Disk, journal: Journal<Note>, transaction: Transaction<Note>): Promise<void> {
  const run = (mayRename: boolean): Promise<void> =>
    journal.whileOpen(() => attempt(disk, journal, transaction, crossingsOn(disk, { mayRename })));
  try {
    await run(true);
  } catch (error) {
    // Two mounts of one disk look alike, and only a rename tells that they are two.
    if (!hasCode(error, "EXDEV")) throw error;
    await run(false);
  }
}

async function attempt<Note>(
  disk: Disk,
  journal: Journal<Note>,
  transaction: Transaction<Note>,
  crossingOf: CrossingOf,
): Promise<void> {
  const { pins, contentOf, task = new Task() } = transaction;
  const changes = canRenameFolders(transaction.changes, crossingOf)
    ? transaction.changes
    : spellOut(transaction.changes);
  const steps = planSteps(changes, randomBytes(6).toString("hex"), crossingOf);
  const late = steps.detach.filter((step) => step.late);
  const swapped = pathsSwapped(steps, changes);
  const linked: Linked = new Map();
  await carryMetadata(disk, steps, changes, task);
  let phase: Phase = "preparing";
  const enter = (next: Phase, options: { flush: boolean }): void => {
    journal.enter(next, options);
    phase = next;
  };
  try {
    journal.begin({ steps, note: transaction.note });
    await prepare(
      disk,
      steps.attach.filter((step) => step.fresh),
      contentOf,
      task,
    );
    await linkOldVersions(disk, steps, linked, task);
    disk.forget();
    await task.each("Checking files", [...linked], ([path, old]) =>
      Object.assign(old, { version: ownVersionOf(disk.look(path)) }),
    );
    const conflict = await findConflict(disk, { changes, pins }, { task });
    if (conflict) throw new Stale(conflict);
    await task.checkpoint();

    // Nothing is visible until here. A phase is flushed only where recovery could not tell it from the spares.
    const swapping = task.uncancellable();
    const aside = steps.detach.filter((step) => !step.late && !linked.has(step.path));
    const onlyEdits =
      steps.chmod.length === 0 && steps.attach.length === linked.size && steps.detach.length === linked.size;
    const setAside = async (activity: string, some: readonly Detach[]): Promise<void> => {
      await swapping.each(activity, some, ({ path, spare }) => move(disk, path, spare, path));
      await flushParents(disk, some, swapping);
    };
    transaction.beforeSwap?.(swapped);
    // Another folder may be away when this is recovered, and then its spares cannot be looked at.
    const isAcross = changes.some(({ path }) => isForeign(path));
    enter(aside.length > 0 ? "detaching" : "attaching", { flush: isAcross || (aside.length === 0 && !onlyEdits) });
    journal.swaps.announce(swapped);
    await setAside("Setting old files aside", aside);
    if (aside.length > 0) enter("attaching", { flush: true });
    await attachAll(disk, steps, linked, swapping);
    const changed = late.length > 0 && (await findChangedOriginal(disk, steps, changes, swapping));
    if (changed) throw new Stale(`${quote(changed)} has changed`);
    await setAside("Removing the originals", late);
    enter("committed", { flush: false });
  } catch (error) {
    let remarks: string[];
    try {
      // A failed write of the next phase may have reached the journal, so the last known phase is written again.
      if (!journal.isEmpty()) journal.enter(phase);
      // These files were never touched, whatever the user has done to them. A link that stays is met again below.
      for (const { spare } of linked.values()) await discard(disk, spare, new Task()).catch(() => undefined);
      remarks = await rollBack(disk, journal, steps, phase);
      journal.clear();
    } catch (second) {
      throw new Unsettled(second);
    }
    throw remarks.length > 0 ? new PartlyRolledBack(error, remarks) : error;
  }
}

/** The files that wait to be replaced in one step, each with the spare that links to it and the version that was checked. */
type Linked = Map<string, { spare: string; version?: string }>;

/** The change time is left out, since the commit's own links and renames alter it. */
function ownVersionOf(found: Stats | undefined): string | undefined {
  return found && versionOf({ ...found, ctimeMs: 0 });
}

/** Gives each file that is to be edited a second name, so that its own never stands empty. */
async function linkOldVersions(disk: Disk, { detach }: Steps, linked: Linked, task: Task): Promise<void> {
  await task.each("Setting old files aside", detach, ({ path, spare, replaced }) => {
    if (replaced && linkSpare(disk, path, spare)) linked.set(path, { spare });
  });
  await flushParents(
    disk,
    detach.filter(({ path }) => linked.has(path)),
    task,
  );
}

/** A link or an ignore file can change what any other path means, so a commit with one concerns every path. */
function pathsSwapped({ detach, attach, chmod }: Steps, changes: readonly Change[]): string[] {
  const reachesFar = ({ path, before, after }: Change): boolean =>
    before?.kind === "link" || after?.kind === "link" || IGNORE_FILES.includes(nameOf(path));
  if (changes.some(reachesFar)) return [""];
  const renamedAway = attach.map(({ spare }) => spare).filter((spare) => !isSpare(nameOf(spare)));
  return [...new Set([...[...detach, ...attach, ...chmod].map(({ path }) => path), ...renamedAway])];
}

async function attachAll(disk: Disk, steps: Steps, linked: Linked, task: Task): Promise<void> {
  await task.each("Putting files in place", steps.attach, ({ path, spare }) => {
    const old = linked.get(path);
    if (old ? ownVersionOf(disk.occupant(path)) !== old.version : disk.isTaken(path))
      throw new Stale(`${quote(path)} has ${old ? "changed" : "appeared"}`);
    move(disk, spare, path);
    linked.delete(path);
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
  let phase: Phase | undefined;
  const finishOrRollBack = async (): Promise<void> => {
    const found = journal.read();
    if (!found) return journal.clear();
    const { note, steps } = found;
    phase = found.phase !== "recorded" && recorder.isRecorded(note) ? "committed" : found.phase;
    if (phase === "committed" || phase === "recorded") {
      // Recording comes before tidying up, since reads of these paths wait for it.
      recorder.record({ note, outcome: "finished", remarks: [] });
      journal.enter("recorded", { flush: false });
      const remarks = await tidyUp(disk, steps, task.uncancellable());
      if (remarks.length > 0) recorder.remark(note, remarks);
    } else recorder.record({ note, outcome: "rolled back", remarks: await rollBack(disk, journal, steps, phase) });
    journal.clear();
  };
  try {
    await journal.whileOpen(finishOrRollBack);
  } catch (error) {
    // The caller may say that it was applied, so if there is no record of that, the journal must be one.
    unlessFailing(isExpected, () => journal.flush());
    throw new Unsettled(error, phase);
  }
}
