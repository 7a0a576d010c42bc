import type { AuditEntry } from "../audit/chain.ts";
import type { AuditSlice, Verification } from "../audit/log.ts";
import { hasCode } from "../common/errors.ts";
import type { Progress } from "../common/progress.ts";
import type { Check } from "../config/schema.ts";
import type { Settings } from "../config/settings.ts";
import { Unsettled } from "../workspace/commit/commit.ts";
import { foreignPath, rebase } from "../workspace/paths/foreign.ts";
import { Footprint } from "../workspace/view/change-set.ts";
import type { Catalogue } from "../ysfoml/catalogue.ts";
import { WITHHELD } from "../ysfoml/redact.ts";
import type { Checks } from "./checks/checks.ts";
import { checksIn } from "./checks/named.ts";
import {
  type ApproveRequest,
  approve,
  cancel,
  currentOperation,
  pendingChain,
  type RejectRequest,
  reject,
  reviewOf,
  reviewOfEnded,
  storedChain,
  storedOperation,
  storedReview,
} from "./decide/decide.ts";
import { gather } from "./decide/gather.ts";
import { type Author, foldersOf, isOperationId, type Operation, type OperationRecord } from "./operation.ts";
import { activeGrants, type Grant, revokeGrant } from "./policy/grants.ts";
import { afterCommit } from "./policy/post-hooks.ts";
import type { Review } from "./review/review.ts";
import { Runner } from "./runs/runner.ts";
import { needsMigration, storedIds } from "./state/folder.ts";
import type { HistorySlice } from "./state/operations.ts";
import { groupsOf, revalidateAll } from "./state/pending.ts";
import { type Pruned, prune, type Retention } from "./state/prune.ts";
import type { Output } from "./state/runs.ts";
import type { Store } from "./state/store.ts";
import { readState } from "./state/unlocked.ts";
import { POLL_MS, type Watcher, watchAudit, watchLog, watchOperations } from "./state/watch.ts";
import { openContext, type SubmitContext } from "./submit/context.ts";
import type { SubmitRequest, SubmitResult } from "./submit/submission.ts";
import { submit } from "./submit/submit.ts";
import { submitUndo } from "./submit/undo.ts";
import { openTimeline } from "./timeline/actions.ts";
import { CHECKPOINTS } from "./timeline/record.ts";
import type { Timeline } from "./timeline/timeline.ts";

export interface PendingWork {
  /** Oldest first. */
  operations: Operation[];
  /** The ids of those that build on each other, and are best reviewed as one. */
  groups: string[][];
}

/** How long a question about an operation waits for the one that follows it to be queued. */
const FOLLOW_UP_MS = 10_000;

/** All that can be done with one base folder. The server, the page and the command line each go through this. */
export class Service {
  /** The base folder's real path. */
  readonly base: string;
  readonly settings: Settings;
  readonly catalogue: Catalogue;
  /** The checks that the user has named for this folder. */
  readonly checks: ReadonlyMap<string, Check>;
  /** Whether it is served beside other folders, so that its reviews must name it. */
  isOneOfSeveral = false;
  /** For what keeps records of its own in the log, such as drafts. */
  readonly store: Store;
  private readonly context: SubmitContext;
  private readonly watcher: Watcher;
  private readonly logWatcher: Watcher;
  private readonly auditWatcher: Watcher;
  private readonly runner: Runner;
  private openedChecks: Promise<Checks> | undefined;

  /** Creates nothing until it is first used. */
  constructor(base: string, settings: Settings) {
    this.settings = settings;
    this.context = openContext(base, settings);
    this.catalogue = this.context.catalogue;
    this.store = this.context.store;
    this.base = this.store.base;
    this.checks = checksIn(settings, this.base);
    this.runner = new Runner(this.store);
    this.watcher = watchOperations(this.store);
    this.logWatcher = watchLog(this.store);
    this.auditWatcher = watchAudit(this.store);
  }

  get stateFolder(): string {
    return this.store.folder;
  }

  /** Settles a commit that a dead process left, if there is one. Every other method does so too. */
  async recover(): Promise<void> {
    await this.store.upgrade();
    if (this.store.commits.isUnderWay()) await this.locked(() => undefined);
    await this.runner.sweep();
  }

  /** Until the state of an earlier release has been migrated, other folders do not see what is pending here. */
  upgrade(): Promise<void> {
    return this.store.upgrade();
  }

  submit(request: SubmitRequest): Promise<SubmitResult> {
    const send = (each: SubmitRequest): Promise<SubmitResult> => submit(this.context, each);
    const mayCheck =
      this.checks.size > 0 && "document" in request.source && /run.?check/i.test(request.source.document);
    const result = mayCheck ? this.openChecks().then((checks) => checks.submit(request, send)) : send(request);
    return result.finally(() => this.watcher.check());
  }

  /** Loaded on first use, since it brings the sandbox. */
  openChecks(): Promise<Checks> {
    this.openedChecks ??= import("./checks/checks.ts").then(({ Checks }) => new Checks(this.context));
    return this.openedChecks;
  }

