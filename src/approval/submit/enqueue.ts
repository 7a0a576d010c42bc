// The queue stage: store a judged operation, and apply it at once if the policy allows. It needs the lock.

import { explain, isExpected, Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { log } from "../../common/log.ts";
import { Cancelled, Task } from "../../common/task.ts";
import type { Content, NamedContent } from "../../storage/content.ts";
import { Unsettled } from "../../workspace/commit/commit.ts";
import { approve, reviewOf } from "../decide/decide.ts";
import { contentsFor } from "../decide/keep.ts";
import { mergeBases } from "../decide/merge.ts";
import { type Operation, type OperationRecord, packOf, submissionEvent } from "../operation.ts";
import { findRejection } from "../policy/repeats.ts";
import { Review } from "../review/review.ts";
import { revalidateAll } from "../state/pending.ts";
import { noteStored } from "../state/prune.ts";
import type { Store } from "../state/store.ts";
import type { Proposal } from "./judge.ts";

function newContents({ plan }: OperationRecord, { document, changes, before, after }: Proposal): NamedContent[] {
  const written = contentsFor(changes, after, before);
  const contents = [...written, ...mergeBases(plan.changes, before, written)];
  if (plan.source !== undefined) return contents;
  const bytes = Buffer.from(document);
  return [{ path: "the document", hash: plan.document, size: bytes.length, content: [bytes] }, ...contents];
}

/** The review of a dry run, whose contents are in memory only. */
export function previewOf(store: Store, record: OperationRecord, proposal: Proposal): Review {
  const held = new Map<string, Content>(newContents(record, proposal).map(({ hash, content }) => [hash, content]));
  const stored = store.contentsOf(record.operation.buildsOn);
  return new Review([record], store.workspace, (hash) => held.get(hash) ?? stored(hash));
}

/** Stores the operation, and applies it if the policy allows. Returns it as it then stands. */
export async function enqueue(
  store: Store,
  judgedRecord: OperationRecord,
  proposal: Proposal,
  task = new Task(),
): Promise<Operation> {
  const { operation: judged, plan } = judgedRecord;
  const rejection = judged.author.kind === "agent" && !judged.follows && findRejection(store, plan);
  if (rejection) throw new Refusal(rejection);
  if (
    store.queue.all().length >= LIMITS.pendingOperations &&
    (await revalidateAll(store)).length >= LIMITS.pendingOperations
  ) {
    throw new Refusal(
      `${LIMITS.pendingOperations} operations are pending, which is the limit. Ask the user to review them first.`,
    );
  }
  const { id, verdict } = judged;
  const save = (saving: Task): Promise<number> =>
    store.contents.save(packOf(id, "new"), newContents(judgedRecord, proposal), saving);
  noteStored(store, await store.activity.publish([id], task, save));
  await task.checkpoint();
  const sequence = store.audit.append(submissionEvent(judgedRecord, proposal.document), { flush: false });
  const record = { operation: { ...judged, sequence }, plan };
  store.queue.put(record);
  if (verdict.decision !== "allow") return record.operation;

  try {
    await applyAllowed(store, record, task);
    return store.history.get(id) ?? record.operation;
  } catch (error) {
    return store.appliedOrThrow(id, error)[0] as Operation;
  }
}

/** It is queued by now, and perhaps applied, so the answer must be its status and not a refusal. */
async function applyAllowed(store: Store, record: OperationRecord, task: Task): Promise<void> {
  const { operation } = record;
  try {
    const { digest } = reviewOf(store, [record]);
    await approve(store, { ids: [operation.id], digest, decider: { by: "policy", via: "configuration" }, task });
  } catch (error) {
    if (!isExpected(error)) throw error;
    if (error instanceof Cancelled)
      store.drop(operation, "failed", "The call was cancelled before anything was changed.");
    else log().warn(explain(error));
    if (error instanceof Unsettled) await store.commits.recover();
  }
}
