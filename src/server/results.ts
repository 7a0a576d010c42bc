import type { Operation, Status } from "../approval/operation.ts";
import { describeWarning } from "../approval/policy/warnings.ts";
import type { Review } from "../approval/review/review.ts";
import { diffLines, fitLines } from "../approval/review/unified.ts";
import type { SubmitResult } from "../approval/submit/submission.ts";
import type { Level } from "../common/levels.ts";
import { count, quote } from "../common/words.ts";
import { Budget } from "../ysfoml/results/budget.ts";
import { describeProblem } from "../ysfoml/syntax/document.ts";
import type { CallToolResult } from "./sdk.ts";
import { askNext, statusLines } from "./wording.ts";

const ROOM_FOR_CUT_NOTE = 80;

interface Meta {
  id?: string;
  status: Status;
  level: Level;
  /** Of a check or a command. */
  exitCode?: number;
  /** A check has outlasted the call. */
  running?: true;
}

/** A result holds only text, since clients differ in what else they show the model. `_meta` is for programs. */
export function textResult(text: string, meta: Meta): CallToolResult {
  const isError = meta.status === "refused" || meta.status === "failed";
  return {
    content: [{ type: "text", text: text.toWellFormed() }],
    ...(isError && { isError }),
    _meta: { "ysfoml/operation": meta },
  };
}

export function statusOf({ _meta }: CallToolResult): Status {
  return (_meta?.["ysfoml/operation"] as Meta | undefined)?.status ?? "refused";
}

export function folderLine(folder: string): string {
  return `\nFolder: ${quote(folder)}`;
}

/** Adds the folder that a result is about, if it must be named. */
export function inFolder(result: CallToolResult, folder: string | undefined): CallToolResult {
  const [first, ...rest] = result.content;
  if (folder === undefined || first?.type !== "text") return result;
  return { ...result, content: [{ ...first, text: first.text + folderLine(folder) }, ...rest] };
}

export function refusalResult(message: string): CallToolResult {
  return textResult(`refused: ${message}`, { status: "refused", level: "low" });
}

/** Joins `lines` and `ending`. If that is too long, the lines are cut, since the ending says what to do next. */
export function fitText(lines: readonly string[], budget: Budget, ending = ""): string {
  const whole = [...lines, ending].filter((line) => line !== "").join("\n");
  if (new Budget(budget.left, budget.measure).take(whole)) return whole;
  const room = new Budget(budget.left - ROOM_FOR_CUT_NOTE, budget.measure);
  room.reserve(ending);
  const fitting = lines.findIndex((line) => !room.take(`${line}\n`));
  const kept = [...lines.slice(0, fitting), room.takeHead(lines[fitting] ?? "")];
  return [...kept, `[Cut to fit; ${count(lines.length - fitting - 1, "more line")} left out.]`, ending]
    .filter((line) => line !== "")
    .join("\n");
}

export function operationResult(operation: Operation, next: string, budget: Budget): CallToolResult {
  const { id, status, level } = operation;
  return textResult(fitText(statusLines(operation), budget, status === "pending" ? next : ""), { id, status, level });
}

export function submissionResult(submission: SubmitResult, budget: Budget, hasChecks = false): CallToolResult {
  const { status, level, operation, images } = submission;
  const result = textResult(describeSubmission(submission, budget, hasChecks), { id: operation?.id, status, level });
  result.content.push(...images.map(({ mimeType, base64 }) => ({ type: "image" as const, mimeType, data: base64 })));
  return result;
}

function describeSubmission(submission: SubmitResult, budget: Budget, hasChecks: boolean): string {
  const { status, operation, preview, problems, results, notes, isRepeat } = submission;
  if (operation) {
    const repeat = isRepeat ? ["You had already sent this, so nothing was added."] : [];
    const said = status === "pending" || status === "applied" ? results : "";
    return fitText(
      [...statusLines(operation), ...repeat, ...notes, said],
      budget,
      status === "pending" ? askNext(operation, hasChecks) : "",
    );
  }
  if (preview) return describePreview(preview, [...notes, results], budget);
  if (problems.length > 0)
    return fitText(
      ["refused: nothing was queued or changed.", ...problems.map(describeProblem)],
      budget,
      notes.join("\n"),
    );
  const heading =
    status === "unchanged"
      ? "unchanged: this changes no file, so nothing was queued, and there is nothing to approve."
      : "";
  return fitText([heading, results || (heading ? "" : "done: nothing was read or changed."), ...notes], budget);
}

function describePreview(preview: Review, said: readonly string[], budget: Budget): string {
  const { summary, verdict, warnings } = preview.operations[0] as Operation;
  const outlook = verdict.decision === "allow" ? "It would be applied at once." : "The user would be asked.";
  const lines = [
    `planned: a dry run; nothing was queued or changed. It would ${summary}. ${outlook}`,
    ...warnings.map((warning) => `Warning: ${describeWarning(warning, 2)}`),
    ...said,
  ];
  const ending = "Next: send it again without dryRun to queue it.";
  const room = new Budget(budget.left - ROOM_FOR_CUT_NOTE, budget.measure);
  room.reserve([...lines, ending].join("\n"));
  const { text, isCut } = fitLines(diffLines(preview), room);
  return fitText([...lines, text, isCut ? "[The rest of the diff does not fit.]" : ""], budget, ending);
}
