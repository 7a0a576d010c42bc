// The life of an approved command or download, from its claim to the operation that follows it.
import { Refusal } from "../../common/errors.ts";
import { report } from "../../common/log.ts";
import { Cancelled } from "../../common/task.ts";
import { watchRoom } from "../../sandbox/usage.ts";
import { realPathOf } from "../../workspace/workspace.ts";
import type { Claim } from "../decide/decide.ts";
import type { Store } from "../state/store.ts";
import { openContext, type SubmitContext } from "../submit/context.ts";
import { conclude, fail } from "./conclude.ts";
import { followUp } from "./follow-up.ts";
import { type Performed, perform } from "./perform.ts";

export { provenSandbox } from "../../sandbox/command.ts";

const RENEW_MS = 200;
/** Recorded first and replaced once the rest is queued, so that history is true if the process dies in between. */
const INTERRUPTED = "What follows it was lost: the process was interrupted. Send the rest again.";

/** The rest of a document is planned under the settings of the process that submitted it, not the one that approved it. */
function contextFor({ base: root, settings: own }: Store, { continuation: { settings } }: Claim): SubmitContext {
  const base = settings.base !== undefined && realPathOf(settings.base) === root ? settings.base : root;
  return openContext(base, { ...settings, stateDir: own.stateDir });
}

/** Ends the operation, whatever happens. `closing` aborts when this process must exit. */
export async function runEffect(store: Store, claim: Claim, closing: AbortSignal): Promise<void> {
  const { id } = claim.record.operation;
  const cancel = new AbortController();
  const isFillingDisk = watchRoom(store.folder);
  const timer = setInterval(() => {
    if (closing.aborted) cancel.abort(new Refusal("The process that ran it was closed."));
    if (!store.runs.renew(id) || !store.queue.has(id)) cancel.abort(new Cancelled("It was cancelled."));
    if (isFillingDisk()) cancel.abort(new Refusal("It was stopped because the disk is nearly full. Free some space."));
  }, RENEW_MS);
  try {
    let context: SubmitContext;
    let performed: Performed;
    try {
      context = contextFor(store, claim);
      performed = await perform(context.store, claim, cancel.signal);
      cancel.signal.throwIfAborted();
    } catch (error) {
      return await store.locked(() => fail(store, claim, cancel.signal.reason ?? error));
    }
    await finish(context, claim, performed);
  } finally {
    await store.runs.leave(id, { isQueued: store.queue.has(id) }).finally(() => clearInterval(timer));
  }
}

async function finish(context: SubmitContext, claim: Claim, performed: Performed): Promise<void> {
  const { store } = context;
  const { id } = claim.record.operation;
  const { run, writes, bytes } = performed;
  const goesOn = !run.stopped && writes.length + claim.continuation.remainder.steps.length > 0;
  const written = [...claim.record.plan.changes, ...(claim.effect.kind === "download" ? [claim.effect] : [])];
  const result = goesOn ? { ...run, stopped: INTERRUPTED } : run;
  await store.locked(() => conclude(store, claim, result, bytes), store.foldersAt(written));
  if (!goesOn) return;
  const isApplied = store.history.get(id)?.status === "applied";
  const { next, stopped } = isApplied
    ? await followUp(context, claim, performed).catch((error: unknown) => ({ next: undefined, stopped: report(error) }))
    : { next: undefined, stopped: "The document stops here, and whatever was written was discarded." };
  await store.locked(() => {
    const operation = store.history.get(id);
    if (operation?.run) store.history.update({ ...operation, next, run: { ...operation.run, stopped } });
  });
}
