import fs from "node:fs";
import path from "node:path";
import { BACKLOG_FOLDER, Backlog } from "../../audit/backlog.ts";
import type { AuditEvent } from "../../audit/chain.ts";
import { AuditLog } from "../../audit/log.ts";
import { explain, isExpected, Refusal, UsageError } from "../../common/errors.ts";
import { canonicalPath } from "../../common/host.ts";
import { log, report } from "../../common/log.ts";
import { compareText } from "../../common/words.ts";
import { DEFAULT_CONFIG_FILE, DEFAULT_STATE_DIR } from "../../config/locations.ts";
import type { Settings } from "../../config/settings.ts";
import { ContentStore, type FindContent } from "../../storage/content-store.ts";
import { Lock } from "../../storage/lock.ts";
import { versionOf } from "../../storage/stamp.ts";
import type { Disk } from "../../workspace/disk/disk.ts";
import { FolderMissing, isPresent, Neighbours } from "../../workspace/neighbours/neighbours.ts";
import { foreignPath, isForeign } from "../../workspace/paths/foreign.ts";
import { isWithin } from "../../workspace/paths/real-paths.ts";
import { realPathOf, Workspace } from "../../workspace/workspace.ts";
import { dropLinks } from "../decide/keep.ts";
import { type Operation, packsOf, submissionEvent } from "../operation.ts";
import { Activity } from "./activity.ts";
import { Commits } from "./commits.ts";
import { Damage } from "./damage.ts";
import { BaseList, checkFormat, MANIFEST, needsMigration, setUp, stateFolderFor } from "./folder.ts";
import { LOG_FILE, Log } from "./log.ts";
import { History, hasPast, Queue } from "./operations.ts";
import { Runs } from "./runs.ts";

/** A read waits this long for the lock, which is enough unless someone else is at work. */
const BRIEFLY_MS = 20;

