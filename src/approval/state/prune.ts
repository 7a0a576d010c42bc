import { Refusal } from "../../common/errors.ts";
import { DAY_MS, MIB } from "../../common/limits.ts";
import { isPacked } from "../../storage/content-store.ts";
import { replacedFiles, writtenFiles } from "../../workspace/view/change-set.ts";
import { MARKS, operationsOf } from "../draft/marks.ts";
import { type Operation, type OperationRecord, packsOf, type Retention } from "../operation.ts";
import { CHECKPOINTS, type Checkpoint } from "../timeline/record.ts";
import { holdCheckpoints, keepCheckpoints } from "../timeline/retention.ts";
import { needsMigration } from "./folder.ts";
import type { Table } from "./log.ts";
import { retentionOf } from "./retention.ts";
import type { Store } from "./store.ts";

/** Pruning stops at this share of the size limit, so that a full history is not walked again after every commit. */
const SLACK = 0.9;
/** Less than this is not worth rewriting the log for. */
const WASTE_BYTES = MIB / 4;

export type { Retention };

export interface Pruned {
  dropped: number;
  /** How many checkpoints went too, if any. */
  checkpoints?: number;
  freedBytes: number;
  keptBytes: number;
}

/** A running estimate that says when to prune. Losing it only brings the next pruning forward. */
interface Usage {
  bytes: number;
  prunedAt: number;
}

const usageTable = ({ log }: Store): Table<Usage> => log.table({ name: "usage" });
const usageOf = (store: Store): Usage => usageTable(store).get("history") ?? { bytes: 0, prunedAt: 0 };

export function noteStored(store: Store, bytes: number): void {
  const usage = usageOf(store);
  if (bytes > 0) usageTable(store).put("history", { ...usage, bytes: usage.bytes + bytes }, { flush: false });
}

export function pruneIfDue(store: Store, retention = retentionOf(store.settings)): void {
  const usage = usageOf(store);
  if (usage.bytes > retention.bytes || Date.now() - usage.prunedAt > DAY_MS) prune(store, retention, SLACK);
}

/** Some operations, and the stored files that they need. */
class Share {
  readonly ids = new Set<string>();
  readonly packs = new Set<string>();
  readonly hashes = new Set<string>();
  bytes = 0;
  private readonly store: Store;

  constructor(store: Store) {
    this.store = store;
  }

  /** Adds an operation, unless that would take the total past `limit`. */
  add({ operation, plan }: OperationRecord, limit = Number.POSITIVE_INFINITY): boolean {
    const { log, contents, runs } = this.store;
    const { id, status, undoable } = operation;
    const needsReplaced = undoable ?? status === "pending";
    const held = [...writtenFiles(plan.changes), ...(needsReplaced ? replacedFiles(plan.changes) : [])];
    const distinct = new Map(held.map(({ entry }) => [entry.hash, entry.size]));
    const packed = [...distinct].filter(([hash, size]) => isPacked({ hash, size }));
    const large = [...distinct].filter(([hash, size]) => !isPacked({ hash, size })).map(([hash]) => hash);
    if (plan.source === undefined) large.push(plan.document);
    const objects = new Map(large.flatMap((hash) => (this.hashes.has(hash) ? [] : contents.objectsOf(hash))));
    const bytes = [...packed, ...[...objects].filter(([name]) => !this.hashes.has(name))].reduce(
      (sum, [, size]) => sum + size,
      log.sizeOf("plan", id) + (plan.effect ? runs.size(id) : 0),
    );
    if (this.bytes + bytes > limit) return false;
    this.bytes += bytes;
    this.ids.add(id);
    for (const hash of objects.keys()) this.hashes.add(hash);
    for (const pack of packsOf(operation)) this.packs.add(pack);
    return true;
  }
}

const canBeUndone = ({ status, undoable }: Operation): boolean => status === "applied" && undoable === true;

/** The operations of the last commit that can be undone. */
function newestCommit(newestFirst: readonly Operation[]): Set<string> {
  const last = newestFirst.find(canBeUndone);
  const ids = new Set<string>();
  for (const { id, endedAt, buildsOn } of newestFirst) {
    // Operations that were applied together end at the same time. In format 1, only `buildsOn` ties them.
    if (!ids.has(id) && (!last || last.endedAt !== endedAt)) continue;
    for (const each of [id, ...buildsOn]) ids.add(each);
  }
  return ids;
}

