// The user's `PostToolUse` hooks. They may themselves use this folder, so they run without the lock.
import type { HookCall, Operation, OperationRecord } from "../operation.ts";
import type { Store } from "../state/store.ts";
import type { SubmitResult } from "../submit/submission.ts";
import { runPostHooks } from "./hooks.ts";

/** For operations that were put to a commit. Returns them as they stand, with what the hooks said kept in each. */
export async function afterCommit(
  store: Store,
  records: readonly OperationRecord[],
  began: number,
): Promise<Operation[]> {
  const { history, workspace } = store;
  const durationMs = Date.now() - began;
  const operations: Operation[] = [];
  for (const { operation: queued, plan } of records) {
    const operation = history.get(queued.id) ?? queued;
    const { executables = [], calls = [] } = plan.afterwards.hooks ?? {};
    const { id, status, reason, run, summary } = operation;
    const success = status === "applied" && !run?.exitCode && !run?.timedOut;
    const outcome = { result: `${id} ${status}: ${reason ?? run?.summary ?? summary}`, success, durationMs };
    const notes = await runPostHooks(calls, outcome, { executables, base: workspace.disk.root });
    const annotated = notes.length > 0 && (await store.locked(() => history.annotate(queued.id, notes)));
    operations.push(annotated || operation);
  }
  return operations;
}

export interface Received {
  submission: SubmitResult;
  /** Set if it became an operation. */
  record?: OperationRecord;
  /** Its steps as hooks see them. */
  hookCalls?: readonly HookCall[];
}

/** For what has ended as soon as it was submitted: a read, or a change that a rule allowed. */
export async function afterSubmission(store: Store, received: Received, began: number): Promise<SubmitResult> {
  const { submission, record, hookCalls = [] } = received;
  const { status, operation, preview, problems, results, notes } = submission;
  if (record && status !== "pending")
    return { ...submission, operation: (await afterCommit(store, [record], began))[0] };
  if (operation || preview || problems.length > 0) return submission;
  const outcome = { result: results, success: status !== "refused", durationMs: Date.now() - began };
  const options = { executables: store.settings.hooks.PostToolUse, base: store.base };
  return { ...submission, notes: [...notes, ...(await runPostHooks(hookCalls, outcome, options))] };
}
