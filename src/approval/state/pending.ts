// Which pending operations are still valid.
import { explain, isExpected, unlessFailing } from "../../common/errors.ts";
import { DAY_MS, LIMITS } from "../../common/limits.ts";
import { Task } from "../../common/task.ts";
import { Stalled } from "../../workspace/disk/stalls.ts";
import { type Entry, sameEntry, type Tree } from "../../workspace/disk/tree.ts";
import { FolderMissing, isPresent } from "../../workspace/neighbours/neighbours.ts";
import { writtenFiles } from "../../workspace/view/change-set.ts";
import { findConflict } from "../../workspace/view/conflicts.ts";
import { findExposure } from "../../workspace/view/exposure.ts";
import { editsIn, mergeEdits } from "../decide/merge.ts";
import { fitAroundOwnFiles } from "../decide/own-files.ts";
import {
  decidedWith,
  differsFromProposal,
  type Operation,
  type OperationRecord,
  packOf,
  packsOf,
  type StoredPlan,
} from "../operation.ts";
import { mergeWarnings, warn } from "../policy/warnings.ts";
import { Layers } from "./layers.ts";
import { LOG_FILE } from "./log.ts";
import { noteStored } from "./prune.ts";
import type { Store } from "./store.ts";

/** Why a pending operation must end. */
interface Ending {
  status: "stale" | "failed" | "expired";
  reason: string;
  /** Only its files have changed. */
  mayMerge?: boolean;
}

interface Checking {
  /** An operation on a disk that does not answer or is not there counts as valid, so that it can still be listed and rejected. */
  sparesStalled?: boolean;
}

/**
 * Checks these operations, and those that they build on, against the disk, and ends the ones that are no longer valid.
 * Returns the rest, oldest first. Checking only what is about to be used keeps a long queue from slowing every read.
 */
export async function revalidate(
  store: Store,
  ids: Iterable<string>,
  checking: Checking = {},
): Promise<OperationRecord[]> {
  const chain = new Chain(store, ids, checking);
  for (const record of chain.records) {
    const ending = await chain.whyInvalid(record, { needsContents: true });
    const merged = ending?.mayMerge && (await merge(store, record, chain.below(record.plan)));
    if (merged || !ending) chain.keep(merged || record);
    else end(store, record.operation, ending);
  }
  return [...chain.valid.values()];
}

export function revalidateAll(store: Store): Promise<OperationRecord[]> {
  const ids = store.queue.all().map(({ operation }) => operation.id);
  return revalidate(store, ids, { sparesStalled: true });
}

/** Whether a plan may rest on these operations as they are. It needs no lock. */
export async function areValid(store: Store, ids: readonly string[]): Promise<boolean> {
  const [chain, named] = [new Chain(store, ids, {}), new Set(ids)];
  for (const record of chain.records) {
    if (await chain.whyInvalid(record, { needsContents: named.has(record.operation.id) })) return false;
    chain.keep(record);
  }
  return ids.every((id) => chain.valid.has(id));
}

/** Puts in an operation's place its merge with the files as they are in `tree`, if that leaves no conflict. */
async function merge(store: Store, record: OperationRecord, tree: Tree): Promise<OperationRecord | undefined> {
  const { operation, plan } = record;
  const { id } = operation;
  if (plan.effect || editsIn(plan.changes).length === 0 || exposureIn(store, record)) return undefined;
  const isSecret = store.workspace.secretNames();
  const { changes, paths, contents } = await mergeEdits(tree, plan.changes, store.contentsOf([id]), isSecret);
  if (paths.length === 0 || (await conflictIn(tree, { ...plan, changes }, {})) || wasCommitted(store, operation))
    return undefined;
  const merges = (operation.merges ?? 0) + 1;
  noteStored(store, await store.contents.save(packOf(id, `merged${merges}`), contents));
  const others = operation.warnings.filter(({ kind }) => kind !== "merged");
  const earlier = operation.warnings.find(({ kind }) => kind === "merged")?.subjects ?? [];
  const warnings = mergeWarnings([...others, ...warn("merged", [...new Set([...earlier, ...paths])])]);
  const merged = { operation: { ...operation, merges, warnings }, plan: { ...plan, changes } };
  store.queue.put(merged);
  store.backlog.add({ event: "merge", operation: id, paths });
  return merged;
}

