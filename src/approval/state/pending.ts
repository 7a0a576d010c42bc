// Works out the combined result of the pending operations, and which of them are still valid.

import { explain, isExpected, unlessFailing } from "../../common/errors.ts";
import { DAY_MS, LIMITS } from "../../common/limits.ts";
import { Task } from "../../common/task.ts";
import { Stalled } from "../../workspace/disk/stalls.ts";
import type { Tree } from "../../workspace/disk/tree.ts";
import { FolderMissing, isPresent } from "../../workspace/neighbours/neighbours.ts";
import { isForeign } from "../../workspace/paths/foreign.ts";
import { Footprint, writtenFiles } from "../../workspace/view/change-set.ts";
import { findConflict } from "../../workspace/view/conflicts.ts";
import { findExposure } from "../../workspace/view/exposure.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import { fitAroundOwnFiles } from "../decide/own-files.ts";
import { differsFromProposal, type Operation, type OperationRecord, type StoredPlan } from "../operation.ts";
import { type PendingBeside, queuedBeside, seenFrom } from "./beside.ts";
import { packsOf, type Store } from "./store.ts";

type Touching = Pick<StoredPlan, "changes" | "pins">;

const footprints = new WeakMap<Touching, { changed: Footprint; pinned: Footprint }>();
const lastLayers = new WeakMap<Store, { ids: string; layers: Layers }>();

/** Two plans interfere if their order matters: one changes a path that the other changes or relies on. */
function interferes(earlier: Touching, later: Touching): boolean {
  const footprint = footprints.get(later) ?? {
    changed: new Footprint().add(later.changes),
    pinned: new Footprint().add(later.pins),
  };
  footprints.set(later, footprint);
  const { changed, pinned } = footprint;
  return changed.overlaps(earlier.changes) || pinned.overlaps(earlier.changes) || changed.overlaps(earlier.pins);
}

/** Lays pending operations over the disk, in order. */
class Layers {
  readonly overlay: Overlay;
  /** The neighbours' operations among the layers, by id. */
  readonly beside = new Map<string, PendingBeside>();
  private readonly store: Store;
  private readonly added: OperationRecord[] = [];

  /** The agents' plans, and the plans that they build on. These were made to lie on each other. */
  private readonly stacked: ReadonlySet<OperationRecord["plan"]>;

  /** `records` are all that will be added. */
  constructor(store: Store, records: readonly OperationRecord[]) {
    const builtOn = new Set(records.flatMap(({ operation }) => operation.buildsOn));
    const isStacked = ({ operation, plan }: OperationRecord): boolean => !plan.standalone || builtOn.has(operation.id);
    this.stacked = new Set(records.filter(isStacked).map(({ plan }) => plan));
    this.store = store;
    this.overlay = new Overlay(store.disk);
  }

  /** A plan that was made against the disk alone is skipped if another layer, below or to come, touches the same paths. */
  add(record: OperationRecord): void {
    const { plan } = record;
    const rivals = this.stacked.has(plan) ? [] : [...this.added.map((earlier) => earlier.plan), ...this.stacked];
    if (rivals.some((rival) => interferes(rival, plan))) return;
    this.lay(record, this.store);
    this.added.push(record);
  }

  /** Call it after `add`. A neighbour's plan is skipped if it is at odds with one that it does not build on. */
  addBeside(record: PendingBeside): void {
    const { operation, plan, holder } = record;
    const rivals = [...this.beside.values()].filter((earlier) => plan.standalone || earlier.holder !== holder);
    if ([...this.added, ...rivals].some((earlier) => interferes(earlier.plan, plan))) return;
    this.lay(record, holder);
    this.beside.set(operation.id, record);
  }

  /** As `foundationsOf`, for the neighbours' operations. */
  foundationsBeside(plan: Touching, isCommand: boolean): PendingBeside[] {
    const writesHere = ({ changes }: StoredPlan): boolean => changes.some(({ path }) => !isForeign(path));
    return [...this.beside.values()].filter(
      (record) => (isCommand && writesHere(record.plan)) || interferes(record.plan, plan),
    );
  }

  /**
   * Returns the pending operations that a new plan depends on directly.
   * A command may read any file, so it depends on every operation that writes one.
   */
  foundationsOf(plan: Touching, isCommand: boolean): string[] {
    const writes = ({ changes, effect }: StoredPlan): boolean => changes.length > 0 || effect?.kind === "download";
    const touched = this.added
      .filter((record) => (isCommand && writes(record.plan)) || interferes(record.plan, plan))
      .map(({ operation }) => operation);
    const indirect = new Set(touched.flatMap((operation) => operation.buildsOn));
    return touched.map(({ id }) => id).filter((id) => !indirect.has(id));
  }

  private lay({ operation, plan }: OperationRecord, holder: Store): void {
    this.store.neighbours.learn(operation.folders);
    this.overlay.apply(plan.changes, holder.contentsOf([operation.id]), operation.id);
  }
}

