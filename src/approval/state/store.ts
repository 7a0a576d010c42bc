import fs from "node:fs";
import path from "node:path";
import type { AuditEvent } from "../../audit/chain.ts";
import { AuditLog } from "../../audit/log.ts";
import { explain, isExpected, isSystemError, Refusal, UsageError, unlessFailing } from "../../common/errors.ts";
import { canonicalPath } from "../../common/host.ts";
import { log, report } from "../../common/log.ts";
import type { Task } from "../../common/task.ts";
import { DEFAULT_CONFIG_FILE, DEFAULT_STATE_DIR } from "../../config/locations.ts";
import type { Settings } from "../../config/settings.ts";
import { ContentStore, type FindContent } from "../../storage/content-store.ts";
import { Lock } from "../../storage/lock.ts";
import { type Settlement, settle } from "../../workspace/commit/commit.ts";
import { Journal } from "../../workspace/commit/journal.ts";
import type { Disk } from "../../workspace/disk/disk.ts";
import { Neighbours } from "../../workspace/neighbours/neighbours.ts";
import { realPathOf, Workspace } from "../../workspace/workspace.ts";
import { differsFromProposal, type Operation } from "../operation.ts";
import { Activity } from "./activity.ts";
import type { CommitNote } from "./commit-note.ts";
import { Damage } from "./damage.ts";
import { checkFormat, migrate, STATE_FORMAT, setUp, stateFolderFor } from "./folder.ts";
import { History } from "./history.ts";
import { Log } from "./log.ts";
import { Queue } from "./queue.ts";
import { Runs } from "./runs.ts";
import { lockTogether, type Party } from "./together.ts";
import { Turns } from "./turns.ts";

/** A read waits this long for the lock, which is enough unless someone else is at work. */
const BRIEFLY_MS = 20;

/** One base folder with all that is stored about it. Whatever changes either must run inside `locked`. */
export class Store implements Party {
  readonly settings: Settings;
  readonly workspace: Workspace;
  readonly disk: Disk;
  /** The base folder's real path. */
  readonly base: string;
  /** The state folder. */
  readonly folder: string;
  readonly damage: Damage;
  readonly audit: AuditLog;
  readonly log: Log;
  readonly queue: Queue;
  readonly history: History;
  readonly runs: Runs;
  readonly contents: ContentStore;
  readonly journal: Journal<CommitNote>;
  readonly activity: Activity;
  readonly turns = new Turns();
  readonly neighbours: Neighbours<Store>;
  /** The neighbours whose locks are held with this one's. */
  partners: Party[] = [];
  /** The operations of this process's latest commit, which stand whether or not they could be recorded. */
  lastCommit: Operation[] = [];
  private readonly lock: Lock;
  /** How many of this process's calls hold the lock or wait for it. */
  private lockUsers = 0;
  private isOpen = false;
  private readonly unlogged: AuditEvent[] = [];

  constructor(base: string, settings: Settings) {
    const { stateDir, configFile, secrets, hooks, exec } = settings;
    this.settings = settings;
    this.neighbours = new Neighbours(canonicalPath(base), (root) => new Store(root, settings));
    const protection = {
      // The default places are protected too, since another of the user's servers may be using them.
      unreachable: [stateDir, configFile, DEFAULT_STATE_DIR, DEFAULT_CONFIG_FILE],
      guarded: [import.meta.dirname, ...hooks.PreToolUse, ...hooks.PostToolUse, ...Object.values(exec.allow)],
      secrets,
    };
    this.workspace = new Workspace(base, protection, this.neighbours);
    this.disk = this.workspace.disk;
    this.base = this.disk.root;
    const root = this.base;
    if (`${root}${path.sep}`.startsWith(`${realPathOf(stateDir)}${path.sep}`)) {
      throw new UsageError(
        `The base folder ${root} lies inside the state folder. Choose another --base or --state-dir.`,
      );
    }
    this.folder = stateFolderFor(realPathOf(stateDir), root);
    checkFormat(this.folder);
    this.damage = new Damage(this.folder);
    this.audit = new AuditLog(this.folder);
    this.log = new Log(this.folder);
    this.queue = new Queue(this.folder, this.damage);
    this.history = new History(this.folder, this.damage, this.audit);
    this.runs = new Runs(this.folder);
    this.contents = new ContentStore(this.folder, (file) => this.damage.setAside(file));
    this.journal = new Journal(path.join(this.folder, "journal"));
    this.activity = new Activity(this.folder);
    this.lock = new Lock(path.join(this.folder, "lock"));
  }

