import { explain, isExpected } from "../../common/errors.ts";
import { Cancelled } from "../../common/task.ts";
import { Unsettled } from "../../workspace/commit/commit.ts";
import { afterSubmit } from "../policy/post-hooks.ts";
import type { SubmitContext } from "./context.ts";
import { enqueue, previewOf } from "./enqueue.ts";
import { Denied, judge, judgeReads } from "./judge.ts";
import {
  findPendingRepeat,
  isPlainFailure,
  mayRepeat,
  mayWrite,
  planLocked,
  planUnlocked,
  proposalOf,
  type StagedPlan,
} from "./plan.ts";
import { askPreHooks, hookCallsOf, requireSeenByHooks } from "./pre-hooks.ts";
import { answerUnchanged, logReads, logWithoutFlush, refuse, resultOf } from "./results.ts";
import {
  repeatResult,
  type Submission,
  type SubmitRequest,
  type SubmitResult,
  taskOf,
  validate,
} from "./submission.ts";

/** Takes one document or tool call through the stages of docs/architecture.md: validate, plan, judge, queue. */
export async function submit(context: SubmitContext, request: SubmitRequest): Promise<SubmitResult> {
  const { store, catalogue } = context;
  const began = Date.now();

  const submission = validate(request, catalogue, store.settings.maxLevel);
  const receive = (): Promise<Received> => planAndAnswer(context, submission);
  const { result, plan } = await (mayWrite(submission) ? store.turns.take(receive) : receive());
  await store.logNoted().catch((error: unknown) => {
    // An operation is on record already, and must not be answered as refused.
    if (!result.operation) throw error;
  });
  result.notes.push(...store.damage.takeUntold());
  return plan ? afterSubmit(store, result, hookCallsOf(store, plan), began) : result;
}

interface Received {
  result: SubmitResult;
  /** Left out if there is nothing for the user's hooks to be told. */
  plan?: StagedPlan;
}

/** Planning takes no lock. Only a plan that changes something does, and is made again if it is no longer current then. */
async function planAndAnswer(context: SubmitContext, submission: Submission): Promise<Received> {
  const { store, policy } = context;
  // A refusal needs the latest plan too, to know which blocks name a secret and must be kept out of the log.
  let latest: StagedPlan | undefined;
  let hooks: Awaited<ReturnType<typeof askPreHooks>> = { notes: [] };
  const answer = async (plan: StagedPlan): Promise<Received> => {
    latest = plan;
    if (isPlainFailure(submission, plan)) return { result: refuse(context, submission, plan.problems, { plan }), plan };
    requireSeenByHooks(store, plan, hooks.calls);
    judgeReads(policy, plan);
    const result = await answerPlan(context, submission, plan, hooks.notes);
    logReads(store, submission, plan);
    return { result, plan };
  };
  try {
    await store.disk.reach("");
    if (submission.problems.length > 0) return { result: refuse(context, submission, submission.problems) };
    const repeat = mayRepeat(store, submission) && (await store.locked(() => findPendingRepeat(store, submission)));
    if (repeat) return { result: repeatResult(repeat) };

    let reading = await planUnlocked(store, submission);
    if (store.settings.hooks.PreToolUse.length > 0) {
      latest = reading.value;
      hooks = await askPreHooks(store, submission, latest);
      reading = await planUnlocked(store, submission);
    }
    const { changes, cut, view } = reading.value;
    // Only this folder's commits are watched for, so a plan that reaches others is made again under all their locks.
    const reached = store.neighbours.reachedBy([...view.located].map((path) => ({ path })));
    const isHere = reached.length === 0;
    if (isHere && changes.length === 0 && !cut && !store.settings.projectLogs) return await answer(reading.value);

    return await store.locked(async () => {
      if (isHere && reading.isCurrent()) return answer(reading.value);
      const queued = await findPendingRepeat(store, submission);
      return queued ? { result: repeatResult(queued) } : answer(await planLocked(store, submission));
    }, reached);
  } catch (error) {
    if (!isExpected(error) || error instanceof Cancelled || error instanceof Unsettled) throw error;
    // Even a refusal reads the base folder's ignore files.
    await store.disk.reach("");
    const rule = error instanceof Denied ? error.rule : undefined;
    return { result: refuse(context, submission, [{ message: explain(error) }], { plan: latest, rule }) };
  }
}

/** A plan that changes something is judged by the user's rules and queued. Any other is answered at once. */
async function answerPlan(
  context: SubmitContext,
  submission: Submission,
  plan: StagedPlan,
  notes: string[],
): Promise<SubmitResult> {
  const { store, policy } = context;
  const seen = submission.author.kind === "agent" ? context.seen : undefined;
  if (plan.problems.length > 0) return refuse(context, submission, plan.problems, { plan });
  const result = resultOf(plan, notes);
  if (plan.changes.length === 0 && !plan.cut) {
    seen?.noteReads(plan.view);
    return answerUnchanged(context, submission, plan, result);
  }

  const proposal = proposalOf(store, submission, plan, result);
  const unseen = seen?.warnings(plan) ?? [];
  const record = judge(store, policy, { ...proposal, warnings: [...(proposal.warnings ?? []), ...unseen] });
  seen?.noteReads(plan.view);
  const { level } = record.operation;
  if (submission.dryRun) {
    logWithoutFlush(store, submission, { event: "submission", status: "planned", document: proposal.document });
    return { ...result, level, preview: previewOf(store, record, proposal) };
  }
  const noteWrites = seen?.prepareWrites(plan);
  const operation = await enqueue(store, record, proposal, taskOf(submission));
  noteWrites?.(operation);
  return { ...result, level, status: operation.status, operation };
}
