import { exceeds, type Level } from "../../common/levels.ts";
import type { Progress } from "../../common/progress.ts";
import { Task } from "../../common/task.ts";
import { hashOf } from "../../storage/content.ts";
import type { Router } from "../../workspace/paths/router.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Context, Image } from "../../ysfoml/action.ts";
import type { Catalogue } from "../../ysfoml/catalogue.ts";
import type { Plan, PlanOptions } from "../../ysfoml/plan.ts";
import { redactedSource } from "../../ysfoml/redact.ts";
import type { Budget } from "../../ysfoml/results/budget.ts";
import type { Problem } from "../../ysfoml/syntax/document.ts";
import { type Step, type Validated, validateDocument } from "../../ysfoml/validate.ts";
import { validateCall } from "../../ysfoml/validate-call.ts";
import type { Author, Operation, Status } from "../operation.ts";
import type { Review } from "../review/review.ts";
import type { Store } from "../state/store.ts";

/** The part of a document that follows a command or a download. */
export interface Continuation {
  follows: string;
  steps: Step[];
  /** The whole document, as it was logged. */
  logged: string;
  /** Stages what the command wrote. */
  prepare(view: View, task: Task): Promise<NonNullable<PlanOptions["resume"]> & { leftOut: string[] }>;
}

export interface SubmitRequest {
  /** A document, the call of one action's tool, or the rest of a document. */
  source: { document: string } | { tool: string; input: Readonly<Record<string, unknown>> } | Continuation;
  author: Author;
  /** Where its paths lead if there are several folders. Without one, they all start and stay in the base folder. */
  router?: Router;
  description?: string;
  dryRun?: boolean;
  /** Can only lower the configured limit. */
  maxLevel?: Level;
  /** The room for the blocks' results. Unlimited if left out. */
  budget?: Budget;
  /** How a result spells the call that continues it. As a block, if left out. */
  spell?: Context["spell"];
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

/** A request whose blocks have been parsed and checked against their actions. */
export interface Submission extends SubmitRequest, Validated {
  maxLevel: Level;
}

/** How a document, a call or an undo was received. */
export interface SubmitResult {
  status: Status;
  level: Level;
  operation?: Operation;
  /** The same request was already pending, as `operation`. */
  isRepeat?: boolean;
  /** For a dry run that would change something. Its one operation is not stored. */
  preview?: Review;
  /** Why it was refused. */
  problems: Problem[];
  /** What the blocks had to say. */
  results: string;
  images: Image[];
  /** A line for each block that ran. */
  processingLog: string;
  /** From hooks, and about repeating itself. */
  notes: string[];
}

export function taskOf({ signal, onProgress }: SubmitRequest): Task {
  return new Task(signal, onProgress);
}

export function emptyResult(status: Status, level: Level): SubmitResult {
  return { status, level, problems: [], results: "", images: [], processingLog: "", notes: [] };
}

export function repeatResult(operation: Operation): SubmitResult {
  return { ...emptyResult("pending", operation.level), operation, isRepeat: true };
}

export function validate(request: SubmitRequest, catalogue: Catalogue, limit: Level): Submission {
  const { source, maxLevel: asked } = request;
  const known = { ...request, maxLevel: asked && exceeds(limit, asked) ? asked : limit };
  if ("document" in source) return { ...known, ...validateDocument(source.document, catalogue) };
  if ("tool" in source) return { ...known, ...validateCall(source.tool, source.input, catalogue) };
  return { ...known, steps: source.steps, problems: [] };
}

/** The document as it is stored and logged, without any secret's content. */
export function loggedDocument({ workspace }: Store, submission: Submission, plan: Plan | undefined): string {
  const { source } = submission;
  return "follows" in source
    ? source.logged
    : redactedSource(submission, plan?.calls ?? [], workspace.secretNames(submission.router));
}

export function fingerprintOf({ author, source, steps, router }: Submission): string {
  if ("follows" in source) return `follows ${source.follows}`;
  const parts = steps.flatMap(({ action, line: _, remarks: __, content, ...rest }) => [
    JSON.stringify([action.name, rest, content.length]),
    content,
  ]);
  return hashOf([author.kind, ...(router?.start === undefined ? [] : [router.start]), ...parts]);
}