/** A log that has lost its last lines shows an applied operation as pending, and only the audit log knows better. */
function wasCommitted({ audit }: Store, { id, sequence }: Operation): boolean {
  return [...audit.since(sequence)].some(({ event, operation }) => operation === id && /^(commit|undo)$/.test(event));
}

function end(store: Store, operation: Operation, { status, reason }: Ending): void {
  const { id, effect } = operation;
  if (status === "stale" && wasCommitted(store, operation)) {
    const note = `The state file ${LOG_FILE} has lost its end, and with it what an undo needs.`;
    const event = { event: "damage", operation: id, file: LOG_FILE, reason: note };
    store.end({ ...operation, status: "applied", undoable: false, notes: [note] }, event);
  } else {
    const isInterrupted = effect && store.runs.state(id) === "abandoned";
    store.drop(isInterrupted ? { ...operation, run: { summary: reason } } : operation, status, reason);
  }
}

/** Some pending operations with all that they build on, checked in order, each on top of those that were kept. */
class Chain {
  readonly records: readonly OperationRecord[];
  readonly valid = new Map<string, OperationRecord>();
  private readonly store: Store;
  private readonly checking: Checking;
  private layers: Layers | undefined;
  private readonly unlaid: OperationRecord[] = [];
  /** What the kept operations have last written to some files. An edit of only these need not be checked further. */
  private readonly written = new Map<string, Entry>();

  constructor(store: Store, ids: Iterable<string>, checking: Checking) {
    this.store = store;
    this.checking = checking;
    this.records = store.queue.chain(ids);
  }

  keep(record: OperationRecord): void {
    const { operation, plan } = record;
    const isRunning = plan.effect && this.store.runs.state(operation.id) === "running";
    this.valid.set(operation.id, isRunning ? { operation: { ...operation, running: true }, plan } : record);
    this.unlaid.push(record);
    for (const { path, before, after, from } of plan.changes) {
      const isWrite = after?.kind === "file" && from === undefined && before?.kind !== "folder";
      if (isWrite && !plan.standalone) this.written.set(path, after);
      else this.written.clear();
    }
  }

  async whyInvalid(
    record: OperationRecord,
    { needsContents }: { needsContents: boolean },
  ): Promise<Ending | undefined> {
    const { runs, contents, damage } = this.store;
    const { operation, plan } = record;
    const run = plan.effect && runs.state(operation.id);
    // The process that runs an operation checks it afterwards.
    if (run === "running") return undefined;
    if (run === "abandoned") {
      const reason = `The ${operation.effect} was interrupted: the process that ran it ended. It is not run again.`;
      return { status: "failed", reason };
    }
    if (Date.now() - Date.parse(operation.submittedAt) > LIMITS.pendingDays * DAY_MS)
      return { status: "expired", reason: `Nobody decided it within ${LIMITS.pendingDays} days.` };
    const stale = await this.whyStale(record);
    if (stale) return { status: "stale", ...stale };
    const lost = needsContents && contents.findLost(packsOf(operation), writtenFiles(plan.changes));
    if (!lost) return undefined;
    return { status: "failed", reason: `The state file ${damage.nameOf(lost)} is missing or damaged. Send it again.` };
  }

  /** The files as they will be when an operation's turn comes. */
  below({ standalone }: StoredPlan): Tree {
    if (standalone || this.valid.size === 0) return this.store.disk;
    this.layers ??= new Layers(this.store, this.records);
    for (const record of this.unlaid.splice(0)) this.layers.add(record);
    return this.layers.overlay;
  }

  private async whyStale(record: OperationRecord): Promise<Omit<Ending, "status"> | undefined> {
    const { store, checking, valid, written } = this;
    const { operation, plan } = record;
    const lost = operation.buildsOn.find((id) => !valid.has(id) && store.history.get(id)?.status !== "applied");
    if (lost) return { reason: `It builds on ${lost}, which is ${fateOf(store, lost)}.` };
    const missing = operation.folders?.find((folder) => !isPresent(folder));
    if (missing !== undefined && checking.sparesStalled) return undefined;
    if (missing !== undefined) throw new FolderMissing(missing);
    store.neighbours.learn(operation.folders);
    const fits =
      !plan.standalone &&
      plan.pins.length === 0 &&
      plan.changes.every(({ path, before }) => before && sameEntry(before, written.get(path)));
    const conflict = !fits && (await conflictIn(this.below(plan), plan, checking));
    const reason = conflict ? (alteredFoundation(store, operation) ?? conflict) : exposureIn(store, record);
    return reason === undefined ? undefined : { reason, mayMerge: reason === conflict };
  }
}

