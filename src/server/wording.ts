// What the agent is told about an operation: its id and status, whether anything is on disk, and what to do next.
import type { InFolder } from "../approval/folders/folders.ts";
import type { Operation } from "../approval/operation.ts";
import { describeWarning } from "../approval/policy/warnings.ts";
import { feedbackLines } from "../approval/review/feedback-lines.ts";
import { forUser } from "../common/host.ts";
import { describeProgress, type Progress } from "../common/progress.ts";
import { listSome, quote } from "../common/words.ts";

export const call = (tool: string, id: string): string => `${tool} {"id":"${id}"}`;

export const ASK_ONCE = `ask the user once, with ${call("approve_operation", "all")}`;

function approvedBy({ decision, verdict }: Operation): string {
  if (decision?.by === "policy") return verdict.why;
  return decision?.by === "client" ? "Approved through the client's own confirmation." : "The user approved it.";
}

function describeApplied(operation: Operation): string {
  const { leftOut, amended, summary } = operation;
  if (operation.run) {
    const onDisk = operation.undoable
      ? ` ${operation.effect === "command" ? "The changes before the command" : "Its own changes"} are on disk.`
      : "";
    return `${approvedBy(operation)}${operation.run.exitCode === undefined ? ` ${operation.run.summary}` : ""}${onDisk}`;
  }
  if (amended && !leftOut) return "it is on disk as the user amended it, not as you proposed it. Keep their changes.";
  if (!leftOut)
    return `the change is on disk (${operation.approvedWith?.summary ?? summary}). ${approvedBy(operation)}`;
  const paths = listSome(leftOut.slice(0, 200).map(quote), 200, leftOut.length);
  return `only a part is on disk. The user left out, and these are as they were: ${paths}. Ask before changing them again.`;
}

function describeStatus(operation: Operation): string {
  const { status, summary, reason, decision, undoes, undoneBy } = operation;
  switch (status) {
    case "pending":
      if (operation.running) return `approved, and the ${operation.effect} is still running. Nothing is on disk yet.`;
      return `nothing is on disk yet. It will ${undoes ? `undo ${undoes}: ` : ""}${summary}.`;
    case "applied":
      return describeApplied(operation);
    case "rejected":
      if (decision?.by === "agent") return "withdrawn; nothing was changed.";
      if (!reason && (operation.comments || operation.amended || operation.leftOut))
        return "nothing was changed. The user sent it back. Follow what they say below, then submit anew.";
      return `nothing was changed. ${reason ? `The user says: ${reason}\n` : "The user gave no reason. "}Do not send it again as it is: ${reason ? "follow what they say, or ask" : "ask what they want"}.`;
    case "undone":
      return `it was applied, and ${undoneBy} has taken it back.`;
    case "stale":
      return `nothing was changed. ${reason} Read the files again, then submit anew.`;
    case "failed":
      // The notes of a commit that failed say what could not be taken back.
      if (operation.notes?.length)
        return `it could be rolled back only in part. ${reason} Tell the user of what follows.`;
      if (operation.run && reason === operation.run.summary) return `nothing of it was applied. ${reason}`;
      return `everything was rolled back, so nothing was changed. ${reason} Tell the user; submit again once that is put right.`;
    case "expired":
      return `nothing was changed. ${reason} Submit it again if it is still wanted.`;
  }
}

export function statusLines(operation: Operation): string[] {
  const { id, status, warnings, notes = [], run, running } = operation;
  // "applied" would read as success, so how a command ended comes first.
  const ran = run?.exitCode !== undefined ? [run.summary] : [];
  const shown =
    status === "pending" && !running
      ? warnings.map((warning) => `The user will be warned: ${describeWarning(warning, 2)}`)
      : [];
  return [
    ...ran,
    `${id} ${status}: ${describeStatus(operation)}`,
    ...shown,
    ...(run?.stopped ? [run.stopped] : []),
    ...notes,
    ...feedbackLines(operation),
  ];
}

export function waitForRun({ id }: Operation): string {
  return `Next: wait with get_operation {"id":"${id}","waitSeconds":45}, or stop it with reject_operation.`;
}

/** For an operation whose commit is under way. */
export function applyingNext(id: string, progress: Progress | undefined): string | undefined {
  return (
    progress &&
    `It is approved, and is being applied (${describeProgress(progress)}). Next: wait with get_operation {"id":"${id}","waitSeconds":45}.`
  );
}

export function askNext(operation: Operation, hasChecks = false): string {
  const { id, effect, running, undoes } = operation;
  if (running) return waitForRun(operation);
  if (effect) return `Next: call ${call("approve_operation", id)} to put it before the user and get its result.`;
  if (undoes) return `Next: call ${call("approve_operation", id)} to put it before the user.`;
  if (hasChecks)
    return `Next: go on with the task; reads, edits and run_check already see this change. When the checks pass, ${ASK_ONCE}.`;
  return `Next: call ${call("approve_operation", id)} to put it before the user. You may submit more changes first; reads and edits already see this one.`;
}

/** `where` is a sentence, without its full stop, that says where the operation is shown. */
export function waitNext({ id }: Operation, where: string): string {
  const otherwise = forUser({
    command: "they can run `ysfoml review` in a terminal",
    bundle: "if they cannot see it, call approve_operation again",
  });
  return `${where}. Let them know that it is waiting (${otherwise}). Then carry on with other work, or wait with get_operation {"id":"${id}","waitSeconds":45}.`;
}

/** Approving the last of several operations applies only those that it builds on. */
export function stillPending(ids: readonly string[]): string[] {
  return ids.length > 0
    ? [`Still pending, and not on disk: ${listSome(ids)}. Ask about them with approve_operation.`]
    : [];
}

export function listLine({ id, status, level, summary, paths, folder, mergedInto }: InFolder<Operation>): string {
  const names = `${listSome(paths.slice(0, 3).map(quote))}${paths.length > 3 ? ", …" : ""}`;
  const part = mergedInto ? ` (a step of ${mergedInto}, and undone with it)` : "";
  return `${id} ${status} (${level})${folder ? ` in ${quote(folder)}` : ""}: ${summary}: ${names}${part}`;
}
