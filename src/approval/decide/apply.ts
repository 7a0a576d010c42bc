import { explain, isExpected } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { log, report } from "../../common/log.ts";
import { quote } from "../../common/words.ts";
import { ContentMismatch, type NamedContent } from "../../storage/content.ts";
import { commit, Stale, Unsettled } from "../../workspace/commit/commit.ts";
import type { Tree } from "../../workspace/disk/tree.ts";
import { type Change, compose, invert, type Pin, writtenFiles } from "../../workspace/view/change-set.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Decision, Feedback, Operation, OperationRecord } from "../operation.ts";
import { bytesToUndo } from "../policy/warnings.ts";
import type { Selection } from "../review/partial.ts";
import type { Review } from "../review/review.ts";
import { noteStored, pruneIfDue } from "../state/prune.ts";
import { packsOf, type Store } from "../state/store.ts";
import { type ProjectLogs, stageBackups, stageLogs } from "./backups-and-logs.ts";

/** The bytes that carrying out `changes` needs, from the tree that they lead to. */
export function contentsFor(changes: readonly Change[], tree: Tree): NamedContent[] {
  return writtenFiles(changes).map(({ path, entry }) => ({ ...entry, path, content: tree.content(path) }));
}

export interface Approval {
  records: readonly OperationRecord[];
  review: Review;
  decision: Decision;
  /** Present if a part was left out or amended. */
  selection?: Selection;
  feedback?: Feedback;
}

/** Commits approved operations as one, and ends them as applied, stale or failed. Needs the lock. */
export async function applyApproved(store: Store, approval: Approval): Promise<void> {
  const { records, review, decision, selection } = approval;
  const { disk } = store;
  try {
    const { operations, after } = selection ? keepPart(store, approval, selection) : keepEach(store, approval);
    const changes = selection?.changes ?? review.changes;
    const result = store.workspace.view(after);
    stageBackupsAndLogs(result, approval, changes);
    await commit(disk, store.journal, {
      changes: compose([changes, result.changes()]),
      pins: pinsOnDisk(records),
      contentOf: (path) => result.files.content(path),
      note: {
        operations: operations.map((each) => ({ ...each, ...approval.feedback })),
        paths: changes.map((change) => change.path),
      },
    });
  } catch (error) {
    if (error instanceof Unsettled) throw error;
    const conflict =
      error instanceof ContentMismatch ? `${quote(error.path)} has changed` : error instanceof Stale && error.message;
    for (const { operation } of records) {
      store.drop(
        { ...operation, decision },
        conflict ? "stale" : "failed",
        conflict ? `${conflict} since it was planned.` : report(error),
      );
    }
    return;
  }
  store.settleCommit(false);
  try {
    pruneIfDue(store);
  } catch (error) {
    if (!isExpected(error)) throw error;
    log().warn(`History was not pruned. ${explain(error)}`);
  }
}

/** Stores what `changes` remove from `before`, so that they can be undone. Returns whether history can hold it. */
function keepReplaced(
  store: Store,
  id: string,
  changes: readonly Change[],
  before: Tree,
  more: NamedContent[] = [],
): boolean {
  const undoable = changes.length > 0 && bytesToUndo(changes) <= LIMITS.historyBytes;
  const replaced = undoable ? contentsFor(invert(changes), before) : [];
  noteStored(store, store.contents.save(packsOf(id)[1], [...replaced, ...more]));
  return undoable;
}

function applied(operation: Operation, decision: Decision): Operation {
  return { ...operation, status: "applied", decision, endedAt: new Date().toISOString() };
}

/** Stores what each operation replaces separately, so that each can be undone by itself. */
function keepEach(store: Store, { records, decision }: Approval): { operations: Operation[]; after: Tree } {
  const after = new Overlay(store.disk);
  const operations = records.map(({ operation, plan }) => {
    const undoable = keepReplaced(store, operation.id, plan.changes, after);
    after.apply(plan.changes, store.contentsOf([operation.id]));
    return { ...applied(operation, decision), undoable };
  });
  return { operations, after };
}

/** A partial or amended approval cannot be shared out among the operations that were shown together, so the last one records it all. */
function keepPart(
  store: Store,
  { review, decision }: Approval,
  { changes, leftOut }: Selection,
): { operations: Operation[]; after: Tree } {
  const { disk } = store;
  const holder = review.ids.at(-1) ?? "";
  const after = new Overlay(disk).apply(changes, review.find);
  const undoable = keepReplaced(store, holder, changes, disk, contentsFor(changes, after));
  store.history.saveApplied(holder, changes);
  const paths = [...new Set(leftOut.flatMap(({ from, path }) => (from === undefined ? [path] : [from, path])))];
  const operations = review.operations.map((operation) => ({
    ...applied(operation, decision),
    ...(paths.length > 0 && { leftOut: paths }),
    ...(operation.id === holder ? { undoable } : { undoable: false, mergedInto: holder }),
  }));
  return { operations, after };
}

/** The pins to check against the disk. A path that an earlier operation of the same commit writes is not there yet. */
function pinsOnDisk(records: readonly OperationRecord[]): Pin[] {
  const changed = new Set<string>();
  return records.flatMap(({ plan }) => {
    const pins = plan.pins.filter((pin) => !changed.has(pin.path));
    for (const change of plan.changes) changed.add(change.path);
    return pins;
  });
}

function stageBackupsAndLogs(view: View, { records, review }: Approval, changes: readonly Change[]): void {
  if (records.some(({ plan }) => plan.afterwards.siblingBackups)) stageBackups(view, changes);
  for (const { operation, plan } of records) {
    const logs = plan.afterwards.projectLogs;
    if (logs) stageLogs(view, { ...logs, document: review.document(operation.id) ?? "" });
  }
}

/** Writes the project logs of a document that changed nothing. Needs the lock. */
export async function writeLogsAlone(store: Store, logs: ProjectLogs): Promise<void> {
  const view = store.workspace.view();
  stageLogs(view, logs);
  try {
    const contentOf = (path: string): Iterable<Buffer> => view.files.content(path);
    await commit(view.disk, store.journal, {
      changes: view.changes(),
      pins: [],
      contentOf,
      note: { operations: [], paths: [] },
    });
  } catch (error) {
    if (error instanceof Unsettled || !isExpected(error)) throw error;
    log().warn(`The project logs were not written. ${explain(error)}`);
    return;
  }
  store.settleCommit(false);
}
