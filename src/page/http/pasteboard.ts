// What has been pasted into the page, and the results that go back to the chat model.
import type { Folders } from "../../approval/folders/folders.ts";
import type { Operation } from "../../approval/operation.ts";
import { feedbackLines } from "../../approval/review/feedback-lines.ts";
import type { SubmitResult } from "../../approval/submit/submission.ts";
import { quote } from "../../common/words.ts";
import { describeProblem } from "../../ysfoml/syntax/document.ts";

const WITHOUT_OPERATION: Record<string, string> = {
  planned: "A preview: nothing was changed.",
  unchanged: "The files are already so. Nothing was changed.",
  refused: "Refused: nothing was changed.",
};

/** One press of Run or Preview. */
export interface Run {
  round: number;
  document: string;
  submission: SubmitResult;
}

/** In words for the chat model, which must not take a planned change for a made one. */
function outcomeOf({ status, summary, leftOut, amended, effect, running, run }: Operation): string {
  if (running) return `Still running, and nothing of it is on disk yet: ${summary}.`;
  if (status === "pending")
    return `Waiting for approval, and not on disk yet: ${summary}.${effect ? ` Any block after the ${effect} waits for it.` : ""}`;
  if (status !== "applied") return `Not applied (${status}): ${summary}.`;
  if (run) return `Approved: ${summary}.`;
  if (leftOut)
    return `Applied in part: ${summary}. The user left out, and these are as they were: ${leftOut.map(quote).join(", ")}.`;
  return amended ? "Applied as the user amended it." : `Applied: ${summary}.`;
}

/** An operation, then each that its command or download handed the rest of the document on to. */
async function stepsFrom(folders: Folders, first: string | undefined): Promise<Operation[]> {
  const steps: Operation[] = [];
  for (let id = first; id !== undefined; id = steps.at(-1)?.next) steps.push(await folders.serviceOf(id).get(id));
  return steps;
}

async function describe(folders: Folders, operation: Operation): Promise<string> {
  const { id, reason, run, notes = [] } = operation;
  const output = run && (await folders.serviceOf(id).output(id));
  const lines = [
    outcomeOf(operation),
    ...new Set([reason, run?.summary, run?.stopped]),
    ...notes,
    ...feedbackLines(operation),
    output?.stdout && `stdout:\n${output.stdout}`,
    output?.stderr && `stderr:\n${output.stderr}`,
    output?.results,
  ];
  return lines.filter(Boolean).join("\n");
}

/** It is kept by the server, and only in memory, so that a reload loses nothing and the browser stores no file's text. */
export class Pasteboard {
  document = "";
  last: Run | undefined;
  /** The runs before the last one that were still waiting when it was made. */
  private earlier: Run[] = [];

  async add(folders: Folders, document: string, submission: SubmitResult): Promise<Run> {
    const waiting: Run[] = [];
    for (const run of [...this.earlier, this.last ?? []].flat())
      if ((await stepsFrom(folders, run.submission.operation?.id)).at(-1)?.status === "pending") waiting.push(run);
    // A document that is already pending is not planned again, so its reads are those of the first time.
    const first = waiting.find((run) => run.submission.operation?.id === submission.operation?.id);
    this.earlier = waiting.filter((run) => run !== first);
    this.last = { round: (this.last?.round ?? 0) + 1, document, submission: first?.submission ?? submission };
    this.document = document;
    return this.last;
  }

  /** The last run's results as they stand now, and the operation that it has come to. */
  async results(folders: Folders): Promise<{ text: string; id?: string }> {
    if (!this.last) return { text: "" };
    const { status, problems, results, notes, operation, isRepeat } = this.last.submission;
    const parts = [WITHOUT_OPERATION[status], ...problems.map(describeProblem), results];
    if (isRepeat) parts.push("This was already waiting, so it was not run again. Send its reads by themselves.");
    const steps = await stepsFrom(folders, operation?.id);
    for (const step of steps) parts.push(await describe(folders, step));
    for (const { submission } of this.earlier)
      for (const step of await stepsFrom(folders, submission.operation?.id))
        parts.push(`Of an earlier reply: ${await describe(folders, step)}`);
    return { text: [...parts, ...notes].filter(Boolean).join("\n\n"), id: steps.at(-1)?.id };
  }
}
