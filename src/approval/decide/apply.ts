import { isDeepStrictEqual } from "node:util";
import { explain, isExpected, Refusal } from "../../common/errors.ts";
import { log, report } from "../../common/log.ts";
import { Cancelled, type Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import { ContentMismatch, type NamedContent } from "../../storage/content.ts";
import { isPacked } from "../../storage/content-store.ts";
import { commit, PartlyRolledBack, Stale, Unsettled } from "../../workspace/commit/commit.ts";
import { Stalled } from "../../workspace/disk/stalls.ts";
import type { Tree } from "../../workspace/disk/tree.ts";
import { parentOf } from "../../workspace/paths/real-paths.ts";
import { Router } from "../../workspace/paths/router.ts";
import { type Change, compose, deletedEntries, normalise, type Pin } from "../../workspace/view/change-set.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import type { View } from "../../workspace/view/view.ts";
import {
  type Decision,
  type Feedback,
  foldersOf,
  MOST_PATHS,
  type Operation,
  type OperationRecord,
  packOf,
} from "../operation.ts";
import { bytesToUndo } from "../policy/warnings.ts";
import { describeChanges, summarise } from "../review/files.ts";
import type { Selection } from "../review/partial.ts";
import type { Review } from "../review/review.ts";
import { noteStored, pruneIfDue } from "../state/prune.ts";
import { retentionFor } from "../state/retention.ts";
import type { Store } from "../state/store.ts";
import { type ProjectLogs, stageBackups, stageLogs } from "./backups-and-logs.ts";
import { contentsFor, dropLinks, replacedContents, withMetadata } from "./keep.ts";
import { type Fitted, fitAroundOwnFiles } from "./own-files.ts";

export interface Approval {
  records: readonly OperationRecord[];
  review: Review;
  decision: Decision;
  /** Present if a part was left out or amended. */
  selection?: Selection;
  feedback?: Feedback;
  task?: Task;
}

/** The operations as they are to stand in history, and the tree that they lead to. */
interface Kept {
  operations: Operation[];
  after: Tree;
}

/**
 * Commits approved operations as one, and ends them as applied, stale or failed. Needs the lock.
 * If it is cancelled or the disk stalls, it throws, and they stay pending.
 */
export function applyApproved(store: Store, approval: Approval): Promise<void> {
  return store.activity.publish(approval.review.ids, approval.task, async (task) => {
    try {
      store.commits.latest = await keepAndCommit(store, approval, task);
    } catch (error) {
      if (error instanceof Unsettled) throw error;
      return endUnapplied(store, approval, error);
    }
    await store.commits.settle({ task });
    try {
      pruneIfDue(store, retentionFor(approval.records));
    } catch (error) {
      log().warn(`History was not pruned. ${report(error)}`);
    }
  });
}

async function keepAndCommit(store: Store, approval: Approval, task: Task): Promise<Operation[]> {
  const { records, review, selection, feedback } = approval;
  const changes = selection?.changes ?? review.changes;
  const { operations, after } = await (selection
    ? keepPart(store, approval, selection, task)
    : keepEach(store, approval, task));
  const folders = store.neighbours.reachedBy(changes).filter((folder) => foldersOf(records).includes(folder));
  if (!folders.every((folder) => store.lockedFolders.some(({ base }) => base === folder)))
    throw new Refusal("Files changed while this was being planned. Send it again.");
  const result = store.workspace.view(after, folders.length > 0 ? Router.over(store.base, folders) : undefined);
  stageBackupsAndLogs(result, approval, changes);
  const extras = result.changes();
  const commitAs = async ({ changes: all, spared }: Fitted): Promise<Operation[]> => {
    const stays = spared.filter((folder) => !spared.includes(parentOf(folder)));
    const notes = stays.map((folder) => `The folder ${quote(folder)} stays, as it holds backups or logs.`);
    const note = {
      operations: operations.map((each) => ({ ...each, ...feedback, ...(notes.length > 0 && { notes }) })),
      paths: changes.map((change) => change.path),
      ...(folders.length > 0 && { folders }),
    };
    await commit(store.disk, store.commits.journal, {
      changes: all,
      pins: pinsOnDisk(records),
      contentOf: (path) => result.files.content(path),
      note,
      task,
      beforeSwap(swapped) {
        for (const other of store.lockedFolders) if (other !== store) other.commits.postNotice(store, note, swapped);
      },
    });
    return note.operations;
  };
  const planned = extras.length > 0 ? compose([changes, extras]) : changes;
  return commitAs({ changes: planned, spared: [] }).catch(async (error: unknown) => {
    // Backups and logs are seldom in the way, so they are looked for only once something is.
    if (!(error instanceof Stale)) throw error;
    const fitted = await fitAroundOwnFiles(store.disk, planned, task);
    if (isDeepStrictEqual(fitted.changes, normalise(planned))) throw error;
    return commitAs(fitted);
  });
}

function endUnapplied(store: Store, { records, review, decision }: Approval, error: unknown): void {
  dropLinks(review.changes, store.disk, store.contents);
  if (error instanceof Stalled) throw error;
  if (error instanceof Cancelled) {
    for (const { operation } of records) store.audit.append({ event: "cancel", operation: operation.id, ...decision });
    throw new Cancelled("It was stopped before any file was changed, and is still pending.");
  }
  const conflict =
    error instanceof ContentMismatch ? `${quote(error.path)} has changed` : error instanceof Stale && error.message;
  const reason = conflict ? `${conflict} since it was planned.` : report(error);
  const notes = error instanceof PartlyRolledBack ? error.remarks : undefined;
  for (const { operation } of records)
    store.drop({ ...operation, decision, notes }, conflict ? "stale" : "failed", reason);
}

interface Replacement {
  id: string;
  changes: readonly Change[];
  before: Tree;
  /** For changes that differ from the stored plan, the contents that they bring. */
  brought?: NamedContent[];
}

/** Stores what `changes` remove from `before`, so that they can be undone. Returns whether history can hold it. */
async function keepReplaced(
  store: Store,
  { records }: Approval,
  { id, changes, before, brought }: Replacement,
  task: Task,
): Promise<boolean> {
  const { disk, contents, history } = store;
  const undoable = changes.length > 0 && bytesToUndo(changes) <= retentionFor(records).bytes;
  // Dates are noted first, since reading a file changes one of them.
  if (brought || deletedEntries(changes).length > 0)
    history.saveApplied(id, undoable ? await withMetadata(changes, before, disk, task) : changes);
  const stored = contents.finder([packOf(id, "new")]);
  const replaced = (undoable ? replacedContents(changes, before, disk) : []).filter(
    (item) => !(isPacked(item) && stored(item.hash)),
  );
  noteStored(store, await contents.save(packOf(id, "old"), [...replaced, ...(brought ?? [])], task));
  return undoable;
}

function applied(operation: Operation, { review, decision }: Approval, endedAt: string, summary: string): Operation {
  const { ids } = review;
  return {
    ...operation,
    status: "applied",
    decision,
    endedAt,
    ...(ids.length > 1 && { approvedWith: { ids, summary } }),
  };
}

/** Stores what each operation replaces separately, so that each can be undone by itself. */
async function keepEach(store: Store, approval: Approval, task: Task): Promise<Kept> {
  const after = new Overlay(store.disk);
  const endedAt = new Date().toISOString();
  const summary = approval.records.length > 1 ? summarise(approval.review.files) : "";
  const operations: Operation[] = [];
  for (const { operation, plan } of approval.records) {
    const { id } = operation;
    const undoable = await keepReplaced(store, approval, { id, changes: plan.changes, before: after }, task);
    after.apply(plan.changes, store.contentsOf([id]));
    operations.push({ ...applied(operation, approval, endedAt, summary), undoable });
  }
  return { operations, after };
}

/** The last operation records all of a task, so that one undo takes it back, and of a part, which cannot be shared out. */
async function keepPart(store: Store, approval: Approval, { changes, leftOut }: Selection, task: Task): Promise<Kept> {
  const { disk } = store;
  const { review } = approval;
  const holder = review.ids.at(-1) ?? "";
  const after = new Overlay(disk).apply(changes, review.find);
  const brought = contentsFor(changes, after);
  const undoable = await keepReplaced(store, approval, { id: holder, changes, before: disk, brought }, task);
  const paths = [...new Set(leftOut.flatMap(({ from, path }) => (from === undefined ? [path] : [from, path])))];
  const endedAt = new Date().toISOString();
  const folders = foldersOf(approval.records);
  const files = describeChanges(changes);
  const summary = summarise(files);
  const proposed = summarise(review.files);
  const held = {
    undoable,
    summary,
    paths: files.slice(0, MOST_PATHS).map(({ path }) => path),
    ...(proposed !== summary && { proposed }),
    ...(review.ids.length > 1 && { combines: review.ids.slice(0, -1) }),
  };
  const operations = review.operations.map((operation) => ({
    ...applied(operation, approval, endedAt, summary),
    ...(paths.length > 0 && { leftOut: paths }),
    ...(folders.length > 0 && { folders }),
    ...(operation.id === holder ? held : { undoable: false, mergedInto: holder }),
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
    await commit(view.disk, store.commits.journal, {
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
  await store.commits.settle();
}