function fateOf(store: Store, id: string): string {
  const ended = store.history.get(id);
  if (!ended) return store.queue.has(id) ? "no longer valid" : `lost: the state file ${LOG_FILE} is damaged`;
  return ended.status === "failed" && ended.reason ? `failed. ${ended.reason.replace(/\.$/, "")}` : ended.status;
}

/** A file that the user left out has not changed, so that must not be given as the reason. */
function alteredFoundation({ history }: Store, { buildsOn }: Operation): string | undefined {
  const altered = buildsOn.flatMap((id) => history.get(id) ?? []).find(differsFromProposal);
  return altered && `It builds on ${altered.id}, which the user applied only in part or amended.`;
}

async function conflictIn(tree: Tree, plan: StoredPlan, { sparesStalled }: Checking): Promise<string | undefined> {
  try {
    const options = { task: new Task(), trustsListings: true };
    if (!(await findConflict(tree, plan, options))) return undefined;
    const { changes } = await fitAroundOwnFiles(tree, plan.changes, options.task);
    const conflict = await findConflict(tree, { changes, pins: plan.pins }, options);
    return conflict && `${conflict} since it was planned.`;
  } catch (error) {
    if (error instanceof Stalled && sparesStalled) return undefined;
    if (error instanceof Stalled || !isExpected(error)) throw error;
    return `It can no longer be checked. ${explain(error)}`;
  }
}

const COPYING_ACTIONS = ["copy", "zipFiles", "unzipFile", "createDocx", "restoreFiles"];

export function exposureIn(
  { workspace }: Store,
  { operation, plan: { changes, pins } }: OperationRecord,
): string | undefined {
  const copies = operation.actions.some((action) => COPYING_ACTIONS.includes(action));
  if (!copies && pins.length === 0 && changes.every(({ from }) => from === undefined)) return undefined;
  // An unreadable ignore file already blocks every read and approval, so it need not make this operation stale.
  return unlessFailing(isExpected, () => findExposure(workspace.protection(), changes, pins, copies));
}

/** Finds the pending operation made by an identical request, unless another operation has since built on it. */
export async function findPending(store: Store, fingerprint: string): Promise<Operation | undefined> {
  const records = store.queue.all();
  const same = records.findLast(({ plan }) => plan.fingerprint === fingerprint)?.operation;
  if (!same) return undefined;
  const later = records.filter(({ operation }) => operation.buildsOn.includes(same.id));
  const valid = await revalidate(store, [same.id, ...later.map(({ operation }) => operation.id)]);
  return valid.at(-1)?.operation.id === same.id ? same : undefined;
}

/** The pending operations in groups that build on each other, each oldest first. */
export function groupsOf(records: readonly OperationRecord[]): string[][] {
  let groups: Set<string>[] = [];
  for (const { operation } of records) {
    const joined = groups.filter((group) => decidedWith(operation).some((id) => group.has(id)));
    const [first = new Set<string>(), ...others] = joined;
    for (const id of [...others.flatMap((group) => [...group]), operation.id]) first.add(id);
    groups = joined.length > 0 ? groups.filter((group) => !others.includes(group)) : [...groups, first];
  }
  const ids = records.map(({ operation }) => operation.id);
  return groups.map((group) => ids.filter((id) => group.has(id)));
}

const LISTED_AT_ONCE = 200;

/** The shape that `ysfoml://pending` and `ysfoml pending --json` share. `after` is an operation's `sequence`. */
export function pendingList(
  operations: readonly Operation[],
  after = 0,
  size = LISTED_AT_ONCE,
): { entries: Operation[]; next?: string } {
  const rest = operations.filter(({ sequence }) => sequence > after);
  const entries = rest.slice(0, size);
  return { entries, next: rest.length > size ? `ysfoml://pending?after=${entries.at(-1)?.sequence}` : undefined };
}
