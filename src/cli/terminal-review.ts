// Showing an operation in the terminal, and asking about it.
import type { ApproveRequest } from "../approval/decide/decide.ts";
import type { Decider, Operation } from "../approval/operation.ts";
import type { Review } from "../approval/review/review.ts";
import { diffLines, headingLines, outputLines } from "../approval/review/unified.ts";
import type { Service } from "../approval/service.ts";
import type { Output } from "../approval/state/runs.ts";
import { listSome } from "../common/words.ts";
import type { Invocation } from "./command.ts";
import { withProgress } from "./progress.ts";
import { canAsk, needsPerson, print, printError, printJson, printLines } from "./terminal.ts";
import { confirmWithChecks } from "./terminal-checks.ts";
import { approveParts, hasParts } from "./terminal-parts.ts";

export const AUTHOR = { kind: "person", name: "terminal" } as const;

/** Refuses unless there is a person to ask, or the user's script has said `--yes`. */
export function deciderFor({ options }: Invocation, stdinIsTaken = false): Decider {
  if (options.yes) return { by: "unattended", via: "terminal" };
  if (canAsk(stdinIsTaken)) return { by: "person", via: "terminal" };
  throw needsPerson();
}

/** A secret's content goes only to a terminal, since an agent with a shell can run these commands too. */
export function showReview(service: Service, review: Review, { hasSeenOutput = false } = {}): void {
  print(`In ${service.base}`, "dim");
  printLines(headingLines(review));
  if (!hasSeenOutput) printLines(outputLines(review));
  printLines(diffLines(review, { showSecrets: process.stdout.isTTY }));
  print();
}

/** A review ends at the first command or download, which may come before the operation that was asked for. */
export function noteWaiting(review: Review, id: string): void {
  if (!review.ids.includes(id))
    print(`${id} comes after this, and can be shown once ${review.ids.at(-1)} has ended.`, "bold");
}

export function outcomeOf(operation: Operation): string {
  const { id, status, reason, summary, leftOut, amended, notes = [], undoable, run, next } = operation;
  const afterRun = [run?.stopped ?? [], next ? `It is followed by ${next}.` : []].flat();
  const amendedPaths = amended?.map(({ path }) => path);
  const part =
    (leftOut ? ` Left out: ${listSome(leftOut, 20)}.` : "") +
    (amendedPaths ? ` Amended: ${listSome(amendedPaths, 20)}.` : "");
  const hint = status === "applied" && undoable ? ` To take it back: ysfoml undo ${id}` : "";
  return [`${id} ${status}: ${reason ?? run?.summary ?? `${summary}.`}${part}${hint}`, ...afterRun, ...notes].join(
    "\n",
  );
}

/** An operation whose command stopped the document was applied, but has not done what was wanted. */
export function endedAs({ status, run }: Operation, wanted: Operation["status"]): boolean {
  return status === wanted && !run?.stopped;
}

/** Prints how operations have ended, and returns the exit status. */
export function reportOutcomes(
  operations: readonly Operation[],
  wanted: Operation["status"],
  { json }: { json: boolean },
): number {
  if (json) printJson({ entries: operations });
  for (const operation of json ? [] : operations) {
    if (endedAs(operation, wanted)) print(outcomeOf(operation), wanted === "applied" ? "green" : undefined);
    else printError(outcomeOf(operation));
  }
  return Number(operations.some((operation) => !endedAs(operation, wanted)));
}

export function question({ level, effect }: Review): string {
  if (effect?.kind === "download") return "Download this?";
  return level === "extremelyHigh" ? "Run this?" : `Apply this${level === "high" ? " high-level" : ""} change?`;
}

/**
 * Shows an operation and applies it if the answer is yes. Returns the operations as they then stand.
 * What follows a command is shown next. `--yes` approves that too only in a document that the user ran themselves.
 */
export async function showAndApprove(
  service: Service,
  id: string,
  decider: Decider,
  { isOwn = false, hasSeenOutput = false, byHunk = false } = {},
): Promise<Operation[]> {
  const review = await service.review([id]);
  const last = review?.operations.at(-1);
  if (!review || last?.status !== "pending") return [await service.get(id)];
  if (byHunk && hasParts(review)) return (await approveParts(service, review, decider)) ?? [await service.get(id)];
  const isPerson = decider.by === "person";
  if (isPerson || !service.settings.json)
    showReview(service, review, { hasSeenOutput: hasSeenOutput && !service.settings.json });
  if (isPerson) noteWaiting(review, id);
  if (isPerson && !last.running && !(await confirmWithChecks(service, { review }, question(review))))
    return [await service.get(id)];
  const operations = await approveReviewed(service, review, { ids: review.ids, digest: review.digest, decider });
  // A review ends at the first command, which need not be the operation that was asked for.
  const ended = operations.at(-1);
  const next = last.id !== id ? id : isPerson || isOwn ? ended?.next : undefined;
  if (next === undefined) return operations;
  if (ended?.run && !service.settings.json) print(`${ended.run.summary}\n`, "bold");
  return [
    ...operations,
    ...(await showAndApprove(service, next, decider, { isOwn, byHunk, hasSeenOutput: next !== id })),
  ];
}

/** For what the person has just submitted themselves: a no takes it out of the queue again. */
export async function decideOwn(service: Service, id: string, getDecider: () => Decider): Promise<Operation[]> {
  let decider: Decider = { by: "unattended", via: "terminal" };
  const withdraw = (pending = id): Promise<Operation[]> =>
    service.reject({ ids: [pending], decider, reason: "It was not approved." });
  try {
    decider = getDecider();
    const operations = await showAndApprove(service, id, decider, { isOwn: true });
    const last = operations.at(-1);
    return last?.status === "pending" ? [...operations.slice(0, -1), ...(await withdraw(last.id))] : operations;
  } catch (error) {
    await withdraw();
    throw error;
  }
}

export type WithOutput = Operation & { output?: Output };

export async function withOutput(service: Service, operation: Operation): Promise<WithOutput> {
  return operation.effect ? { ...operation, output: await service.output(operation.id) } : operation;
}

export function printOutput({ output }: WithOutput): void {
  for (const stream of ["stdout", "stderr"] as const) {
    if (!output?.[stream]) continue;
    print(`--- ${stream} ---`, "dim");
    print(output[stream].trimEnd());
  }
  if (output?.results) print(output.results);
}

/** Ctrl-C stops the effect and lets the operation end in order. */
export async function approveReviewed(
  service: Service,
  review: Review,
  request: ApproveRequest,
): Promise<WithOutput[]> {
  if (!review.effect) return withProgress((task) => service.approve({ ...request, task }));
  const { json } = service.settings;
  const cancel = (): void => void service.cancel(review.ids.at(-1) ?? "");
  if (!json) print(`${review.effect.kind === "command" ? "Running" : "Downloading"}. Ctrl-C stops it.`, "dim");
  process.once("SIGINT", cancel);
  const ended = await service.approve(request).finally(() => process.off("SIGINT", cancel));
  const operations = await Promise.all(ended.map((operation) => withOutput(service, operation)));
  if (!json) operations.forEach(printOutput);
  return operations;
}
