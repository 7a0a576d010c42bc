// What the caller is told of a submission that does not become an operation, and what is logged.
import type { AuditEvent } from "../../audit/chain.ts";
import { listSome } from "../../common/words.ts";
import type { Plan } from "../../ysfoml/plan.ts";
import { WITHHELD } from "../../ysfoml/redact.ts";
import { describeProblem, type Problem } from "../../ysfoml/syntax/document.ts";
import { writeLogsAlone } from "../decide/apply.ts";
import { processingLog } from "../decide/backups-and-logs.ts";
import type { Store } from "../state/store.ts";
import type { SubmitContext } from "./context.ts";
import { emptyResult, fingerprintOf, loggedDocument, type Submission, type SubmitResult } from "./submission.ts";

export function resultOf({ level, transcript, calls }: Plan, notes: string[]): SubmitResult {
  const said = { results: transcript.text(), images: transcript.images, processingLog: processingLog(calls) };
  return { ...emptyResult("planned", level), ...said, notes: [...notes] };
}

/** For a document that only reads, or whose writes leave every file as it is. Project logs need the lock. */
export async function answerUnchanged(
  context: SubmitContext,
  submission: Submission,
  plan: Plan,
  result: SubmitResult,
): Promise<SubmitResult> {
  const { store } = context;
  const { results, processingLog: processing, notes } = result;
  const document = (): string => loggedDocument(store, submission, plan);
  const allFailed = plan.calls.length > 0 && plan.calls.every((call) => !call.ok);
  const status = allFailed ? "refused" : plan.level === "low" ? "done" : "unchanged";
  if (status === "unchanged") {
    logWithoutFlush(store, submission, { event: "submission", status, document: document() });
    if (plan.consulted.size > 0)
      notes.push(`That counts ${listSome([...plan.consulted])}, which the user has yet to approve.`);
  }
  if (allFailed) {
    logWithoutFlush(store, submission, { event: "refusal", problems: [results] });
    notes.push(...repeatNote(context, submission, [results]));
  }
  if (store.settings.projectLogs && !submission.dryRun && submission.maxLevel !== "low")
    await writeLogsAlone(store, { document: document(), processing, results });
  return { ...result, status };
}

export function refuse(
  context: SubmitContext,
  submission: Submission,
  problems: Problem[],
  { plan, rule }: { plan?: Plan; rule?: string } = {},
): SubmitResult {
  const messages = problems.map(describeProblem);
  const document = loggedDocument(context.store, submission, plan);
  // A syntax error quotes its line, and that line may be part of a secret.
  const mayQuoteSecret = submission.problems.length > 0 && document.includes(WITHHELD);
  const logged = mayQuoteSecret ? problems.map(({ line }) => describeProblem({ line, message: WITHHELD })) : messages;
  logWithoutFlush(context.store, submission, { event: "refusal", rule, problems: logged, document });
  return {
    ...emptyResult("refused", plan?.level ?? "low"),
    problems,
    processingLog: processingLog(plan?.calls ?? []),
    notes: repeatNote(context, submission, messages),
  };
}

export function logReads(store: Store, submission: Submission, plan: Plan): void {
  const calls = plan.calls.filter((call) => call.level === "low");
  if (calls.length === 0) return;
  const reads = calls.map(({ action, paths, ok }) => ({ action, path: paths[0], ok }));
  const document = plan.level === "low" && submission.document ? loggedDocument(store, submission, plan) : undefined;
  logWithoutFlush(store, submission, { event: "read", reads, document });
}

/** An entry about something that changed no file need not survive a power cut. */
export function logWithoutFlush(store: Store, { author }: Submission, { event, ...details }: AuditEvent): void {
  store.note({ event, author, ...details });
}

function repeatNote({ refusals }: SubmitContext, submission: Submission, messages: readonly string[]): string[] {
  const note = submission.author.kind === "agent" && refusals.note(fingerprintOf(submission), messages);
  return note ? [note] : [];
}