/** One base folder with all that is stored about it. Whatever changes either must run inside `locked`. */
export class Store {
  readonly settings: Settings;
  readonly workspace: Workspace;
  readonly disk: Disk;
  /** The base folder's real path. */
  readonly base: string;
  /** The state folder. */
  readonly folder: string;
  readonly log: Log;
  readonly queue: Queue;
  readonly history: History;
  readonly contents: ContentStore;
  readonly commits: Commits;
  readonly audit: AuditLog;
  readonly backlog: Backlog;
  readonly damage: Damage;
  readonly runs: Runs;
  readonly activity: Activity;
  readonly neighbours: Neighbours<Store>;
  /** The folders whose locks the work in `locked` has, this one among them. */
  lockedFolders: readonly Store[] = [];
  private readonly lock: Lock;
  private readonly bases: BaseList;
  /** How the state folder and its manifest stood when they were last set up. */
  private openedAs: string | undefined;
  /** Where `swaps` ended when the journal was last seen to be empty. */
  private quietAt: number | undefined;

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
    if (`${this.base}${path.sep}`.startsWith(`${realPathOf(stateDir)}${path.sep}`)) {
      throw new UsageError(
        `The base folder ${this.base} lies inside the state folder. Choose another --base or --state-dir.`,
      );
    }
    this.folder = stateFolderFor(realPathOf(stateDir), this.base);
    checkFormat(this.folder);
    this.log = new Log(this.folder);
    this.queue = new Queue(this.log);
    this.history = new History(this.log);
    this.audit = new AuditLog(this.folder, () => hasPast(this.log));
    this.backlog = new Backlog(this.folder, this.audit);
    this.damage = new Damage(this.folder, (report) => this.backlog.add({ event: "damage", ...report }));
    this.contents = new ContentStore(this.folder, (file, consequence) => this.damage.setAside(file, consequence));
    this.commits = new Commits(this);
    this.runs = new Runs(this.folder);
    this.activity = new Activity(this.folder);
    this.bases = new BaseList(path.dirname(this.folder));
    this.lock = new Lock(path.join(this.folder, "lock"));
  }

  /**
   * Runs `work` under the lock that all processes share, after settling any commit that a crash interrupted.
   * Work that may change other folders must name them in `others`, and gets their locks too.
   */
  async locked<T>(work: () => T | Promise<T>, others: readonly string[] = []): Promise<T> {
    const missing = others.find((base) => !isPresent(base));
    if (missing !== undefined) throw new FolderMissing(missing);
    const bases = new Set([this.base, ...others]);
    for (;;) {
      // Every process takes locks in the order of their state folders, and takes no more while it holds any.
      const stores = [...bases]
        .map((base) => (base === this.base ? this : this.neighbours.open(base)))
        .sort((one, other) => compareText(one.folder, other.folder));
      const done = await holdAll(stores, async () => {
        const interrupted = stores.filter(({ commits }) => commits.isUnderWay());
        for (const { commits } of interrupted) for (const base of commits.foldersToSettle()) bases.add(base);
        return bases.size > stores.length ? undefined : { value: await this.openAndRun(stores, interrupted, work) };
      });
      if (done) return done.value;
    }
  }

  /** The other folders that a change to these paths concerns: those that it leads into, and any served from inside them. */
  foldersAt(items: readonly { path: string }[]): string[] {
    const reached = this.neighbours.reachedBy(items);
    const tops = [this.base, ...reached].map((base) => foreignPath(base));
    const isConcerned = (base: string): boolean => {
      const inner = foreignPath(base);
      if (tops.includes(inner) || !tops.some((top) => isWithin(inner, top))) return false;
      const paths = items.map((item) => (isForeign(item.path) ? item.path : foreignPath(this.base, item.path)));
      return paths.some((each) => isWithin(each, inner) || isWithin(inner, each)) && isPresent(base);
    };
    return items.length > 0 ? [...reached, ...this.bases.all().filter(isConcerned)] : [];
  }

  /** The bare lock, with nothing set up or settled. */
  hold<T>(work: () => T | Promise<T>): Promise<T> {
    return this.lock.hold(async () => {
      this.log.hold(true);
      try {
        return await work();
      } finally {
        this.log.hold(false);
      }
    });
  }

  /** Whether a call that wants the lock is waiting for work that is taking a while, in any process. */
  isBehindLongWork(): boolean {
    return (this.activity.isOwn || this.lock.isContended) && this.activity.current() !== undefined;
  }

  /** Brings the state of an earlier release into the log, before which nothing of it can be seen. */
  async upgrade(): Promise<void> {
    if (this.openedAs === undefined && needsMigration(this.folder)) await this.locked(() => undefined);
  }

  /**
   * Makes sure, without waiting behind anyone, that the state is set up and no commit has been left half done.
   * Returns the position in `swaps` from which on a commit may cross the read.
   */
  async prepareToRead(): Promise<number> {
    const { swaps } = this.commits.journal;
    await this.disk.reach("");
    this.requireBase();
    await this.upgrade();
    if (this.openedAs === undefined) await this.briefly(this.locked(() => undefined));
    // The order matters: a commit is announced only after its journal has been written.
    const end = swaps.end();
    if (end !== this.quietAt && this.commits.isUnderWay()) {
      await this.briefly(this.locked(() => undefined));
      const now = swaps.end();
      return this.commits.journal.isSwapping() ? swaps.startOfLast(now) : now;
    }
    this.quietAt = end;
    return end;
  }

  /** Puts the backlog in the audit log if the lock is free, and on disk if it is not. */
  async logBacklog(): Promise<void> {
    if (this.backlog.isEmpty) return;
    const isSound = this.openedAs !== undefined && this.log.damaged.size === 0;
    await this.briefly(isSound ? this.lock.hold(() => this.backlog.append()) : this.locked(() => undefined));
    this.backlog.save();
  }

  /** Resolves when this process has no work left under the lock. */
  idle(): Promise<unknown> {
    return this.lock.idle();
  }

  /** The contents that these operations brought, and those that they replaced. */
  contentsOf(ids: readonly string[]): FindContent {
    let find: FindContent | undefined;
    const operationOf = (id: string): Pick<Operation, "id" | "merges"> =>
      this.queue.get(id)?.operation ?? this.history.get(id) ?? { id };
    return (hash) => {
      find ??= this.contents.finder(this.log.steadily(() => ids.flatMap((id) => packsOf(operationOf(id)))));
      return find(hash);
    };
  }

  /** For an error that follows a commit: the operations of that commit, if it was of `id`. Otherwise it throws the error. */
  appliedOrThrow(id: string | undefined, error: unknown): Operation[] {
    const { latest } = this.commits;
    if (!latest.some((operation) => operation.id === id)) throw error;
    const note = `Do not send it again. Tell the user of what went wrong afterwards. ${report(error)}`;
    return latest.map((operation) => ({ ...operation, notes: [...(operation.notes ?? []), note] }));
  }

  /** Ends an operation that changed nothing. `event` follows it into the audit log, which so never tells of an end too soon. */
  end(operation: Operation, event: AuditEvent): Operation {
    const ended = { endedAt: new Date().toISOString(), ...operation };
    dropLinks(this.queue.get(ended.id)?.plan.changes ?? [], this.disk, this.contents);
    this.log.append(this.queue.linesToEnd(ended));
    try {
      this.audit.append(event);
    } catch (error) {
      if (!isExpected(error)) throw error;
      this.backlog.add(event);
    }
    return ended;
  }

  /** Ends an operation that nobody rejected, and that cannot be applied. */
  drop(operation: Operation, status: "stale" | "failed" | "expired", reason: string): Operation {
    return this.end({ ...operation, status, reason }, { event: status, operation: operation.id, reason });
  }

  private async openAndRun<T>(stores: Store[], interrupted: Store[], work: () => T | Promise<T>): Promise<T> {
    for (const store of stores) await store.open();
    // A folder that only has a notice of another's commit learns its outcome once that is settled.
    for (const { commits } of interrupted) if (!commits.hasNotice()) await commits.recover();
    for (const { commits } of interrupted) commits.settleNotice(stores);
    for (const { backlog } of stores) orWarn(() => backlog.append());
    this.lockedFolders = stores;
    try {
      return await this.disk.visit(work);
    } finally {
      this.lockedFolders = [];
      for (const { commits } of stores.filter((store) => store !== this))
        orWarn(() => this.commits.isUnderWay() || commits.settleNotice(stores));
      orWarn(() => this.backlog.append());
    }
  }

  /** Refuses if the base folder is no longer there, since every path in it would otherwise seem to have gone. */
  private requireBase(): void {
    if (fs.statSync(this.base, { throwIfNoEntry: false })?.isDirectory()) return;
    throw new Refusal(
      `The base folder ${this.base} has gone: it was moved, renamed or deleted, or its disk is not connected. Ask the user to bring it back; what is pending is kept.`,
    );
  }

  /** Sets the state up, unless it is as this process last found it. Needs the lock. */
  private async open(): Promise<void> {
    await this.disk.reach("");
    this.requireBase();
    const stamp = (): string =>
      [this.folder, path.join(this.folder, MANIFEST)]
        .map((each) => fs.statSync(each, { throwIfNoEntry: false }))
        .map((found) => found && versionOf(found))
        .join();
    if (this.openedAs === undefined || this.openedAs !== stamp()) {
      await this.setUp();
      this.openedAs = stamp();
    }
    if (this.log.damaged.size === 0) return;
    this.damage.setAsideLines(this.log);
    for (const operation of this.queue.withoutPlans())
      this.drop(operation, "failed", `Its plan in the state file ${LOG_FILE} was damaged. Send it again.`);
  }

  private async setUp(): Promise<void> {
    const migration = (): Promise<typeof import("./migrate.ts")> => import("./migrate.ts");
    if (needsMigration(this.folder)) {
      (await migration()).migrate(this);
      this.log.hold(true);
    }
    const names = setUp(this.folder, this.base, this.damage);
    if (names.has("queue")) (await migration()).removeOldFiles(this.folder);
    this.logLostSubmissions();
    if (names.has(BACKLOG_FOLDER)) orWarn(() => this.backlog.appendSaved());
  }

  /** A submission is flushed in the log alone. If a power cut has taken its entry from the audit log, it is written again. */
  private logLostSubmissions(): void {
    const [{ seq } = { seq: 0 }] = this.queue.all().length > 0 ? this.audit.since(0) : [];
    for (const record of this.queue.all().filter(({ operation }) => operation.sequence > seq)) {
      const sequence = this.audit.append({ ...submissionEvent(record), happenedAt: record.operation.submittedAt });
      this.queue.put({ ...record, operation: { ...record.operation, sequence } });
    }
  }

  /** Waits for work that has just asked for the lock, unless someone else has it. The work is done all the same. */
  private briefly(work: Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      let fail = reject;
      const giveUp = (): void => {
        fail = (error) => log().warn(`The audit log is behind. ${explain(error)}`);
        resolve();
      };
      const timer = this.lock.users > 1 ? void giveUp() : setTimeout(giveUp, BRIEFLY_MS);
      void work.then(resolve, (error: unknown) => fail(error)).finally(() => clearTimeout(timer));
    });
  }
}

function holdAll<T>([first, ...rest]: readonly Store[], work: () => Promise<T>): Promise<T> {
  return first ? first.hold(() => holdAll(rest, work)) : work();
}

/** An audit log that cannot be written just now must not turn the outcome of the work into an error. */
function orWarn(write: () => unknown): void {
  try {
    write();
  } catch (error) {
    if (!isExpected(error)) throw error;
    log().warn(`The audit log is behind. ${explain(error)}`);
  }
}
