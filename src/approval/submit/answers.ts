// What the caller is told of a submission that does not become an operation, and what is logged.
import type { AuditEvent } from "../../audit/chain.ts";
import { listSome } from "../../common/words.ts";
import { WITHHELD } from "../../ysfoml/redact.ts";
import { describeProblem, type Problem } from "../../ysfoml/syntax/document.ts";
import { writeLogsAlone } from "../decide/apply.ts";
import { processingLog } from "../decide/backups-and-logs.ts";
import type { OperationRecord } from "../operation.ts";
import { previewOf } from "./enqueue.ts";
import type { Proposal } from "./judge.ts";
import { emptyResult, type Submission, type SubmitResult } from "./submission.ts";

/** For a document that only reads, or whose writes leave every file as it is. Project logs need the lock. */
export async function answerUnchanged(submission: Submission): Promise<SubmitResult> {
  const { store, plan, request, maxLevel } = submission;
  const allFailed = plan.calls.length > 0 && plan.calls.every((call) => !call.ok);
  const result = submission.resultWith(allFailed ? "refused" : plan.level === "low" ? "done" : "unchanged");
  const { status, results, processingLog: processing, notes } = result;
  submission.seen?.noteReads(plan.view);
  if (status === "unchanged") {
    audit(submission, { event: "submission", status, document: submission.loggedDocument() });
    if (plan.consulted.size > 0)
      notes.push(`That counts ${listSome([...plan.consulted])}, which the user has yet to approve.`);
  }
  if (allFailed) {
    audit(submission, { event: "refusal", problems: [results] });
    notes.push(...repeatNote(submission, [results]));
  }
  if (store.settings.projectLogs && !request.dryRun && maxLevel !== "low")
    await writeLogsAlone(store, { document: submission.loggedDocument(), processing, results });
  return result;
}

export function answerDryRun(submission: Submission, record: OperationRecord, proposal: Proposal): SubmitResult {
  const paths = proposal.changes.map(({ path }) => path);
  audit(submission, { event: "submission", status: "planned", paths, document: proposal.document });
  const preview = previewOf(submission.store, record, proposal);
  return { ...submission.resultWith("planned"), level: record.operation.level, preview };
}

/** `rule` is the user's rule that forbids it. */
export function refuse(submission: Submission, problems: Problem[], rule?: string): SubmitResult {
  const messages = problems.map(describeProblem);
  const document = submission.loggedDocument();
  // A syntax error quotes its line, and that line may be part of a secret.
  const mayQuoteSecret = submission.problems.length > 0 && document.includes(WITHHELD);
  const logged = mayQuoteSecret ? problems.map(({ line }) => describeProblem({ line, message: WITHHELD })) : messages;
  audit(submission, { event: "refusal", rule, problems: logged, document });
  const { level = "low", calls = [] } = submission.latestPlan ?? {};
  const notes = repeatNote(submission, messages);
  return { ...emptyResult("refused", level), problems, processingLog: processingLog(calls), notes };
}

export function logReads(submission: Submission): void {
  const { plan } = submission;
  const calls = plan.calls.filter((call) => call.level === "low");
  if (calls.length === 0) return;
  const reads = calls.map(({ action, paths, ok, sought, found }) => ({ action, path: paths[0], ok, sought, found }));
  const document = plan.level === "low" && submission.document ? submission.loggedDocument() : undefined;
  audit(submission, { event: "read", reads, document });
}

function audit({ store, request }: Submission, { event, ...details }: AuditEvent): void {
  store.backlog.add({ event, author: request.author, ...details });
}

function repeatNote(submission: Submission, messages: readonly string[]): string[] {
  const { request, context } = submission;
  const note = request.author.kind === "agent" && context.refusals.note(submission.fingerprint, messages);
  return note ? [note] : [];
}
