// The tools that act on an operation once it has been queued.
import * as z from "zod";
import { OPERATION_STATUSES } from "../approval/operation.ts";
import { summarise } from "../approval/review/files.ts";
import type { Service } from "../approval/service.ts";
import { Refusal } from "../common/errors.ts";
import { exceeds, levelRefusal } from "../common/levels.ts";
import { describeProgress } from "../common/progress.ts";
import { quote, shorten } from "../common/words.ts";
import { meansAll } from "../page/card/messages.ts";
import { text, whole } from "../ysfoml/parameters.ts";
import { NOWHERE } from "./ask.ts";
import { isCheckId, stopCheck } from "./check-tool.ts";
import { fitText, inFolder, submissionResult, textResult } from "./results.ts";
import { outputResult, resultWithRun } from "./run-result.ts";
import type { CallToolResult } from "./sdk.ts";
import { type CallContext, DESTRUCTIVE, defineTool, READS, WRITES } from "./tool.ts";
import { LONGEST_WAIT, waitSeconds, within } from "./wait.ts";
import { applyingNext, askNext, listLine, stillPending, waitNext } from "./wording.ts";

const PROGRESS_MS = 250;
const MOST_LISTED = 30;
const LONGEST_REASON = 2000;

/** As `within`, telling the client meanwhile how the operation `id` stands. */
function waitFor<T>(
  id: string,
  seconds: number,
  context: CallContext,
  wait: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const tell = (): void => {
    const progress = context.service.progress(id);
    context.setActivity(progress ? describeProgress(progress) : "Waiting for the user");
  };
  const telling = setInterval(tell, PROGRESS_MS);
  return within(seconds, context, wait).finally(() => clearInterval(telling));
}

/** A decision is about one folder, so with several it takes the first in which the agent has work pending. */
async function gatherAll({ folders, author }: CallContext): Promise<{ id: string; service: Service }> {
  for (const service of folders.all.filter((each) => each.queuedByAgents().length > 0)) {
    const id = await service.gather(author);
    if (id !== undefined) return { id, service };
  }
  throw new Refusal("You have nothing pending. list_operations says what became of your earlier changes.");
}

async function ask(id: string, seconds: number, context: CallContext): Promise<CallToolResult> {
  const { folders, service, asker } = context;
  const review = await service.review([id]);
  const isPending = review?.operations.at(-1)?.status === "pending";
  // Another server on this folder may have queued it under a higher limit.
  if (isPending && exceeds(review.level, service.settings.maxLevel))
    throw levelRefusal(`${id} is level ${review.level}`, service.settings.maxLevel);
  const where = isPending
    ? await waitFor(id, seconds, context, (signal) => asker.ask(service, review, id, signal, context.signal))
    : NOWHERE;
  const operation = await service.get(id);
  const queued = folders.all.flatMap((each) => each.queuedByAgents());
  const others = operation.status === "pending" ? [] : queued.filter((each) => each !== operation.next);
  const notes = [...(operation.notes ?? []), ...stillPending(others)];
  const summary =
    isPending && operation.status === "pending" && operation.includes ? summarise(review.files) : operation.summary;
  return resultWithRun(
    { ...operation, summary, notes },
    applyingNext(id, service.progress(id)) ?? waitNext(operation, where),
    context,
  );
}

export const approveOperation = defineTool({
  name: "approve_operation",
  description: `Put a pending operation, with what it builds on, before the user, and wait up to ${LONGEST_WAIT} s for their decision. Only they can approve. id "all" makes all your pending changes one diff, one decision and one undo.`,
  level: "medium",
  annotations: { ...DESTRUCTIVE, idempotentHint: true },
  parameters: { id: text(), waitSeconds },
  async run({ id, waitSeconds = LONGEST_WAIT }, context) {
    if (!meansAll(id)) return ask(id, waitSeconds, context);
    const task = await gatherAll(context);
    const asking = ask(task.id, waitSeconds, { ...context, service: task.service });
    context.onAskingAll(task.id, asking);
    const result = await asking;
    return inFolder(result, context.folders.namesFolders ? task.service.base : undefined);
  },
});

export const getOperation = defineTool({
  name: "get_operation",
  description: `Give an operation's status. With waitSeconds (at most ${LONGEST_WAIT}), wait for the user's decision first.`,
  level: "low",
  annotations: READS,
  parameters: { id: text(), waitSeconds, outputLine: whole(1).optional() },
  async run({ id, waitSeconds = 0, outputLine }, context) {
    const { service } = context;
    let operation = await service.get(id);
    if (operation.status === "pending" && waitSeconds > 0) {
      await waitFor(id, waitSeconds, context, (signal) => service.whenEnded(id, signal));
      operation = await service.get(id);
    }
    if (outputLine !== undefined) return outputResult(operation, outputLine, context);
    return resultWithRun(
      context.asker.withFailure(operation),
      applyingNext(id, service.progress(id)) ?? askNext(operation),
      context,
    );
  },
});

export const rejectOperation = defineTool({
  name: "reject_operation",
  description: "Withdraw a pending operation. What builds on it goes stale.",
  level: "medium",
  annotations: { ...WRITES, idempotentHint: true },
  parameters: { id: text(), reason: z.string().optional() },
  async run({ id, reason }, context) {
    if (isCheckId(id)) return stopCheck(id, context);
    const { service } = context;
    await service.reject({
      ids: [id],
      reason: reason && shorten(reason, LONGEST_REASON),
      decider: { by: "agent", via: "tool" },
    });
    return resultWithRun(await service.get(id), "", context);
  },
});

export const undoOperation = defineTool({
  name: "undo_operation",
  description: "Queue the reverse of an applied operation, as a new operation for the user to approve.",
  level: "high",
  annotations: DESTRUCTIVE,
  parameters: { id: text() },
  run: async ({ id }, { service, author, budget }) => submissionResult(await service.undo(id, author), budget),
});

export const listOperations = defineTool({
  name: "list_operations",
  description: "List the pending operations, oldest first, then the latest that have ended.",
  level: "low",
  annotations: READS,
  parameters: { status: z.enum(OPERATION_STATUSES).optional() },
  async run({ status }, { folders, budget }) {
    const { operations, unavailable } = await folders.pending();
    const pending = !status || status === "pending" ? operations : [];
    const ended =
      status === "pending"
        ? undefined
        : await folders.history(MOST_LISTED, undefined, (each) => !status || each.status === status);
    const lines = [...pending, ...(ended?.entries ?? [])].map(listLine);
    const skipped = unavailable.map(({ folder, reason }) => `${quote(folder)} is not listed. ${reason}`);
    const damaged = folders.all.flatMap((service) => service.takeDamageNotices());
    const ending =
      lines.length === 0
        ? `There are no ${status ? `${status} ` : ""}operations.`
        : ended?.next
          ? "Older ones are not listed."
          : "";
    return textResult(fitText([...damaged, ...lines, ...skipped], budget, ending), { status: "done", level: "low" });
  },
});
