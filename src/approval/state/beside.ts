// What is pending in the folders that are served beside this one. A document sees it, but cannot build on it, since
// one decision commits from one folder's queue.
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { rebase } from "../../workspace/paths/foreign.ts";
import type { OperationRecord, StoredPlan } from "../operation.ts";
import type { Store } from "./store.ts";

/** A neighbour's pending operation, with its paths as this folder knows them. */
export interface PendingBeside extends OperationRecord {
  holder: Store;
}

/** A neighbour whose queue cannot be read is passed over. Its work is still checked against the disk when it is decided. */
export function queuedBeside({ neighbours }: Store): PendingBeside[] {
  return neighbours.served.flatMap((holder) =>
    (unlessFailing(isExpected, () => holder.queue.all()) ?? []).map((record) => ({ ...record, holder })),
  );
}

export function seenFrom(store: Store, { operation, plan, holder }: PendingBeside): PendingBeside {
  const moved = (path: string): string => rebase(path, holder.base, store.base);
  const changes: StoredPlan["changes"] = plan.changes.map((change) => ({
    ...change,
    path: moved(change.path),
    from: change.from === undefined ? undefined : moved(change.from),
  }));
  const pins = plan.pins.map((pin) => ({ ...pin, path: moved(pin.path) }));
  return { operation, plan: { ...plan, changes, pins }, holder };
}
