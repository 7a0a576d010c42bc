// What a commit means for the state. It has a list of folders, usually of one. It is stored, journalled and undone in
// the first, and leaves a notice in the others' journals, so that whoever opens any of them settles it.
import path from "node:path";
import type { AuditLog } from "../../audit/log.ts";
import { isExpected, isSystemError, Refusal, unlessFailing } from "../../common/errors.ts";
import { log } from "../../common/log.ts";
import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import { type Settlement, settle, Unsettled } from "../../workspace/commit/commit.ts";
import { Journal } from "../../workspace/commit/journal.ts";
import type { Disk } from "../../workspace/disk/disk.ts";
import { FolderMissing, isPresent } from "../../workspace/neighbours/neighbours.ts";
import { foreignPath, isForeign, rebase } from "../../workspace/paths/foreign.ts";
import { isWithin } from "../../workspace/paths/real-paths.ts";
import { type Operation, submissionEvent } from "../operation.ts";
import type { Damage } from "./damage.ts";
import { setUp } from "./folder.ts";
import type { Log } from "./log.ts";
import type { History, Queue } from "./operations.ts";

/** What the journal keeps, so that any process can finish recording a commit. */
export interface CommitNote {
  /** The operations as they are to stand in history. */
  operations: Operation[];
  paths: string[];
  /** The other folders that its paths lead into. */
  folders?: string[];
  /** Present if the commit is another folder's, and only changes `paths` in this one. */
  notice?: { storedIn: string; operation: string };
}

/** The parts of a `Store` that a commit touches. */
interface FolderState {
  readonly base: string;
  readonly folder: string;
  readonly disk: Disk;
  readonly log: Log;
  readonly queue: Queue;
  readonly history: History;
  readonly audit: AuditLog;
  readonly damage: Damage;
  readonly neighbours: { learn(folders?: readonly string[]): void };
  drop(operation: Operation, status: "failed", reason: string): unknown;
}

/** One folder's commits. All but `isUnderWay` needs its lock. */
export class Commits {
  readonly journal: Journal<CommitNote>;
  /** The operations of this process's latest commit, which stand whether or not they could be recorded. */
  latest: Operation[] = [];
  private readonly state: FolderState;

  constructor(state: FolderState) {
    this.state = state;
    this.journal = new Journal(journalFileOf(state.folder));
  }

  /** Under the lock, this means that one was interrupted. */
  isUnderWay(): boolean {
    return !this.journal.isEmpty();
  }

  hasNotice(): boolean {
    return this.peek()?.note.notice !== undefined;
  }

  /** The other folders whose locks it takes to settle what is in the journal. */
  foldersToSettle(): string[] {
    const { note, phase } = this.peek() ?? {};
    if (note?.notice) return [note.notice.storedIn].filter(isPresent);
    const missing = note?.folders?.find((base) => !isPresent(base));
    if (missing !== undefined && phase !== "preparing")
      throw new Unsettled(
        new Refusal(`${new FolderMissing(missing).message} If it is gone for good, an empty folder there will do.`),
      );
    return note?.folders?.filter(isPresent) ?? [];
  }

  /** Finishes or takes back a commit that was interrupted. */
  async recover(): Promise<void> {
    const { folder, base, damage, neighbours } = this.state;
    if (hasDamagedJournal(folder)) {
      damage.setAside(
        journalFileOf(folder),
        "A commit was under way and may be half done. Tell the user: what it had replaced is under .ysfoml-… names in the base folder.",
      );
      setUp(folder, base, damage);
      return;
    }
    // What the commit announced may have been lost with the power.
    unlessFailing(isSystemError, () => this.journal.swaps.announce([""]));
    neighbours.learn(this.peek()?.note.folders);
    await this.settle({ isRecovery: true });
  }

  /** Records the commit in the journal, and tidies up after it. */
  settle({ isRecovery = false, task }: { isRecovery?: boolean; task?: Task } = {}): Promise<void> {
    const { disk, audit, history, queue } = this.state;
    const record = ({ note, outcome, remarks }: Settlement<CommitNote>): void => {
      const operations = note.operations.map(({ id }) => id);
      if (isRecovery) audit.append({ event: "recovery", operation: operations.at(-1), operations, outcome, remarks });
      if (outcome === "finished") this.record(note, { isRecovery });
      // What was rolled back stays pending, unless some of it could not be.
      else if (remarks.length > 0)
        for (const { operation } of operations.flatMap((id) => queue.get(id) ?? []))
          this.state.drop({ ...operation, notes: remarks }, "failed", "Its commit was interrupted.");
    };
    const remark = (note: CommitNote, remarks: string[]): void => {
      for (const { id } of note.operations) history.annotate(id, remarks);
    };
    const isRecorded = (note: CommitNote): boolean =>
      note.operations.some(({ id }) => ["applied", "undone"].includes(history.get(id)?.status ?? ""));
    return settle(disk, this.journal, { record, remark, isRecorded }, task);
  }

