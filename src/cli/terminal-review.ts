// Showing an operation in the terminal, and asking about it.
import type { Decider, Operation } from "../approval/operation.ts";
import type { Review } from "../approval/review/review.ts";
import { diffLines, headingLines, outputLines } from "../approval/review/unified.ts";
import type { Service } from "../approval/service.ts";
import { listSome } from "../common/words.ts";
import type { Invocation } from "./command.ts";
import { approveReviewed } from "./running.ts";
import { ask, canAsk, confirm, needsPerson, print, printError, printJson, printLines } from "./terminal.ts";

export const AUTHOR = { kind: "person", name: "terminal" } as const;

/** Refuses unless there is a person to ask, or the user's script has said `--yes`. */
export function deciderFor({ options }: Invocation, stdinIsTaken = false): Decider {
  if (options.yes) return { by: "unattended", via: "terminal" };
  if (canAsk(stdinIsTaken)) return { by: "person", via: "terminal" };
  throw needsPerson();
}

/** A secret's content goes only to a terminal, since an agent with a shell can run these commands too. */
export function showReview(service: Service, review: Review, hasSeenOutput = false): void {
  print(`In ${service.base}`, "dim");
  printLines(headingLines(review));
  if (!hasSeenOutput) printLines(outputLines(review));
  printLines(diffLines(review, process.stdout.isTTY));
  print();
}

/** A review ends at the first command or download, which may come before the operation that was asked for. */
export function noteWaiting(review: Review, id: string): void {
  if (!review.ids.includes(id))
    print(`${id} comes after this, and can be shown once ${review.ids.at(-1)} has ended.`, "bold");
}

export function outcomeOf(operation: Operation): string {
  const { id, status, reason, summary, leftOut, notes = [], undoable, run, next } = operation;
  const sequel = [run?.stopped ?? [], next ? `It is followed by ${next}.` : []].flat();
  const part = leftOut ? ` Left out: ${listSome(leftOut, 20)}.` : "";
  const hint = status === "applied" && undoable ? ` To take it back: ysfoml undo ${id}` : "";
  return [`${id} ${status}: ${reason ?? run?.summary ?? `${summary}.`}${part}${hint}`, ...sequel, ...notes].join("\n");
}

/** An operation whose command stopped the document was applied, but has not done what was wanted. */
export function endedAs({ status, run }: Operation, wanted: Operation["status"]): boolean {
  return status === wanted && !run?.stopped;
}

/** Prints how operations have ended, and returns the exit status. */
export function reportOutcomes(operations: readonly Operation[], wanted: Operation["status"], asJson: boolean): number {
  if (asJson) printJson({ entries: operations });
  for (const operation of asJson ? [] : operations) {
    if (endedAs(operation, wanted)) print(outcomeOf(operation), wanted === "applied" ? "green" : undefined);
    else printError(outcomeOf(operation));
  }
  return Number(operations.some((operation) => !endedAs(operation, wanted)));
}

function question({ level, effect }: Review): string {
  if (effect?.kind === "download") return "Download this?";
  return level === "extremelyHigh" ? "Run this?" : `Apply this${level === "high" ? " high-level" : ""} change?`;
}

/**
 * Shows an operation and applies it if the answer is yes. Returns the operations as they then stand.
 * A person is then shown what follows a command; `--yes` goes on only in a document of the user's own.
 */
export async function showAndApprove(
  service: Service,
  id: string,
  decider: Decider,
  { isOwn = false, hasSeenOutput = false } = {},
): Promise<Operation[]> {
  const review = await service.review([id]);
  const last = review?.operations.at(-1);
  if (!review || last?.status !== "pending") return [await service.get(id)];
  const isPerson = decider.by === "person";
  if (isPerson || !service.settings.json) showReview(service, review, hasSeenOutput && !service.settings.json);
  if (isPerson) noteWaiting(review, id);
  if (isPerson && !last.running && !(await confirm(question(review)))) return [await service.get(id)];
  const operations = await approveReviewed(service, review, { ids: review.ids, digest: review.digest, decider });
  // A review ends at the first command, which need not be the operation that was asked for.
  const ended = operations.at(-1);
  const next = last.id !== id ? id : isPerson || isOwn ? ended?.next : undefined;
  if (next === undefined) return operations;
  if (ended?.run && !service.settings.json) print(`${ended.run.summary}\n`, "bold");
  return [...operations, ...(await showAndApprove(service, next, decider, { isOwn, hasSeenOutput: next !== id }))];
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

/** Goes through everything that is pending, a group of operations at a time. Returns the exit status. */
export async function walkQueue(services: readonly Service[], decider: Decider): Promise<number> {
  let [seen, status] = [0, 0];
  for (const service of services) {
    const { groups } = await service.pending();
    for (const ids of groups) {
      const review = await service.review(ids);
      if (!review?.operations.every(({ status, running }) => status === "pending" && !running)) continue;
      const { json } = service.settings;
      seen++;
      if (decider.by === "person" || !json) showReview(service, review);
      const answer = decider.by === "person" ? await ask(`${question(review)} [y]es, [r]eject, [s]kip, [q]uit:`) : "y";
      const request = { ids: review.ids, digest: review.digest, decider };
      if (answer === undefined || /^q/i.test(answer)) return status;
      if (/^y(es)?$/i.test(answer)) {
        const operations = await approveReviewed(service, review, request);
        status |= reportOutcomes(operations, "applied", json);
        // A review ends at the first command. What that brings is new, and `--yes` was not given for it.
        const next = decider.by === "person" ? operations.at(-1)?.next : undefined;
        const rest = [ids.filter((id) => !review.ids.includes(id)), next ? [next] : []];
        groups.push(...rest.filter((group) => group.length > 0));
      } else if (/^r(eject)?$/i.test(answer)) {
        const reason = (await ask("Why? The agent is told:")) || undefined;
        reportOutcomes(await service.reject({ ...request, reason }), "rejected", json);
      } else print("Left pending.", "dim");
    }
  }
  if (seen === 0) print("Nothing is pending.");
  return status;
}
