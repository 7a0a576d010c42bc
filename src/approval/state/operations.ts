// The queue and history are two views of the log. An operation is `queued`, and later `ended`; its `plan` stays until
// it is pruned, and so do the changes that were `applied`, where those differ.
import os from "node:os";
import { type Change, deletedEntries } from "../../workspace/view/change-set.ts";
import {
  decidedWith,
  differsFromProposal,
  type Operation,
  type OperationRecord,
  type StoredPlan,
} from "../operation.ts";
import type { Log, LogRecord } from "./log.ts";

/** Whether the audit log must have entries. A power cut may have taken those of operations that are still pending. */
export function hasPast(log: Log): boolean {
  const bootedAt = Date.now() - os.uptime() * 1000;
  const isSinceBoot = ({ operation }: OperationRecord): boolean => Date.parse(operation.submittedAt) > bootedAt;
  return log.ids("ended").length > 0 || new Queue(log).all().some(isSinceBoot);
}

/** The pending operations. Writing needs the lock. */
export class Queue {
  private readonly log: Log;
  private known = new Map<string, { seals: string; record: OperationRecord }>();
  private records: readonly OperationRecord[] = [];
  private version: string | undefined;

  constructor(log: Log) {
    this.log = log;
  }

  /** Oldest first. It returns the same list, and the same records, for as long as they are unchanged. */
  all(): readonly OperationRecord[] {
    this.log.steadily(() => this.follow());
    return this.records;
  }

  get(id: string): OperationRecord | undefined {
    this.all();
    return this.known.get(id)?.record;
  }

  has(id: string): boolean {
    return this.get(id) !== undefined;
  }

  /** These operations and all the pending ones that they build on or include, oldest first. */
  chain(ids: Iterable<string>): OperationRecord[] {
    const wanted = new Set(ids);
    const records = this.all();
    for (const { operation } of records.toReversed()) {
      if (wanted.has(operation.id)) for (const id of decidedWith(operation)) wanted.add(id);
    }
    return records.filter(({ operation }) => wanted.has(operation.id));
  }

  /** Adds an operation, or replaces it where it stands. */
  put(record: OperationRecord): void {
    const { operation, plan } = record;
    const { id } = operation;
    const planLine = this.get(id)?.plan === plan ? [] : [{ kind: "plan", id, value: plan }];
    this.log.append([...planLine, { kind: "queued", id, value: operation }]);
    // A large plan takes a while to parse, and this process has it already.
    this.known.set(id, { seals: this.sealsOf(id), record });
  }

  /** The lines that move an operation to history. A plan that was damaged after it was read is written again for the undo. */
  linesToEnd(operation: Operation): LogRecord[] {
    const { id, undoable } = operation;
    const plan = undoable && !this.log.isIntact("plan", id) ? this.known.get(id)?.record.plan : undefined;
    return [
      ...(plan ? [{ kind: "plan", id, value: plan }] : []),
      { kind: "ended", id, value: operation },
      { kind: "queued", id },
    ];
  }

  /** The queued operations whose plans have been lost. */
  withoutPlans(): Operation[] {
    const ids = this.pendingIds().filter((id) => !this.has(id));
    return ids.flatMap((id) => (this.log.read("queued", id)?.value as Operation | undefined) ?? []);
  }

  /** A crash can come between the two lines that end an operation. */
  private pendingIds(): string[] {
    return this.log.ids("queued").filter((id) => this.log.sealOf("ended", id) === undefined);
  }

  private sealsOf(id: string): string {
    return `${this.log.sealOf("queued", id)}${this.log.sealOf("plan", id)}`;
  }

  private follow(): void {
    const { log, known: before } = this;
    const version = ["queued", "plan", "ended"].map((kind) => log.versionOf(kind)).join();
    if (version === this.version) return;
    const known: typeof before = new Map();
    for (const id of this.pendingIds()) {
      const [seals, found] = [this.sealsOf(id), before.get(id)];
      const record = found?.seals === seals ? found.record : this.read(id);
      if (record) known.set(id, { seals, record });
    }
    const records = [...known.values()].map(({ record }) => record);
    const isSame = records.length === this.records.length && records.every((each, at) => each === this.records[at]);
    [this.known, this.records, this.version] = [known, isSame ? this.records : records, version];
  }

  private read(id: string): OperationRecord | undefined {
    const operation = this.log.read("queued", id)?.value as Operation | undefined;
    const plan = this.log.read("plan", id)?.value as StoredPlan | undefined;
    return operation && plan && { operation, plan };
  }
}

