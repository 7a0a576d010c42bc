// What comes after an effect: what a command wrote and the rest of its document, received as any document is.

import { Refusal } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { shorten } from "../../common/words.ts";
import { adoptWrites } from "../../sandbox/writes.ts";
import { isWithin } from "../../workspace/paths/real-paths.ts";
import { Router } from "../../workspace/paths/router.ts";
import { findConflict } from "../../workspace/view/conflicts.ts";
import type { View } from "../../workspace/view/view.ts";
import { stepsOf } from "../../ysfoml/logic/remainder.ts";
import { Budget } from "../../ysfoml/results/budget.ts";
import { describeProblem } from "../../ysfoml/syntax/document.ts";
import { Checks } from "../checks/checks.ts";
import { type Claim, reviewOf } from "../decide/decide.ts";
import type { SubmitContext } from "../submit/context.ts";
import type { Continuation, SubmitRequest, SubmitResult } from "../submit/submission.ts";
import { submit } from "../submit/submit.ts";
import type { Performed } from "./perform.ts";
import { callsOf } from "./write-calls.ts";

const ROOM_FOR_RESULTS = 20_000;
const MOST_EXPLAINED = 10;

/** A variable may hold text that was read before the effect, so the rest goes stale if that file has changed. */
async function carryPins(view: View, { record, effect, continuation }: Claim, task: Task): Promise<void> {
  if (continuation.remainder.memory.variables.length === 0) return;
  const pins = record.plan.pins.filter(({ path }) => effect.kind !== "download" || !isWithin(effect.path, path));
  const conflict = await findConflict(view.disk, { changes: [], pins }, { task });
  if (conflict) throw new Refusal(`${conflict} since the document relied on it. Send the rest again.`);
  for (const { path } of pins) view.files.pin(path);
}

/** Says which operation was queued, if any, or why the document goes no further. */
export async function followUp(
  context: SubmitContext,
  claim: Claim,
  performed: Performed,
): Promise<{ next?: string; stopped?: string }> {
  const { store, catalogue } = context;
  const { hooks } = store.settings;
  const { record, continuation } = claim;
  const { id, author, description } = record.operation;
  const { memory } = continuation.remainder;
  let explanations: string[] = [];
  const source: Continuation = {
    follows: id,
    steps: stepsOf(continuation.remainder, catalogue),
    logged: reviewOf(store, [record]).document(id) ?? "",
    async prepare(view: View, task: Task) {
      await carryPins(view, claim, task);
      const { kept, leftOut } = await adoptWrites(view, performed.writes, task);
      explanations = leftOut.slice(0, MOST_EXPLAINED).map(({ why }) => `Left out of what the command wrote: ${why}`);
      return {
        memory: { ...memory, variables: [...memory.variables, ...performed.variables] },
        calls: callsOf(view, kept, hooks),
        leftOut: leftOut.map(({ path }) => path),
      };
    },
  };
  const budget = Budget.forText(author.kind === "agent" ? ROOM_FOR_RESULTS : undefined);
  const router = continuation.routes && new Router(continuation.routes);
  const request = { source, author, description, budget, router };
  const send = (each: SubmitRequest): Promise<SubmitResult> => submit(context, each);
  const hasCheck = source.steps.some(({ action }) => action.changesNothing);
  const { operation, problems, results, notes } = await (hasCheck
    ? new Checks(context).submit(request, send)
    : send(request));
  store.runs.append(id, "results", [...explanations, results, ...notes].filter(Boolean).join("\n"));
  const refusal = shorten(problems.map(describeProblem).join("\n"), 4000);
  return { next: operation?.id, stopped: refusal ? `What follows it was refused: ${refusal}` : undefined };
}
