import fs from "node:fs";
import path from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { DAY_MS } from "../../common/limits.ts";
import { compareText } from "../../common/words.ts";
import { writeAll } from "../../storage/content.ts";
import { isPacked, removeOthers } from "../../storage/content-store.ts";
import { withFile } from "../../storage/durable.ts";
import { sizeOf } from "../../storage/lines.ts";
import { replacedFiles, writtenFiles } from "../../workspace/view/change-set.ts";
import type { Operation, OperationRecord, Retention } from "../operation.ts";
import { retentionOf } from "./retention.ts";
import { packsOf, type Store } from "./store.ts";

/** Pruning stops at this share of the size limit, so that a full history is not walked again after every commit. */
const SLACK = 0.9;

export type { Retention };

export interface Pruned {
  dropped: number;
  freedBytes: number;
  keptBytes: number;
}

/** A running estimate that says when to prune. Losing it only brings the next pruning forward. */
interface Usage {
  bytes: number;
  prunedAt: number;
}

const usageFile = (store: Store): string => path.join(store.folder, "usage.json");

function readUsage(store: Store): Usage {
  const usage = parseObject<Usage>(ifPresent(() => fs.readFileSync(usageFile(store), "utf8")) ?? "");
  return { bytes: Number(usage?.bytes) || 0, prunedAt: Number(usage?.prunedAt) || 0 };
}

function writeUsage(store: Store, usage: Usage): void {
  const text = Buffer.from(JSON.stringify(usage).padEnd(80));
  withFile(usageFile(store), fs.constants.O_WRONLY | fs.constants.O_CREAT, (descriptor) =>
    writeAll(descriptor, text, 0),
  );
}

export function noteStored(store: Store, bytes: number): void {
  const usage = readUsage(store);
  writeUsage(store, { ...usage, bytes: usage.bytes + bytes });
}

export function pruneIfDue(store: Store, retention = retentionOf(store.settings)): void {
  const usage = readUsage(store);
  if (usage.bytes > retention.bytes || Date.now() - usage.prunedAt > DAY_MS) prune(store, retention, SLACK);
}

/** Some operations, and the stored files that they need. */
class Holdings {
  readonly ids = new Set<string>();
  readonly packs = new Set<string>();
  readonly hashes = new Set<string>();
  bytes = 0;
  private readonly store: Store;

  constructor(store: Store) {
    this.store = store;
  }

  /** Adds an operation, unless that would take the total past `limit`. */
  add({ operation: { id, status, undoable }, plan }: OperationRecord, limit = Number.POSITIVE_INFINITY): boolean {
    const { history, contents, runs } = this.store;
    const holdsReplaced = undoable ?? status === "pending";
    const held = [...writtenFiles(plan.changes), ...(holdsReplaced ? replacedFiles(plan.changes) : [])];
    const distinct = new Map(held.map(({ entry }) => [entry.hash, entry.size]));
    const packed = [...distinct].filter(([hash, size]) => isPacked({ hash, size }));
    const large = [...distinct].filter(([hash, size]) => !isPacked({ hash, size })).map(([hash]) => hash);
    const objects = new Map(
      [plan.document, ...large].flatMap((hash) => (this.hashes.has(hash) ? [] : contents.objectsOf(hash))),
    );
    const bytes = [...packed, ...[...objects].filter(([name]) => !this.hashes.has(name))].reduce(
      (sum, [, size]) => sum + size,
      sizeOf(history.planFile(id)) + (plan.effect ? runs.size(id) : 0),
    );
    if (this.bytes + bytes > limit) return false;
    this.bytes += bytes;
    this.ids.add(id);
    for (const hash of objects.keys()) this.hashes.add(hash);
    for (const pack of packsOf(id)) this.packs.add(pack);
    return true;
  }
}

const canBeUndone = ({ status, undoable }: Operation): boolean => status === "applied" && undoable === true;