export interface HistorySlice {
  entries: Operation[];
  /** Pass as `before` for the older operations. */
  next?: number;
}

/** The operations that have ended. Their summaries stay for good; their plans stay until pruned. Writing needs the lock. */
export class History {
  private readonly log: Log;

  constructor(log: Log) {
    this.log = log;
  }

  has(id: string): boolean {
    return this.get(id) !== undefined;
  }

  get(id: string): Operation | undefined {
    const { log } = this;
    return log.steadily(() => {
      // To look for one that is pending would be to search all of history.
      const isPending = log.sealOf("queued", id) !== undefined && log.sealOf("ended", id) === undefined;
      return isPending ? undefined : (log.read("ended", id)?.value as Operation | undefined);
    });
  }

  update(operation: Operation): void {
    this.log.append([{ kind: "ended", id: operation.id, value: operation }]);
  }

  annotate(id: string, notes: readonly string[]): Operation | undefined {
    const found = this.get(id);
    const operation = found && { ...found, notes: [...(found.notes ?? []), ...notes] };
    if (operation) this.update(operation);
    return operation;
  }

  /** Yields the most recently ended first. Passing a `position` as `before` resumes at that operation. */
  *newestFirst(before = Number.POSITIVE_INFINITY): Generator<{ operation: Operation; position: number }> {
    const ids = this.log.ids("ended");
    for (let position = Math.min(before, ids.length); position > 0; position--) {
      const operation = this.get(ids[position - 1] ?? "");
      if (operation) yield { operation, position };
    }
  }

  list(limit: number, before?: number, matches: (operation: Operation) => boolean = () => true): HistorySlice {
    return this.log.steadily(() => {
      const entries: Operation[] = [];
      for (const { operation, position } of this.newestFirst(before)) {
        if (!matches(operation)) continue;
        if (entries.length >= limit) return { entries, next: position };
        entries.push(operation);
      }
      return { entries };
    });
  }

  /** Returns the plan with the changes that were really applied, or undefined once it is pruned or damaged. */
  plan(operation: Operation): StoredPlan | undefined {
    const plan = this.log.read("plan", operation.id)?.value as StoredPlan | undefined;
    const differs =
      differsFromProposal(operation) || operation.combines !== undefined || operation.effect === "download";
    // What was deleted is recorded again at the commit, with its last mode, its dates and its attributes.
    if (!plan || (!differs && !(operation.undoable && deletedEntries(plan.changes).length > 0))) return plan;
    const changes = this.log.read("applied", operation.id)?.value as Change[] | undefined;
    if (changes) return { ...plan, changes };
    // To undo the proposal in place of what was applied would change files that were left out.
    return differs && operation.undoable ? undefined : plan;
  }

  /** Every operation that has not been pruned, the most recently ended first. */
  withPlans(): OperationRecord[] {
    const ids = this.log.ids("ended").filter((id) => this.log.has("plan", id));
    return ids.reverse().flatMap((id) => {
      const operation = this.get(id);
      const plan = operation && (this.plan(operation) ?? (this.log.read("plan", id)?.value as StoredPlan | undefined));
      return plan ? { operation, plan } : [];
    });
  }

  /** It needs no flush of its own, since it counts only once the operation's end has been flushed after it. */
  saveApplied(id: string, changes: readonly Change[]): void {
    this.log.append([{ kind: "applied", id, value: changes }], { flush: false });
  }

  /**
   * The ended operations whose status a commit changes: what its undos reverse, what those had reversed, and so on.
   * An operation that combines others counts for all of them.
   */
  reversedBy(committed: readonly Operation[]): Operation[] {
    const changed = new Map<string, Operation>();
    const find = (id: string): Operation[] => [committed.find((each) => each.id === id) ?? this.get(id) ?? []].flat();
    const withSteps = (operation: Operation): Operation[] => [operation, ...(operation.combines ?? []).flatMap(find)];
    const follow = (operation: Operation, stands: boolean): void => {
      if (differsFromProposal(operation)) return;
      for (const target of withSteps(operation).flatMap(({ undoes }) => (undoes ? find(undoes) : []))) {
        const mark = { status: stands ? "undone" : "applied", undoneBy: stands ? operation.id : undefined } as const;
        for (const each of withSteps(target)) changed.set(each.id, { ...each, ...mark });
        follow(target, !stands);
      }
    };
    for (const operation of committed) if (!operation.mergedInto) follow(operation, true);
    return [...changed.values()];
  }
}
