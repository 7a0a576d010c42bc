import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Operation } from "../../../approval/operation.ts";
import { feedbackLines } from "../../../approval/review/feedback-lines.ts";
import { describeProblem } from "../../../ysfoml/syntax/document.ts";
import { call, type Result } from "../base/api.ts";
import { Button, Printed } from "../base/controls.tsx";
import { useAction, useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { ReviewBody, ReviewPane } from "../review/pane.tsx";

const WITHOUT_OPERATION: Record<string, string> = {
  planned: "A preview: nothing was changed.",
  unchanged: "The files are already so. Nothing was changed.",
  refused: "Refused: nothing was changed.",
};

/** In words for the chat model, which must not take a planned change for a made one. */
async function describe(operation: Operation): Promise<string> {
  const { id, status, summary, reason, leftOut, run } = operation;
  if (status === "pending") return `Waiting for approval, and not on disk yet: ${summary}.`;
  const output = run && (await call("output", { id }));
  const lines = [
    status === "applied" ? `Applied: ${summary}.` : `Not applied (${status}): ${summary}.`,
    leftOut && `The user left out, and these are as they were: ${leftOut.join(", ")}.`,
    reason,
    ...feedbackLines(operation),
    run?.summary,
    run?.stopped,
    output?.stdout && `stdout:\n${output.stdout}`,
    output?.stderr && `stderr:\n${output.stderr}`,
    output?.results,
  ];
  return lines.filter(Boolean).join("\n");
}

/** What came of a pasted document: its change, to decide on, then its results and its processing log. */
export function Results({ submission }: { submission: Result<"submit"> }): VNode {
  const { notify } = useShell();
  const [, act] = useAction();
  const { status, problems, results, notes, processingLog, preview, operation } = submission;
  /** A command hands the rest of its document on to another operation. */
  const [ended, setEnded] = useState<Operation[]>([]);
  const current = ended.findLast(({ next }) => next)?.next ?? operation?.id;
  const steps = ended.length > 0 || !operation ? ended : [operation];
  const outcomes = useLoaded(() => Promise.all(steps.map(describe)), ended).value ?? [];
  const text = [WITHOUT_OPERATION[status], ...problems.map(describeProblem), results, ...outcomes, ...notes]
    .filter(Boolean)
    .join("\n\n");
  const copy = async (): Promise<void> => {
    await navigator.clipboard.writeText(text);
    notify({ text: "The results are on the clipboard." });
  };
  const top = useRef<HTMLDivElement>(null);
  useEffect(() => void (problems.length === 0 && top.current?.scrollIntoView({ block: "start" })), []);
  return (
    <div class="sent" ref={top}>
      {preview && (
        <div class="review">
          <p class="callout info">This is a preview. Nothing is queued or changed until you press Run.</p>
          <ReviewBody review={preview} />
        </div>
      )}
      {current && (
        <ReviewPane
          key={current}
          ids={[current]}
          onEnded={(last) => setEnded([...ended.filter(({ id }) => id !== last.id), last])}
        />
      )}
      <div class="panel">
        <header>
          <h3>Results</h3>
          <Button onClick={() => act(copy)}>Copy results</Button>
        </header>
        <Printed label="Results" text={text} />
      </div>
      {processingLog && (
        <div class="panel">
          <header>
            <h3>Processing log</h3>
          </header>
          <Printed label="Processing log" text={processingLog} />
        </div>
      )}
    </div>
  );
}
