import { explain, isExpected } from "../../common/errors.ts";
import { Cancelled } from "../../common/task.ts";
import { Unsettled } from "../../workspace/commit/commit.ts";
import { afterSubmit } from "../policy/post-hooks.ts";
import type { SubmitContext } from "./context.ts";
import { enqueue, previewOf } from "./enqueue.ts";
import { Denied, judge, judgeReads } from "./judge.ts";
import { findPendingRepeat, isPlainFailure, planOverPending, proposalOf, type StagedPlan } from "./plan.ts";
import { askPreHooks, hookCallsOf, planForHooks, requireSeenByHooks } from "./pre-hooks.ts";
import { answerUnchanged, logReads, logWithoutFlush, refuse, resultOf } from "./results.ts";
import { repeatResult, type Submission, type SubmitRequest, type SubmitResult, validate } from "./submission.ts";

/** Takes one document or tool call through the stages of docs/architecture.md: validate, plan, judge, queue. */
export async function submit(context: SubmitContext, request: SubmitRequest): Promise<SubmitResult> {
  const { store, catalogue, policy } = context;
  const began = Date.now();

  const submission = validate(request, catalogue, store.settings.maxLevel);
  if (submission.problems.length > 0) return store.locked(() => refuse(context, submission, submission.problems));

  // A refusal needs the latest plan too, to know which blocks name a secret and must be kept out of the log.
  let plan: StagedPlan | undefined;
  let result: SubmitResult;
  try {
    plan = await planForHooks(store, submission);
    const hooks = await askPreHooks(store, submission, plan);

    result = await store.locked(async () => {
      const repeat = findPendingRepeat(store, submission);
      if (repeat) return repeatResult(repeat);

      plan = await planOverPending(store, submission);
      if (isPlainFailure(submission, plan)) return refuse(context, submission, plan.problems, { plan });
      requireSeenByHooks(store, plan, hooks.calls);
      judgeReads(policy, plan);

      const answer = await answerPlan(context, submission, plan, hooks.notes);
      logReads(store, submission, plan);
      return answer;
    });
  } catch (error) {
    if (!isExpected(error) || error instanceof Cancelled || error instanceof Unsettled) throw error;
    const rule = error instanceof Denied ? error.rule : undefined;
    return store.locked(() => refuse(context, submission, [{ message: explain(error) }], { plan, rule }));
  }
  return afterSubmit(store, result, hookCallsOf(store, plan), began);
}

/** A plan that changes something is judged by the user's rules and queued. Any other is answered at once. */
async function answerPlan(
  context: SubmitContext,
  submission: Submission,
  plan: StagedPlan,
  notes: string[],
): Promise<SubmitResult> {
  const { store, policy } = context;
  if (plan.problems.length > 0) return refuse(context, submission, plan.problems, { plan });
  const result = resultOf(plan, notes);
  if (plan.changes.length === 0 && !plan.cut) return answerUnchanged(context, submission, plan, result);

  const proposal = proposalOf(store, submission, plan, result);
  const record = judge(store, policy, proposal);
  const { level } = record.operation;
  if (submission.dryRun) {
    logWithoutFlush(store, submission, { event: "submission", status: "planned", document: proposal.document });
    return { ...result, level, preview: previewOf(store, record, proposal) };
  }
  const operation = await enqueue(store, record, proposal);
  return { ...result, level, status: operation.status, operation };
}