/** The base folder as it will be once everything pending is approved. It may hold operations that have gone stale. */
export function pendingLayers(store: Store, leftOut: ReadonlySet<string> = new Set()): Layers {
  const records = store.queue.all();
  const beside = queuedBeside(store).filter(({ operation }) => !leftOut.has(operation.id));
  const ids = [...records, ...beside].map(({ operation }) => operation.id).join();
  const known = lastLayers.get(store);
  if (known?.ids === ids) return known.layers;
  const layers = new Layers(store, records);
  for (const record of records) layers.add(record);
  for (const record of beside) layers.addBeside(seenFrom(store, record));
  lastLayers.set(store, { ids, layers });
  return layers;
}

/** Why a pending operation must end. With no status, it has ended already and only its file is left in the queue. */
interface Ending {
  operation: Operation;
  status?: "stale" | "failed" | "expired";
  reason: string;
}

interface Checking {
  /** An operation on a disk that does not answer or is not there counts as valid, so that it can still be listed and rejected. */
  sparesStalled?: boolean;
}

/**
 * Checks these operations, and those that they build on, against the disk, and ends the ones that are no longer valid.
 * Returns the rest, oldest first. Checking only what is about to be used keeps a long queue from slowing every read.
 */
export function revalidate(store: Store, ids: Iterable<string>, checking: Checking = {}): Promise<OperationRecord[]> {
  return checkChain(store, ids, checking, ({ operation, status, reason }) =>
    status ? store.drop(operation, status, reason) : store.end(operation),
  );
}

export function revalidateAll(store: Store): Promise<OperationRecord[]> {
  const ids = store.queue.all().map(({ operation }) => operation.id);
  return revalidate(store, ids, { sparesStalled: true });
}

/** Whether `revalidate` would end none of them. It needs no lock. */
export async function areValid(store: Store, ids: readonly string[]): Promise<boolean> {
  const valid = new Set((await checkChain(store, ids, {}, () => undefined)).map(({ operation }) => operation.id));
  return ids.every((id) => valid.has(id));
}

async function checkChain(
  store: Store,
  ids: Iterable<string>,
  checking: Checking,
  end: (ending: Ending) => unknown,
): Promise<OperationRecord[]> {
  const chain = store.queue.chain(ids);
  const layers = new Layers(store, chain);
  const valid = new Map<string, OperationRecord>();
  const whyStale = async (record: OperationRecord): Promise<string | undefined> => {
    const { operation, plan } = record;
    const lost = operation.buildsOn.find((id) => !valid.has(id) && store.history.get(id)?.status !== "applied");
    if (lost) return `It builds on ${lost}, which is ${fateOf(store, lost)}.`;
    const missing = operation.folders?.find((folder) => !isPresent(folder));
    if (missing !== undefined && checking.sparesStalled) return undefined;
    if (missing !== undefined) throw new FolderMissing(missing);
    store.neighbours.learn(operation.folders);
    const tree = plan.standalone ? store.disk : layers.overlay;
    const conflict = await conflictIn(tree, plan, checking);
    return conflict ? (alteredFoundation(store, operation) ?? conflict) : exposureIn(store, record);
  };
  const keep = (record: OperationRecord): void => {
    valid.set(record.operation.id, record);
    if (record.operation.id !== chain.at(-1)?.operation.id) layers.add(record);
  };
  for (const record of chain) {
    const { operation, plan } = record;
    const run = plan.effect && store.runs.state(operation.id);
    if (store.history.has(operation.id)) end({ operation, reason: "" });
    // A running operation is left alone, because the process that runs it checks it afterwards.
    else if (run === "running") keep({ operation: { ...operation, running: true }, plan });
    else if (run === "abandoned") {
      const summary = `The ${operation.effect} was interrupted: the process that ran it ended. It is not run again.`;
      end({ operation: { ...operation, run: { summary } }, status: "failed", reason: summary });
    } else if (Date.now() - Date.parse(operation.submittedAt) > LIMITS.pendingDays * DAY_MS) {
      end({ operation, status: "expired", reason: `Nobody decided it within ${LIMITS.pendingDays} days.` });
    } else {
      const reason = await whyStale(record);
      const lost = store.contents.findLost([packsOf(operation.id)[0]], writtenFiles(plan.changes));
      if (reason) end({ operation, status: "stale", reason });
      else if (lost)
        end({
          operation,
          status: "failed",
          reason: `The state file ${store.damage.nameOf(lost)} is missing or damaged. Send it again.`,
        });
      else keep(record);
    }
  }
  return [...valid.values()];
}

function fateOf(store: Store, id: string): string {
  const ended = store.history.get(id);
  if (!ended)
    return `lost: the state file ${store.history.lists(id) ? "history" : "queue"}/${id}.json is missing or damaged`;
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

export function exposureIn(
  { workspace }: Store,
  { operation, plan: { changes, pins } }: OperationRecord,
): string | undefined {
  const copies = operation.actions.includes("copy");
  if (!copies && pins.length === 0 && changes.every(({ from }) => from === undefined)) return undefined;
  // An unreadable ignore file already blocks every read and approval, so it need not make this operation stale.
  return unlessFailing(isExpected, () => findExposure(workspace.protection(), changes, pins, copies));
}

/** Finds the pending operation made by an identical request, unless another operation has since built on it. */
export async function findRepeat(store: Store, fingerprint: string): Promise<Operation | undefined> {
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
    const joined = groups.filter((group) => operation.buildsOn.some((id) => group.has(id)));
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