  /**
   * Runs `work` under the lock that all processes share, after settling any commit that a crash interrupted.
   * Work that may change other folders must name them in `reached`.
   */
  locked<T>(work: () => T | Promise<T>, reached: readonly string[] = []): Promise<T> {
    return lockTogether(this, reached, work);
  }

  /** The bare lock, for `lockTogether`. */
  hold<T>(work: () => Promise<T>): Promise<T> {
    this.lockUsers++;
    const result = this.lock.hold(async () => {
      try {
        return await work();
      } finally {
        this.logDamage();
      }
    });
    return result.finally(() => this.lockUsers--);
  }

  /** Whether a call that wants the lock is waiting for work that is taking a while, in any process. */
  isBehindLongWork(): boolean {
    return (this.activity.isOwn || this.lock.isContended) && this.activity.current() !== undefined;
  }

  /** Makes sure, without waiting behind anyone, that the state is set up and no commit has been left half done. */
  async prepareToRead(): Promise<void> {
    await this.disk.reach("");
    this.requireBase();
    if (!this.isOpen || !this.journal.isEmpty()) await this.openIfFree();
  }

  /** Keeps an entry for the audit log, which gets it when the lock is next taken. It is not flushed to disk. */
  note(event: AuditEvent): void {
    this.unlogged.push(event);
  }

  /** Logs what has been noted: now if the lock is free, or else as soon as it is. */
  async logNoted(): Promise<void> {
    if (this.unlogged.length > 0) await this.openIfFree();
  }

  /** Refuses if the base folder is no longer there, since every path in it would otherwise seem to have gone. */
  requireBase(): void {
    if (fs.statSync(this.base, { throwIfNoEntry: false })?.isDirectory()) return;
    throw new Refusal(
      `The base folder ${this.base} has gone: it was moved, renamed or deleted, or its disk is not connected. Ask the user to bring it back; what is pending is kept.`,
    );
  }

  /** Resolves when this process has no work left under the lock. */
  idle(): Promise<unknown> {
    return this.lock.idle();
  }

  /** The contents that an operation brought, and those that it replaced. */
  contentsOf(ids: readonly string[]): FindContent {
    return this.contents.finder(ids.flatMap(packsOf));
  }

  /** For an error that follows a commit: the operations of that commit, if it was of `id`. Otherwise it throws the error. */
  appliedDespite(error: unknown, id: string | undefined): Operation[] {
    if (!this.lastCommit.some((operation) => operation.id === id)) throw error;
    const note = `Do not send it again. Tell the user of what went wrong afterwards. ${report(error)}`;
    return this.lastCommit.map((operation) => ({ ...operation, notes: [...(operation.notes ?? []), note] }));
  }

  /** Moves an operation from the queue to history. */
  end(operation: Operation): Operation {
    const ended = { endedAt: new Date().toISOString(), ...operation };
    if (!this.history.has(ended.id)) this.history.add(ended);
    if (ended.undoable) unlessFailing(isExpected, () => this.queue.mend(ended.id));
    this.queue.moveOut(ended.id, this.history.planFile(ended.id));
    return ended;
  }

  /** Ends an operation that nobody decided. */
  drop(operation: Operation, status: "stale" | "failed" | "expired", reason: string): Operation {
    this.audit.append({ event: status, operation: operation.id, reason });
    return this.end({ ...operation, status, reason });
  }