  /** Makes one task of all that an agent has pending, and returns the id that stands for it. */
  gather(author: Author): Promise<string | undefined> {
    return this.locked(() => gather(this.store, author));
  }

  /** Queues the reverse of an applied operation. */
  undo(id: string, author: Author): Promise<SubmitResult> {
    return submitUndo(this.context, id, author).finally(() => this.watcher.check());
  }

  /** Its checkpoints, and the points to compare with. The code for them loads on first use. */
  timeline(): Promise<Timeline> {
    return openTimeline(this.store);
  }

  /** Whether a checkpoint or an operation, pending or ended, belongs to this folder. */
  has(id: string): boolean {
    const { queue, history, folder } = this.store;
    if (!isOperationId(id)) return this.store.log.has(CHECKPOINTS, id);
    if (queue.has(id) || history.has(id)) return true;
    return needsMigration(folder) && [...storedIds(folder, "queued"), ...storedIds(folder, "ended")].includes(id);
  }

  /** Names all the folders of the server. A document can reach them only through a `router`. */
  serveBeside(services: readonly Service[]): void {
    this.store.neighbours.serve(new Map(services.map(({ base, store }) => [base, store])));
    this.context.seen.shareWith(services.map(({ context }) => context.seen));
  }

  /** Whether one of its pending operations concerns any of these absolute paths, or something above or below one. */
  hasPendingAt(absolutes: readonly string[]): boolean {
    const paths = absolutes.map((each) => ({ path: rebase(foreignPath(each), this.base, this.base) }));
    const footprint = new Footprint().add(paths);
    return this.store.queue.all().some(({ plan }) => footprint.overlaps(plan.changes) || footprint.overlaps(plan.pins));
  }

  /** Refuses an unknown id. */
  async get(id: string): Promise<Operation> {
    const { store } = this;
    const read = async (): Promise<Operation> => {
      const stored = storedOperation(store, id);
      // Only a pending operation must be checked against the disk, which takes the lock.
      if (stored && stored.status !== "pending" && !store.commits.isUnderWay()) return stored;
      return this.read(
        () => currentOperation(store, id),
        () => storedOperation(store, id),
      );
    };
    const operation = await read().catch(
      (error: unknown) => this.store.appliedOrThrow(id, error).find((each) => each.id === id) as Operation,
    );
    if (!operation.effect || operation.status === "pending") return operation;
    await this.whenEnded(id, AbortSignal.timeout(FOLLOW_UP_MS));
    await this.runner.sweep();
    return read();
  }

  pending(): Promise<PendingWork> {
    const { store } = this;
    const workOf = (records: OperationRecord[]): PendingWork => ({
      operations: records.map(({ operation }) => operation),
      groups: groupsOf(records),
    });
    const queued = (): string[] => store.queue.all().map(({ operation }) => operation.id);
    return this.read(
      async () => workOf(await revalidateAll(store)),
      () => workOf(storedChain(store, queued())),
    );
  }

  /** The ids of the agents' pending operations. They are not checked against the disk, so some may be stale. */
  queuedByAgents(): string[] {
    return this.store.queue.all().flatMap(({ operation: { id, author } }) => (author.kind === "agent" ? id : []));
  }

  /** The operations that have ended, last first. */
  history(limit: number, before?: number, matches?: (operation: Operation) => boolean): Promise<HistorySlice> {
    return this.read(() => this.store.history.list(limit, before, matches));
  }

  /**
   * Pending operations, as one change with all that they build on. If any has ended, the last one by itself,
   * or undefined once that has been pruned.
   */
  async review(ids: readonly string[]): Promise<Review | undefined> {
    const { store } = this;
    const current = async (): Promise<Review | undefined> => {
      const chain = (await pendingChain(store, ids)) ?? (await pendingChain(store, ids.slice(-1)));
      if (chain) return reviewOf(store, chain);
      return reviewOfEnded(store, await currentOperation(store, ids.at(-1) ?? ""));
    };
    const review = await this.read(current, () => storedReview(store, ids));
    if (review && this.isOneOfSeveral) review.folder = this.base;
    return review;
  }

  /**
   * Returns the operations as they then stand, oldest first. One that had already ended is left as it was.
   * With a command or a download, it resolves when that has ended, whichever process runs it.
   */
  approve(request: ApproveRequest): Promise<Operation[]> {
    return this.approveAndRun(request).catch((error: unknown) => this.store.appliedOrThrow(request.ids.at(-1), error));
  }

  private async approveAndRun(request: ApproveRequest): Promise<Operation[]> {
    const began = Date.now();
    const { store } = this;
    await store.upgrade();
    const chain = store.queue.chain(request.ids);
    await this.runner.requireSandbox(chain);
    store.neighbours.learn(foldersOf(chain));
    const others = [...foldersOf(chain), ...store.foldersAt(chain.flatMap(({ plan }) => plan.changes))];
    const { records, claim } = await this.locked(() => approve(store, request), others);
    if (claim) await this.runner.run(claim).finally(() => this.watcher.check());
    if (records.length === 0) return this.getAll(request.ids);
    const operations: Operation[] = [];
    for (const { operation, plan } of records)
      operations.push(await afterCommit(this.store, operation, plan.afterwards.hooks, began));
    return operations;
  }

