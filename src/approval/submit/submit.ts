// One document or tool call on its way through the stages of docs/architecture.md: validate, plan, judge, queue.
import { explain, isExpected } from "../../common/errors.ts";
import { Cancelled } from "../../common/task.ts";
import { Unsettled } from "../../workspace/commit/commit.ts";
import { afterSubmit } from "../policy/post-hooks.ts";
import { answerDryRun, answerUnchanged, logReads, refuse } from "./answers.ts";
import type { SubmitContext } from "./context.ts";
import { enqueue } from "./enqueue.ts";
import { Denied, judge, judgeReads } from "./judge.ts";
import { askPreHooks, findRepeat, planAgainIfOutdated, planUnlocked, requireSeenByHooks } from "./plan.ts";
import { proposalOf } from "./proposal.ts";
import { repeatResult, Submission, type SubmitRequest, type SubmitResult } from "./submission.ts";

export async function submit(context: SubmitContext, request: SubmitRequest): Promise<SubmitResult> {
  const { store, turns } = context;
  const submission = new Submission(context, request);
  const answer = (): Promise<SubmitResult> => receive(submission).catch((error) => refuseFor(submission, error));
  const result = await (submission.mayWrite ? turns.take(answer) : answer());

  await store.logBacklog().catch((error: unknown) => {
    // An operation is on record already, and must not be answered as refused.
    if (!result.operation) throw error;
  });
  result.notes.push(...store.damage.takeNotices());
  return result.isRepeat ? result : afterSubmit(store, result, submission.hookCalls(), submission.began);
}

/** Planning takes no lock, and so a read waits for nobody. Only what must be stored takes it. */
async function receive(submission: Submission): Promise<SubmitResult> {
  const { store } = submission;
  await store.disk.reach("");
  if (submission.problems.length > 0) return refuse(submission, submission.problems);

  const repeat = submission.mayRepeat() && (await store.locked(() => findRepeat(submission)));
  if (repeat) return repeatResult(repeat);

  await planUnlocked(submission);
  if (store.settings.hooks.PreToolUse.length > 0) {
    // A hook may itself use this folder, so it runs without the lock, and the plan is made again afterwards.
    await askPreHooks(submission);
    await planUnlocked(submission);
  }

  const { changes, cut, view } = submission.plan;
  const reached = store.neighbours.reachedBy([...view.located].map((path) => ({ path })));
  const isReadOnly = changes.length === 0 && !cut && !store.settings.projectLogs;
  if (isReadOnly && reached.length === 0) return judgeAndQueue(submission);
  return store.locked(async () => {
    const queued = await planAgainIfOutdated(submission, reached);
    return queued ? repeatResult(queued) : judgeAndQueue(submission);
  }, [...reached, ...store.foldersAt(changes)]);
}

async function judgeAndQueue(submission: Submission): Promise<SubmitResult> {
  const { plan, context } = submission;
  if (submission.failsOutright) return refuse(submission, plan.problems);
  requireSeenByHooks(submission);
  judgeReads(context.policy, plan);

  let result: SubmitResult;
  if (plan.problems.length > 0) result = refuse(submission, plan.problems);
  else if (plan.changes.length === 0 && !plan.cut) result = await answerUnchanged(submission);
  else result = await queueChanges(submission);
  logReads(submission);
  return result;
}

/** Needs the lock. */
async function queueChanges(submission: Submission): Promise<SubmitResult> {
  const { store, plan, seen } = submission;
  const proposal = proposalOf(submission);
  const record = judge(store, submission.context.policy, proposal);
  seen?.noteReads(plan.view);
  if (submission.request.dryRun) return answerDryRun(submission, record, proposal);

  const noteWrites = seen?.prepareWrites(plan);
  const operation = await enqueue(store, record, proposal, submission.task);
  noteWrites?.(operation);
  return { ...submission.resultWith(operation.status), level: operation.level, operation };
}

/** Turns an error that the caller can put right into a refusal. */
async function refuseFor(submission: Submission, error: unknown): Promise<SubmitResult> {
  if (!isExpected(error) || error instanceof Cancelled || error instanceof Unsettled) throw error;
  // Even a refusal reads the base folder's ignore files.
  await submission.store.disk.reach("");
  return refuse(submission, [{ message: explain(error) }], error instanceof Denied ? error.rule : undefined);
}
