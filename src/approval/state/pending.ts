// What the pending operations add up to, and which of them still hold.
import { explain, isExpected, unlessFailing } from "../../common/errors.ts";
import { DAY_MS, LIMITS } from "../../common/limits.ts";
import type { Tree } from "../../workspace/disk/tree.ts";
import { Footprint, findConflict } from "../../workspace/view/change-set.ts";
import { findExposure } from "../../workspace/view/exposure.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import type { Operation, OperationRecord, StoredPlan } from "../operation.ts";
import type { Store } from "./store.ts";

type Touching = Pick<StoredPlan, "changes" | "pins">;

const footprints = new WeakMap<Touching, { changed: Footprint; pinned: Footprint }>();
const lastLayers = new WeakMap<Store, { ids: string; layers: Layers }>();

/** Whether it matters which of the two comes first. */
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
  private readonly store: Store;
  private readonly laid: OperationRecord[] = [];

  constructor(store: Store) {
    this.store = store;
    this.overlay = new Overlay(store.disk);
  }

  /** One that was planned against the disk alone has no place on top of another that touches the same paths. */
  add(record: OperationRecord): void {
    const { operation, plan } = record;
    if (plan.standalone && this.laid.some((earlier) => interferes(earlier.plan, plan))) return;
    this.overlay.apply(plan.changes, this.store.contentsOf([operation.id]), operation.id);
    this.laid.push(record);
  }

  /**
   * The operations that a plan made on these layers rests on, less those that it reaches through another of them.
   * A command may read any file, so it rests on all that write one.
   */
  foundationsOf(plan: Touching, isCommand: boolean): string[] {
    const writes = ({ changes, effect }: StoredPlan): boolean => changes.length > 0 || effect?.kind === "download";
    const touched = this.laid
      .filter((record) => (isCommand && writes(record.plan)) || interferes(record.plan, plan))
      .map(({ operation }) => operation);
    const indirect = new Set(touched.flatMap((operation) => operation.buildsOn));
    return touched.map(({ id }) => id).filter((id) => !indirect.has(id));
  }
}

/** The base folder as it will be once everything pending is approved. It may hold operations that have gone stale. */
export function pendingLayers(store: Store): Layers {
  const records = store.queue.all();
  const ids = records.map(({ operation }) => operation.id).join();
  const known = lastLayers.get(store);
  if (known?.ids === ids) return known.layers;
  const layers = new Layers(store);
  for (const record of records) layers.add(record);
  lastLayers.set(store, { ids, layers });
  return layers;
}

/**
 * Checks these operations, and those that they build on, against the disk, and ends the ones that no longer hold.
 * Returns the rest, oldest first. Checking only what is about to be used keeps a long queue from slowing every read.
 */
export function revalidate(store: Store, ids: Iterable<string>): OperationRecord[] {
  const layers = new Layers(store);
  const sound = new Map<string, OperationRecord>();
  for (const record of store.queue.chain(ids)) {
    const { operation, plan } = record;
    const run = plan.effect && store.runs.state(operation.id);
    if (store.history.has(operation.id)) store.end(operation);
    else if (run === "running") {
      // The process that runs it checks it when it ends.
      layers.add(record);
      sound.set(operation.id, { operation: { ...operation, running: true }, plan });
    } else if (run === "abandoned") {
      const summary = `The ${operation.effect} was interrupted: the process that ran it ended. It is not run again.`;
      store.drop({ ...operation, run: { summary } }, "failed", summary);
    } else if (Date.now() - Date.parse(operation.submittedAt) > LIMITS.pendingDays * DAY_MS) {
      store.drop(operation, "expired", `Nobody decided it within ${LIMITS.pendingDays} days.`);
    } else {
      const lost = operation.buildsOn.find((id) => !sound.has(id) && store.history.get(id)?.status !== "applied");
      const reason = lost
        ? `It builds on ${lost}, which is ${store.history.get(lost)?.status ?? "gone"}.`
        : (conflictIn(plan.standalone ? store.disk : layers.overlay, plan) ?? exposureIn(store, record));
      if (reason) store.drop(operation, "stale", reason);
      else {
        layers.add(record);
        sound.set(operation.id, record);
      }
    }
  }
  return [...sound.values()];
}

export function revalidateAll(store: Store): OperationRecord[] {
  return revalidate(
    store,
    store.queue.all().map(({ operation }) => operation.id),
  );
}

function conflictIn(tree: Tree, { changes, pins }: StoredPlan): string | undefined {
  try {
    const conflict = findConflict(tree, changes, pins);
    return conflict && `${conflict} since it was planned.`;
  } catch (error) {
    if (isExpected(error)) return `It can no longer be checked. ${explain(error)}`;
    throw error;
  }
}

function exposureIn({ workspace }: Store, { operation, plan: { changes, pins } }: OperationRecord): string | undefined {
  const copies = operation.actions.includes("copy");
  if (!copies && pins.length === 0 && changes.every(({ from }) => from === undefined)) return undefined;
  // While the ignore files cannot be read, nothing can be read or approved, and the work need not be lost.
  return unlessFailing(isExpected, () => findExposure(workspace.protection(), changes, pins, copies));
}

/** The pending operation that this very request has made. Once another builds on it, the request means something new. */
export function findRepeat(store: Store, fingerprint: string): Operation | undefined {
  const records = store.queue.all();
  const same = records.findLast(({ plan }) => plan.fingerprint === fingerprint)?.operation;
  if (!same) return undefined;
  const later = records.filter(({ operation }) => operation.buildsOn.includes(same.id));
  const sound = revalidate(store, [same.id, ...later.map(({ operation }) => operation.id)]);
  return sound.at(-1)?.operation.id === same.id ? same : undefined;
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