  async reject(request: RejectRequest): Promise<Operation[]> {
    await this.locked(() => reject(this.store, request));
    return this.getAll(request.ids);
  }

  /** What an operation's command has printed so far, whichever process runs it. Undefined if nothing was started. */
  async output(id: string): Promise<Output | undefined> {
    return this.runner.output(id);
  }

  /** How far an operation's commit has come, if it is taking a while, whichever process makes it. */
  progress(id: string): Progress | undefined {
    const current = this.store.activity.current();
    return current?.ids.includes(id) ? current : undefined;
  }

  /**
   * Stops an operation's command or download, whichever process runs it. The operation then ends as failed.
   * A commit of this process is stopped if it has replaced no file yet, and the operation stays pending.
   */
  cancel(id: string): Promise<void> {
    this.store.activity.stop(id);
    return this.locked(() => cancel(this.store, id));
  }

  /** Resolves when the operation has left the queue and what follows it has been queued, or `signal` aborts. */
  whenEnded(id: string, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const check = (): void => {
        if ((this.store.queue.has(id) || this.runner.isRunning(id)) && !signal.aborted) return;
        unsubscribe();
        signal.removeEventListener("abort", check);
        resolve();
      };
      const unsubscribe = this.watch(check);
      signal.addEventListener("abort", check);
      check();
    });
  }

  /** Calls `listener` whenever any process queues or ends an operation. Returns the function that stops that. */
  watch(listener: () => void): () => void {
    return this.watcher.subscribe(listener);
  }

  /** As `watch`, for every record in the log, such as a draft. */
  watchLog(listener: () => void): () => void {
    return this.logWatcher.subscribe(listener);
  }

  /** As `watch`, for every entry that is added to the audit log. */
  watchAudit(listener: () => void): () => void {
    return this.auditWatcher.subscribe(listener);
  }

  grants(): Promise<Grant[]> {
    return this.read(() => activeGrants(this.store));
  }

  revoke(id: string): Promise<void> {
    return this.locked(() => revokeGrant(this.store, id));
  }

  /** Newest first. A document is withheld if a file that it wrote has become a secret since. */
  audit(limit: number, before?: number, matches?: (entry: AuditEntry) => boolean): Promise<AuditSlice> {
    const list = (): AuditSlice => {
      const namesSecret = this.store.workspace.secretNames();
      return this.store.audit.list(limit, before, (entry) => {
        const paths =
          Array.isArray(entry.paths) && typeof entry.document === "string" && !entry.document.includes(WITHHELD)
            ? entry.paths
            : [];
        if (entry.document && paths.some((path) => namesSecret(String(path)))) entry.document = WITHHELD;
        return matches?.(entry) ?? true;
      });
    };
    return this.read(() => {
      this.store.backlog.appendSaved();
      return list();
    }, list);
  }

  verify(): Promise<Verification> {
    return this.locked(() => this.store.audit.verify());
  }

  prune(retention: Retention): Promise<Pruned> {
    const work = (): Pruned => prune(this.store, retention);
    return this.locked(work).catch((error: unknown) => {
      // On a full disk the state may not open, and pruning is the way out of that.
      if (!(error instanceof Unsettled) && !hasCode(error, "ENOSPC", "EDQUOT")) throw error;
      return this.store.hold(work);
    });
  }

  /** A sentence on each state file that this process has set aside since it was last asked. */
  takeDamageNotices(): string[] {
    return this.store.damage.takeNotices();
  }

  /** Stops this process's commands, and resolves once none of its commits is under way, so that it can exit. */
  async close(): Promise<void> {
    await this.runner.close();
    await (await this.openedChecks)?.stopAll("The process that ran it was closed.");
    await this.store.idle();
  }

  /** Waits for those that are running. */
  private async getAll(ids: readonly string[]): Promise<Operation[]> {
    for (const id of ids) while (this.runner.isRunning(id)) await this.whenEnded(id, AbortSignal.timeout(POLL_MS));
    return this.locked(async () => {
      const operations: Operation[] = [];
      for (const id of ids) operations.push(await currentOperation(this.store, id));
      return operations;
    });
  }

  /** Does not wait behind a long commit: `meanwhile` then answers without the lock, or else `work` itself does. */
  private read<T>(work: () => T | Promise<T>, meanwhile = work as () => T | undefined): Promise<T> {
    return readState(this.store, work, meanwhile).finally(() => this.watcher.check());
  }

  private async locked<T>(work: () => T | Promise<T>, others?: readonly string[]): Promise<T> {
    try {
      return await this.store.locked(work, others);
    } finally {
      this.watcher.check();
    }
  }
}
