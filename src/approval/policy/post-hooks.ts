// The user's `PostToolUse` hooks. They may themselves use this folder, so they run without the lock.
import { report } from "../../common/log.ts";
import type { HookCall, Operation } from "../operation.ts";
import type { Store } from "../state/store.ts";
import type { SubmitResult } from "../submit/submission.ts";
import { runPostHooks } from "./hooks.ts";

/** Tells the hooks how an operation's commit went. Returns the operation as it stands, with what they said kept in it. */
export async function afterCommit(
  store: Store,
  queued: Operation,
  hooks: { executables: string[]; calls: HookCall[] } | undefined,
  began: number,
): Promise<Operation> {
  const operation = queued.status === "pending" ? (store.history.get(queued.id) ?? queued) : queued;
  if (!hooks) return operation;
  const { id, status, reason, run, summary } = operation;
  const success = status === "applied" && !run?.exitCode && !run?.timedOut;
  const result = `${id} ${status}: ${reason ?? run?.summary ?? summary}`;
  const outcome = { result, success, durationMs: Date.now() - began };
  const notes = await runPostHooks(hooks.calls, outcome, { executables: hooks.executables, base: store.base });
  if (notes.length === 0) return operation;
  // Failing to keep the notes must not hide how the commit went.
  const annotated = await store.locked(() => store.history.annotate(id, notes)).catch(report);
  return typeof annotated === "object" ? annotated : { ...operation, notes: [...(operation.notes ?? []), ...notes] };
}

/** Tells the hooks of what ended as soon as it was submitted: a read, or a change that a rule allowed. */
export async function afterSubmit(
  store: Store,
  result: SubmitResult,
  calls: HookCall[],
  began: number,
): Promise<SubmitResult> {
  const { status, operation, preview, problems, results, notes } = result;
  const executables = store.settings.hooks.PostToolUse;
  if (executables.length === 0 || status === "pending" || preview || problems.length > 0) return result;
  if (operation) return { ...result, operation: await afterCommit(store, operation, { executables, calls }, began) };
  const outcome = { result: results, success: status !== "refused", durationMs: Date.now() - began };
  return { ...result, notes: [...notes, ...(await runPostHooks(calls, outcome, { executables, base: store.base }))] };
}
