import type { Level } from "../../common/levels.ts";
import type { Task } from "../../common/task.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Context, Image } from "../../ysfoml/action.ts";
import type { PlanOptions } from "../../ysfoml/plan.ts";
import type { Budget } from "../../ysfoml/results/budget.ts";
import type { Problem } from "../../ysfoml/syntax/document.ts";
import type { Step } from "../../ysfoml/validate.ts";
import type { Author, Operation, Status } from "../operation.ts";
import type { Review } from "../review/review.ts";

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
  description?: string;
  dryRun?: boolean;
  /** Can only lower the configured limit. */
  maxLevel?: Level;
  /** The room for the blocks' results. Unlimited if left out. */
  budget?: Budget;
  /** How a result spells the call that continues it. As a block, if left out. */
  spell?: Context["spell"];
  signal?: AbortSignal;
  onProgress?(done: number, total: number): void;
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

export function emptyResult(status: Status, level: Level): SubmitResult {
  return { status, level, problems: [], results: "", images: [], processingLog: "", notes: [] };
}