/** Room goes to the newest commit, then to the other undos, newest first, then to checkpoints, and last to what cannot be undone. */
function choose(
  store: Store,
  records: readonly OperationRecord[],
  { bytes, days }: Retention,
  slack: number,
): { kept: Share; expired: Checkpoint[] } {
  const kept = new Share(store);
  const newest = newestCommit(records.map(({ operation }) => operation));
  for (const record of records) if (newest.has(record.operation.id)) kept.add(record);

  const oldest = Date.now() - days * DAY_MS;
  const recent = records.filter(
    ({ operation }) => !kept.ids.has(operation.id) && Date.parse(operation.endedAt ?? operation.submittedAt) > oldest,
  );
  const isUndo = ({ operation }: OperationRecord): boolean => canBeUndone(operation);
  // Undos give up the slack only if they fill history by themselves, so that other work can never push one out.
  const undos = new Share(store);
  const fitWhole = [...records.filter(({ operation }) => kept.ids.has(operation.id)), ...recent.filter(isUndo)].every(
    (record) => undos.add(record, bytes),
  );
  for (const record of recent.filter(isUndo)) kept.add(record, fitWhole ? bytes : bytes * slack);
  const expired = keepCheckpoints(store, kept, bytes * slack, oldest);
  for (const record of recent) if (!isUndo(record)) kept.add(record, bytes * slack);
  return { kept, expired };
}

/**
 * Drops the oldest checkpoints, plans and contents. The newest commit, what is pending and the audit log always stay.
 * It frees space before it writes anything, so that it works on a full disk. It aims for `slack` of the size limit.
 */
export function prune(store: Store, retention: Retention, slack = 1): Pruned {
  const { log, history, queue, contents, runs, audit } = store;
  if (needsMigration(store.folder))
    throw new Refusal(
      "This state must be upgraded before it can be pruned, and the disk is full. Free some space first.",
    );
  const records = history.withPlans();
  const { kept, expired } = choose(store, records, retention, slack);
  const keptBytes = kept.bytes;
  const pending = queue.all();
  for (const record of pending) kept.add(record);
  for (const hash of log.contents()) for (const [name] of contents.objectsOf(hash)) kept.hashes.add(name);
  const dropped = new Share(store);
  for (const record of records) if (!kept.ids.has(record.operation.id)) dropped.add(record);
  holdCheckpoints(store, dropped, expired);

  const sparesUnknown = mayHaveLostPlans(store, retention);
  const keeps = (kind: "ids" | "packs" | "hashes") => (name: string) =>
    kept[kind].has(name) || (sparesUnknown && !dropped[kind].has(name));
  // The reviewer of a pending operation is to see the output of the command that it follows.
  const outputs = new Set([...kept.ids, ...pending.flatMap(({ operation }) => operation.follows ?? [])]);
  const unwanted = ["plan", "applied"].flatMap((kind) =>
    log.ids(kind).flatMap((id) => (keeps("ids")(id) ? [] : { kind, id })),
  );
  for (const mark of log.table(MARKS).all())
    if (![...operationsOf(mark)].some(keeps("ids"))) unwanted.push({ kind: MARKS.name, id: mark.id });
  const freedBytes =
    contents.keepOnly(keeps("packs"), keeps("hashes")) +
    runs.keepOnly(outputs) +
    unwanted.reduce((sum, { kind, id }) => sum + log.sizeOf(kind, id), 0);

  const summaries = records.flatMap(({ operation }) =>
    operation.undoable && dropped.ids.has(operation.id)
      ? { kind: "ended", id: operation.id, value: { ...operation, undoable: false } }
      : [],
  );
  const usage = { kind: "usage", id: "history", value: { bytes: keptBytes, prunedAt: Date.now() } };
  const checkpoints = expired.map(({ id }) => ({ kind: CHECKPOINTS, id }));
  log.append([...summaries, ...unwanted, ...checkpoints, usage], { flush: dropped.ids.size + expired.length > 0 });
  if (dropped.ids.size > 0) audit.append({ event: "prune", operations: [...dropped.ids], freedBytes });
  if (unwanted.length > 0 || log.wastedBytes() > WASTE_BYTES) log.compact();
  return {
    dropped: dropped.ids.size,
    freedBytes,
    keptBytes,
    ...(expired.length > 0 && { checkpoints: expired.length }),
  };
}

/** Contents that no plan accounts for may belong to one that was damaged or cut off, and be someone's only copy. */
function mayHaveLostPlans({ log, damage, audit, history }: Store, { days }: Retention): boolean {
  const oldest = Date.now() - days * DAY_MS;
  if (log.damaged.size > 0 || damage.setAsideFiles().some(({ time }) => time > oldest)) return true;
  for (const { event, operation = "", storedIn, time } of audit.since(0)) {
    if (Date.parse(time) <= oldest) break;
    if ((event === "commit" || event === "undo") && !storedIn && !history.get(operation)?.decision) return true;
  }
  return false;
}