  settleCommit({ isRecovery = false, task }: { isRecovery?: boolean; task?: Task } = {}): Promise<void> {
    const record = ({ note, outcome, remarks }: Settlement<CommitNote>): void => {
      const operations = note.operations.map(({ id }) => id);
      if (isRecovery)
        this.audit.append({ event: "recovery", operation: operations.at(-1), operations, outcome, remarks });
      if (outcome === "finished") this.recordCommit(note);
    };
    const remark = (note: CommitNote, remarks: string[]): void => {
      for (const { id } of note.operations) this.history.annotate(id, remarks);
    };
    return settle(this.disk, this.journal, { record, remark }, task);
  }

  /** Takes the lock for the sake of `open`, but does not wait if someone else has it. */
  private openIfFree(): Promise<void> {
    const isBusy = this.lockUsers > 0;
    const opened = this.locked(() => undefined);
    return new Promise((resolve, reject) => {
      let fail = reject;
      const giveUp = (): void => {
        fail = (error) => log().warn(`The audit log is behind. ${explain(error)}`);
        resolve();
      };
      const timer = isBusy ? void giveUp() : setTimeout(giveUp, BRIEFLY_MS);
      void opened.then(resolve, (error: unknown) => fail(error)).finally(() => clearTimeout(timer));
    });
  }

  /** Sets the state up and settles its journal. Needs the lock. */
  async open(): Promise<void> {
    await this.disk.reach("");
    this.requireBase();
    if (setUp(this.folder, this.base, this.damage) < STATE_FORMAT) this.upgrade();
    this.isOpen = true;
    if (!this.journal.isEmpty()) await this.recover();
    for (const event of this.unlogged.splice(0)) this.audit.append(event, { durable: false });
  }

  private async recover(): Promise<void> {
    if (hasDamagedJournal(this.folder)) {
      this.damage.setAside(
        path.join(this.folder, "journal"),
        "A commit was under way and may be half done. Tell the user: what it had replaced is under .ysfoml-… names in the base folder.",
      );
      setUp(this.folder, this.base, this.damage);
    } else {
      // What the commit announced may have been lost with the power.
      unlessFailing(isSystemError, () => this.journal.swaps.announce([""]));
      this.neighbours.learn(this.journal.read()?.note.folders);
      await this.settleCommit({ isRecovery: true });
    }
  }

  /** An earlier release that is running a command could not record its end in the new format. */
  private upgrade(): void {
    const running = this.runs.claimed().find((id) => this.runs.state(id) === "running");
    if (running)
      throw new Refusal(`An earlier release of ysfoml is running ${running} here. Try again when that has ended.`);
    migrate(this.folder);
  }

  /** A log that cannot be written must not turn the outcome of the work into an error. */
  private logDamage(): void {
    try {
      for (const report of this.damage.takeUnlogged()) this.audit.append({ event: "damage", ...report });
    } catch (error) {
      log().warn(`The damage was not put in the audit log. ${explain(error)}`);
    }
  }

  private recordCommit(note: CommitNote): void {
    for (const operation of note.operations.filter(({ id }) => this.queue.has(id))) {
      const { id, undoes, leftOut } = operation;
      const paths = operation === note.operations.at(-1) ? note.paths : operation.paths;
      this.audit.append({ event: undoes ? "undo" : "commit", operation: id, undoes, paths, leftOut });
      if (undoes && !differsFromProposal(operation)) this.markUndone(undoes, id);
      this.end(operation);
    }
  }

  /** Undoing an undo marks the original operation as applied again, and so on along the chain. */
  private markUndone(id: string, undoneBy: string | undefined): void {
    const operation = this.history.get(id);
    if (!operation) return;
    this.history.update({ ...operation, status: undoneBy ? "undone" : "applied", undoneBy });
    if (operation.undoes && !differsFromProposal(operation))
      this.markUndone(operation.undoes, undoneBy ? undefined : id);
  }
}

export function hasDamagedJournal(stateFolder: string): boolean {
  const journal = new Journal(path.join(stateFolder, "journal"));
  try {
    if (!journal.isEmpty()) journal.read();
    return false;
  } catch (error) {
    if (isSystemError(error)) throw error;
    return true;
  }
}

export function packsOf(id: string): [brought: string, replaced: string, downloaded: string] {
  return [`${id}.new`, `${id}.old`, `${id}.got`];
}
