import path from "node:path";
import { AuditLog } from "../../audit/log.ts";
import { UsageError } from "../../common/errors.ts";
import { DEFAULT_CONFIG_FILE, DEFAULT_STATE_DIR } from "../../config/locations.ts";
import type { Settings } from "../../config/settings.ts";
import { ContentStore, type FindContent } from "../../storage/content-store.ts";
import { Lock } from "../../storage/lock.ts";
import { type Settlement, settle } from "../../workspace/commit/commit.ts";
import { Journal } from "../../workspace/commit/journal.ts";
import type { Disk } from "../../workspace/disk/disk.ts";
import { realPathOf, Workspace } from "../../workspace/workspace.ts";
import { differsFromProposal, type Operation } from "../operation.ts";
import { checkFormat, setUp, stateFolderFor } from "./folder.ts";
import { History } from "./history.ts";
import { Queue } from "./queue.ts";
import { Runs } from "./runs.ts";

/** What the journal keeps, so that any process can finish recording a commit. */
export interface CommitNote {
  /** The operations as they are to stand in history. */
  operations: Operation[];
  paths: string[];
}

/** One base folder with all that is stored about it. Whatever changes either must run inside `locked`. */
export class Store {
  readonly settings: Settings;
  readonly workspace: Workspace;
  readonly disk: Disk;
  /** The base folder's real path. */
  readonly base: string;
  /** The state folder. */
  readonly folder: string;
  readonly audit: AuditLog;
  readonly queue: Queue;
  readonly history: History;
  readonly runs: Runs;
  readonly contents: ContentStore;
  readonly journal: Journal<CommitNote>;
  private readonly lock: Lock;

  constructor(base: string, settings: Settings) {
    const { stateDir, configFile, secrets, hooks, exec } = settings;
    this.settings = settings;
    this.workspace = new Workspace(base, {
      // The default places are protected too, since another of the user's servers may be using them.
      unreachable: [stateDir, configFile, DEFAULT_STATE_DIR, DEFAULT_CONFIG_FILE],
      guarded: [import.meta.dirname, ...hooks.PreToolUse, ...hooks.PostToolUse, ...Object.values(exec.allow)],
      secrets,
    });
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
    this.audit = new AuditLog(this.folder);
    this.queue = new Queue(this.folder);
    this.history = new History(this.folder);
    this.runs = new Runs(this.folder);
    this.contents = new ContentStore(this.folder);
    this.journal = new Journal(path.join(this.folder, "journal"));
    this.lock = new Lock(path.join(this.folder, "lock"));
  }

  /** Runs `work` under the lock that all processes share, after settling any commit that a crash interrupted. */
  locked<T>(work: () => T | Promise<T>): Promise<T> {
    return this.lock.hold(() => {
      if (!checkFormat(this.folder)) setUp(this.folder, this.base);
      if (!this.journal.isEmpty()) this.settleCommit(true);
      return this.disk.visit(work);
    });
  }

  /** Resolves when this process has no work left under the lock. */
  idle(): Promise<unknown> {
    return this.lock.idle();
  }

  /** The contents that an operation brought, and those that it replaced. */
  contentsOf(ids: readonly string[]): FindContent {
    return this.contents.finder(ids.flatMap(packsOf));
  }

  /** Moves an operation from the queue to history. */
  end(operation: Operation): Operation {
    const ended = { endedAt: new Date().toISOString(), ...operation };
    if (!this.history.has(ended.id)) this.history.add(ended);
    this.queue.moveOut(ended.id, this.history.planFile(ended.id));
    return ended;
  }

  /** Ends an operation that nobody decided. */
  drop(operation: Operation, status: "stale" | "failed" | "expired", reason: string): Operation {
    this.audit.append({ event: status, operation: operation.id, reason });
    return this.end({ ...operation, status, reason });
  }

  settleCommit(isRecovery: boolean): void {
    settle(this.disk, this.journal, (settlement) => {
      const { note, outcome, remarks } = settlement;
      const operations = note.operations.map(({ id }) => id);
      if (isRecovery)
        this.audit.append({ event: "recovery", operation: operations.at(-1), operations, outcome, remarks });
      if (outcome === "finished") this.recordCommit(settlement);
    });
  }

  private recordCommit({ note, remarks }: Settlement<CommitNote>): void {
    for (const operation of note.operations.filter(({ id }) => this.queue.has(id))) {
      const { id, undoes, leftOut } = operation;
      const paths = operation === note.operations.at(-1) ? note.paths : operation.paths;
      this.audit.append({ event: undoes ? "undo" : "commit", operation: id, undoes, paths, leftOut });
      if (undoes && !differsFromProposal(operation)) this.markUndone(undoes, id);
      this.end(remarks.length > 0 ? { ...operation, notes: remarks } : operation);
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

export function packsOf(id: string): [brought: string, replaced: string, downloaded: string] {
  return [`${id}.new`, `${id}.old`, `${id}.got`];
}
