// The base folder as it will be once what is pending is approved.
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { isForeign, rebase } from "../../workspace/paths/foreign.ts";
import { Footprint } from "../../workspace/view/change-set.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import type { OperationRecord, StoredPlan } from "../operation.ts";
import type { Store } from "./store.ts";

type Touching = Pick<StoredPlan, "changes" | "pins">;

/** A pending operation of any served folder, with its paths as the folder of these layers knows them. */
export interface Layer extends OperationRecord {
  store: Store;
}

/** Returns a test of whether the order of another plan and this one matters: one changes a path that the other uses. */
function interferenceWith({ changes, pins }: Touching): (other: Touching) => boolean {
  const [changed, pinned] = [new Footprint().add(changes), new Footprint().add(pins)];
  return (other) => changed.overlaps(other.changes) || pinned.overlaps(other.changes) || changed.overlaps(other.pins);
}

/** Lays pending operations over the disk, in order. */
export class Layers {
  readonly overlay: Overlay;
  readonly laid = new Map<string, Layer>();
  private readonly store: Store;
  private readonly records: readonly OperationRecord[];
  private readonly builtOn: ReadonlySet<string>;

  /** `records` are this folder's operations that will be added. */
  constructor(store: Store, records: readonly OperationRecord[]) {
    this.records = records;
    this.builtOn = new Set(records.flatMap(({ operation }) => operation.buildsOn));
    this.store = store;
    this.overlay = new Overlay(store.disk);
  }

  /** Skips a plan that is at odds with one that it was not planned over. Other folders' operations must come last. */
  add(record: OperationRecord, store = this.store): void {
    const { operation, plan } = store === this.store ? record : rebased(record, store.base, this.store.base);
    const rivals = this.isStacked(record) && store === this.store ? [] : this.rivalsOf(plan, store);
    if (rivals.length > 0 && rivals.some(interferenceWith(plan))) return;
    this.store.neighbours.learn(operation.folders);
    this.overlay.apply(plan.changes, store.contentsOf([operation.id]), operation.id);
    this.laid.set(operation.id, { operation, plan, store });
  }

  /** The layers on which a new plan rests directly. A command may read any file, so it rests on all that write one here. */
  foundationsOf(plan: Touching, isCommand: boolean): Layer[] {
    const interferes = interferenceWith(plan);
    const writesHere = ({ store, plan: { changes, effect } }: Layer): boolean =>
      store === this.store
        ? changes.length > 0 || effect?.kind === "download"
        : changes.some(({ path }) => !isForeign(path));
    const indirect = new Set<string>();
    const foundations: Layer[] = [];
    for (const layer of [...this.laid.values()].reverse()) {
      const { id, buildsOn } = layer.operation;
      if (!indirect.has(id) && !(isCommand && writesHere(layer)) && !interferes(layer.plan)) continue;
      if (!indirect.has(id)) foundations.unshift(layer);
      for (const each of buildsOn) indirect.add(each);
    }
    return foundations;
  }

  /** The agents' plans, and the plans that they build on, were made to lie on each other. */
  private isStacked({ operation, plan }: OperationRecord): boolean {
    return !plan.standalone || this.builtOn.has(operation.id);
  }

  private rivalsOf(plan: StoredPlan, store: Store): StoredPlan[] {
    const toCome = store === this.store ? this.records.filter((record) => this.isStacked(record)) : [];
    const below = [...this.laid.values()].filter((layer) => plan.standalone || layer.store !== store);
    return [...below, ...toCome].map((record) => record.plan);
  }
}

function rebased({ operation, plan }: OperationRecord, from: string, to: string): OperationRecord {
  const moved = (path: string): string => rebase(path, from, to);
  const changes = plan.changes.map((change) => ({
    ...change,
    path: moved(change.path),
    from: change.from === undefined ? undefined : moved(change.from),
  }));
  const pins = plan.pins.map((pin) => ({ ...pin, path: moved(pin.path) }));
  return { operation, plan: { ...plan, changes, pins } };
}

/** Keeps one folder's layers between requests. They are out of date when a queue has done anything but grow on top. */
export class PendingLayers {
  private readonly store: Store;
  private known: { records: readonly OperationRecord[]; layers: Layers } | undefined;

  constructor(store: Store) {
    this.store = store;
  }

  /** They may hold operations that have gone stale. `leftOut` are other folders' operations that are known to be. */
  get(leftOut: ReadonlySet<string> = new Set()): Layers {
    const { store, known } = this;
    const own = store.queue.all();
    // A folder whose queue cannot be read is passed over. Its work is still checked against the disk when it is decided.
    const others = store.neighbours.served
      .flatMap((each) => (unlessFailing(isExpected, () => each.queue.all()) ?? []).map((record) => ({ record, each })))
      .filter(({ record }) => !leftOut.has(record.operation.id));
    const records = [...own, ...others.map(({ record }) => record)];
    const isKnown = known?.records.every((record, at) => record === records[at]) ?? false;
    if (known && isKnown && known.records.length === records.length) return known.layers;
    const grows = known && isKnown && others.length === 0 && own.every(({ plan }) => !plan.standalone);
    const layers = grows ? known.layers : new Layers(store, own);
    for (const record of own.slice(grows ? known.records.length : 0)) layers.add(record);
    for (const { record, each } of others) layers.add(record, each);
    this.known = { records, layers };
    return layers;
  }
}