/** The operations of the last commit that can be undone. A wrong clock or a damaged index could each hide it, so both are asked. */
function newestCommit({ history }: Store, newestFirst: readonly Operation[]): Set<string> {
  const lasts = [newestFirst.find(canBeUndone), history.list(1, undefined, canBeUndone).entries[0]];
  const ids = new Set<string>();
  for (const { id, endedAt, buildsOn } of newestFirst) {
    // Operations that were applied together end at the same time. In format 1, only `buildsOn` ties them.
    if (!ids.has(id) && !lasts.some((last) => last !== undefined && last.endedAt === endedAt)) continue;
    for (const each of [id, ...buildsOn]) ids.add(each);
  }
  return ids;
}

/** Room goes to the newest commit, then to the other undos, newest first, and only then to what cannot be undone. */
function choose(
  store: Store,
  records: readonly OperationRecord[],
  { bytes, days }: Retention,
  share: number,
): Holdings {
  const kept = new Holdings(store);
  const newest = newestCommit(
    store,
    records.map(({ operation }) => operation),
  );
  for (const record of records) if (newest.has(record.operation.id)) kept.add(record);

  const oldest = Date.now() - days * DAY_MS;
  const recent = records.filter(
    ({ operation }) => !kept.ids.has(operation.id) && Date.parse(operation.endedAt ?? operation.submittedAt) > oldest,
  );
  // A plan that still says `pending` has lost its summary, and may have been applied.
  const isUndo = ({ operation }: OperationRecord): boolean => canBeUndone(operation) || operation.status === "pending";
  // Undos give up the slack only if they fill history by themselves, so that other work can never push one out.
  const undos = new Holdings(store);
  const fitWhole = [...records.filter(({ operation }) => kept.ids.has(operation.id)), ...recent.filter(isUndo)].every(
    (record) => undos.add(record, bytes),
  );
  for (const record of recent.filter(isUndo)) kept.add(record, fitWhole ? bytes : bytes * share);
  for (const record of recent) if (!isUndo(record)) kept.add(record, bytes * share);
  return kept;
}

/**
 * Drops the oldest operations' plans and contents. The newest commit, what is pending and the audit log always stay.
 * It frees space before it writes anything, so that it works on a full disk. It aims for `share` of the size limit.
 */
export function prune(store: Store, retention: Retention, share = 1): Pruned {
  const { history, queue, contents, runs, audit, damage } = store;
  const records = history
    .withPlans()
    .sort(
      ({ operation: one }, { operation: other }) =>
        compareText(other.endedAt ?? other.submittedAt, one.endedAt ?? one.submittedAt) ||
        other.sequence - one.sequence,
    );
  const kept = choose(store, records, retention, share);
  const keptBytes = kept.bytes;
  const pending = queue.all();
  for (const record of pending) kept.add(record);
  for (const hash of store.log.contents()) for (const [name] of contents.objectsOf(hash)) kept.hashes.add(name);
  const dropped = new Holdings(store);
  for (const record of records) if (!kept.ids.has(record.operation.id)) dropped.add(record);

  // Contents that no plan accounts for may belong to a damaged one, and be someone's only copy.
  const sparesUnknown = damage.setAsideFiles().some(({ time }) => Date.now() - time < retention.days * DAY_MS);
  const keeps = (kind: "packs" | "hashes") => (name: string) =>
    kept[kind].has(name) || (sparesUnknown && !dropped[kind].has(name));
  // The reviewer of a pending operation is to see the output of the command that it follows.
  const outputs = new Set([...kept.ids, ...pending.flatMap(({ operation }) => operation.follows ?? [])]);
  const freedBytes =
    contents.keepOnly(keeps("packs"), keeps("hashes")) +
    runs.keepOnly(outputs) +
    removeOthers(history.plansFolder, (name) => kept.ids.has(name.replace(/(\.applied)?\.json$/, "")));

  for (const { operation } of records)
    if (operation.undoable && dropped.ids.has(operation.id)) history.update({ ...operation, undoable: false });
  if (dropped.ids.size > 0) audit.append({ event: "prune", operations: [...dropped.ids], freedBytes });
  writeUsage(store, { bytes: keptBytes, prunedAt: Date.now() });
  return { dropped: dropped.ids.size, freedBytes, keptBytes };
}