  /** Tells this folder's readers, and whoever opens it after a crash, that a commit of `home` is about to rename `swapped`. */
  postNotice(home: FolderState, note: CommitNote, swapped: readonly string[]): void {
    const { base } = this.state;
    const here = (paths: readonly string[]): string[] =>
      paths
        .map((each) => rebase(each, home.base, base))
        .flatMap((each) => (!isForeign(each) ? each : isWithin(foreignPath(base), each) ? "" : []));
    const paths = here(note.paths);
    if (paths.length === 0) return;
    this.settleNotice([home]);
    const notice = { storedIn: home.base, operation: note.operations.at(-1)?.id ?? "" };
    this.journal.begin({ steps: { detach: [], attach: [], chmod: [] }, note: { operations: [], paths, notice } });
    this.journal.enter("detaching");
    this.journal.swaps.announce(swapped.includes("") ? [""] : here(swapped));
  }

  /** Records another folder's commit in this one's audit log. That folder must be among the `locked`, and settled. */
  settleNotice(locked: readonly FolderState[]): void {
    const { notice, paths } = this.peek()?.note ?? {};
    if (!notice) return;
    const home = locked.find(({ base }) => base === notice.storedIn);
    if (!home) {
      const remark = `It was interrupted, and is settled when ${quote(notice.storedIn)} is back. Until then, some of these paths may be missing.`;
      log().warn(`${notice.operation}: ${remark}`);
      this.state.audit.append({ event: "recovery", ...notice, paths, remarks: [remark] });
    } else if (["applied", "undone"].includes(home.history.get(notice.operation)?.status ?? ""))
      this.state.audit.append({ event: "commit", ...notice, paths });
    this.journal.clear();
  }

  /** It may be repeated after a crash, and then adds only what is missing. */
  private record({ operations, paths }: CommitNote, { isRecovery }: { isRecovery: boolean }): void {
    const { log, queue, history, audit } = this.state;
    const last = operations.at(-1);
    if (!last) return;
    const pathsOf = new Map(operations.map(({ id }) => [id, queue.get(id)?.plan.changes.map((each) => each.path)]));
    // The first of these lines marks the commit as made, so none that only follows from it may come before.
    log.append([
      ...operations.filter(({ id }) => !history.has(id)).flatMap((operation) => queue.linesToEnd(operation)),
      ...history.reversedBy(operations).map((value) => ({ kind: "ended", id: value.id, value })),
    ]);
    const logged = isRecovery ? [...audit.since(Math.min(...operations.map(({ sequence }) => sequence)) - 1)] : [];
    const isLogged = (id: string, event: string): boolean =>
      logged.some((entry) => entry.operation === id && entry.event === event);
    // A power cut may have taken the entries that this one's flush was to make durable.
    for (const operation of isRecovery ? operations : []) {
      const { id, decision, leftOut } = operation;
      const plan = !isLogged(id, "submission") && history.plan(operation);
      if (plan) audit.append({ ...submissionEvent({ operation, plan }), happenedAt: operation.submittedAt });
      if (!isLogged(id, "decision"))
        audit.append({ event: "decision", operation: id, decision: "approve", leftOut, ...decision });
    }
    for (const { id, undoes, leftOut, ...operation } of operations) {
      const event = undoes ? "undo" : "commit";
      if (isLogged(id, event)) continue;
      const own = id === last.id ? paths : (pathsOf.get(id) ?? operation.paths);
      audit.append({ event, operation: id, undoes, paths: own, leftOut }, { flush: id === last.id });
    }
  }

  /** Undefined if the journal is empty or damaged. `recover` reports the damage. */
  private peek(): ReturnType<Journal<CommitNote>["read"]> {
    if (this.journal.isEmpty()) return undefined;
    return unlessFailing(
      (error) => !isExpected(error),
      () => this.journal.read(),
    );
  }
}

const journalFileOf = (stateFolder: string): string => path.join(stateFolder, "journal");

export function hasDamagedJournal(stateFolder: string): boolean {
  const journal = new Journal(journalFileOf(stateFolder));
  try {
    if (!journal.isEmpty()) journal.read();
    return false;
  } catch (error) {
    if (isSystemError(error)) throw error;
    return true;
  }
}
