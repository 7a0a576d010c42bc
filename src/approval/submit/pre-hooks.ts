// The user's `PreToolUse` hooks see a document's steps as they were planned. A hook may itself use this base folder,
// so it runs without the lock, and the document is planned again afterwards.
import { Refusal } from "../../common/errors.ts";
import type { Plan } from "../../ysfoml/plan.ts";
import type { HookCall } from "../operation.ts";
import { hookCallOf, runPreHooks } from "../policy/hooks.ts";
import type { Store } from "../state/store.ts";
import { isPlainFailure } from "./plan.ts";
import type { Submission } from "./submission.ts";

export function hookCallsOf({ settings: { hooks } }: Store, plan: Plan | undefined): HookCall[] {
  return plan && hooks.PreToolUse.length + hooks.PostToolUse.length > 0 ? plan.calls.map(hookCallOf) : [];
}

/** Refuses if a hook objects. Returns the calls that the hooks let through, and what they want the agent to know. */
export async function askPreHooks(
  store: Store,
  submission: Submission,
  plan: Plan,
): Promise<{ calls?: HookCall[]; notes: string[] }> {
  if (isPlainFailure(submission, plan)) return { notes: [] };
  const calls = hookCallsOf(store, plan);
  const options = { executables: store.settings.hooks.PreToolUse, base: store.base, signal: submission.signal };
  return { calls, notes: await runPreHooks(calls, options) };
}

export function requireSeenByHooks(store: Store, plan: Plan, seen: HookCall[] | undefined): void {
  if (store.settings.hooks.PreToolUse.length > 0 && JSON.stringify(seen) !== JSON.stringify(hookCallsOf(store, plan)))
    throw new Refusal("Files changed while the user's hooks ran. Send this again.");
}
