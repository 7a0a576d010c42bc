import fs from "node:fs";
import path from "node:path";
import { ifPresent } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { DAY_MS, LIMITS } from "../../common/limits.ts";
import { writeAll } from "../../storage/content.ts";
import { PACKED_BELOW, removeOthers } from "../../storage/content-store.ts";
import { withFile } from "../../storage/durable.ts";
import { sizeOf } from "../../storage/lines.ts";
import { invert, writtenFiles } from "../../workspace/view/change-set.ts";
import { isOperationId, type Operation, type StoredPlan } from "../operation.ts";
import { idsIn } from "./folder.ts";
import { packsOf, type Store } from "./store.ts";

/** Pruning stops at this share of the size limit, so that a full history is not walked again after every commit. */
const SLACK = 0.9;

export interface Retention {
  bytes: number;
  days: number;
}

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
  return (
    parseObject<Usage>(ifPresent(() => fs.readFileSync(usageFile(store), "utf8")) ?? "") ?? { bytes: 0, prunedAt: 0 }
  );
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

export function pruneIfDue(store: Store): void {
  const { bytes, prunedAt } = readUsage(store);
  const isFull = bytes > LIMITS.historyBytes;
  if (isFull || Date.now() - prunedAt > DAY_MS)
    prune(store, { bytes: LIMITS.historyBytes * (isFull ? SLACK : 1), days: LIMITS.historyDays });
}

/** Drops the oldest operations' plans and contents. The newest that can be undone, what is pending and the audit log always stay. */
export function prune(store: Store, retention: Retention): Pruned {
  const { history, queue, contents, runs, audit } = store;
  const kept = {
    ids: new Set<string>(),
    plans: new Set<string>(),
    packs: new Set<string>(),
    hashes: new Set<string>(),
    bytes: 0,
  };
  const keep = ({ id, undoable }: Operation, plan: StoredPlan, room: number): boolean => {
    const held = [...writtenFiles(plan.changes), ...(undoable ? writtenFiles(invert(plan.changes)) : [])];
    const distinct = new Map(held.map(({ entry }) => [entry.hash, entry.size]));
    const sizes = [...distinct].filter(([hash, size]) => size < PACKED_BELOW || !kept.hashes.has(hash));
    const bytes = sizes.reduce(
      (sum, [, size]) => sum + size,
      sizeOf(history.planFile(id)) + contents.sizeOfObject(plan.document) + (plan.effect ? runs.size(id) : 0),
    );
    if (bytes > room) return false;
    kept.bytes += bytes;
    kept.ids.add(id);
    for (const hash of [plan.document, ...sizes.map(([each]) => each)]) kept.hashes.add(hash);
    for (const pack of packsOf(id)) kept.packs.add(pack);
    kept.plans.add(`${id}.json`).add(`${id}.applied.json`);
    return true;
  };

  const remaining = new Set(idsIn(history.plansFolder).filter(isOperationId));
  const dropped: Operation[] = [];
  let hasNewest = false;
  for (const { operation } of history.newestFirst()) {
    if (remaining.size === 0) break;
    const plan = remaining.delete(operation.id) ? history.plan(operation) : undefined;
    if (!plan) continue;
    const isNewest: boolean = !hasNewest && operation.status === "applied" && operation.undoable === true;
    hasNewest ||= isNewest;
    const isRecent = dropped.length === 0 && Date.now() - Date.parse(operation.endedAt ?? "") < retention.days * DAY_MS;
    const room = isNewest ? Number.POSITIVE_INFINITY : retention.bytes - kept.bytes;
    if (!((isNewest || isRecent) && keep(operation, plan, room))) dropped.push(operation);
  }
  const keptBytes = kept.bytes;
  for (const { operation, plan } of queue.all()) {
    keep(operation, plan, Number.POSITIVE_INFINITY);
    // Its reviewer is to see that command's output.
    if (operation.follows) kept.ids.add(operation.follows);
  }

  for (const operation of dropped) if (operation.undoable) history.update({ ...operation, undoable: false });
  const freedBytes =
    removeOthers(history.plansFolder, kept.plans) +
    contents.keepOnly(kept.packs, kept.hashes) +
    runs.keepOnly(kept.ids);
  if (dropped.length > 0) audit.append({ event: "prune", operations: dropped.map(({ id }) => id), freedBytes });
  writeUsage(store, { bytes: keptBytes, prunedAt: Date.now() });
  return { dropped: dropped.length, freedBytes, keptBytes };
}
