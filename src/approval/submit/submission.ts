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
import { processingLog } from "../decide/backups-and-logs.ts";
import type { Author, HookCall, Operation, Status } from "../operation.ts";
import { hookCallOf } from "../policy/hooks.ts";
import type { SeenFiles } from "../policy/seen.ts";
import type { Review } from "../review/review.ts";
import type { Store } from "../state/store.ts";
import type { SubmitContext } from "./context.ts";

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
  checkResult?: Context["checkResult"];
  signal?: AbortSignal;
  /** Ends the wait for a check, which then goes on by itself. */
  patience?: AbortSignal;
  onProgress?(progress: Progress): void;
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

export function repeatResult(operation: Operation): SubmitResult {
  return { ...emptyResult("pending", operation.level), operation, isRepeat: true };
}

/** Parses a request's blocks, and checks each against its action. */
export function validate({ source }: SubmitRequest, catalogue: Catalogue): Validated {
  if ("document" in source) return validateDocument(source.document, catalogue);
  if ("tool" in source) return validateCall(source.tool, source.input, catalogue);
  return { steps: source.steps, problems: [] };
}

/** A plan, with the view in which its writes are staged. */
export interface StagedPlan extends Plan {
  view: View;
  buildsOn: string[];
  /** This folder's pending operations that it saw or would rest on. */
  used: string[];
  /** The paths that a command wrote and that were not taken over. */
  leftOut: string[];
}

/** One request from its arrival to its answer. Every stage gets this, so that nothing is worked out twice. */
export class Submission implements Validated {
  readonly context: SubmitContext;
  readonly store: Store;
  readonly request: SubmitRequest;
  readonly document: Validated["document"];
  readonly steps: Step[];
  readonly problems: Problem[];
  readonly maxLevel: Level;
  readonly task: Task;
  readonly began = Date.now();
  /** What the user's hooks want the author to know. */
  readonly notes: string[] = [];
  /** Undefined until it has been planned. */
  latestPlan: StagedPlan | undefined;
  /** Whether nothing has been committed, queued or ended since the plan was made. */
  isPlanCurrent: () => boolean = () => false;
  /** The calls that the `PreToolUse` hooks let through, as JSON. */
  seenByHooks: string | undefined;
  private knownFingerprint: string | undefined;

  constructor(context: SubmitContext, request: SubmitRequest) {
    // The limit is for what a model wrote, as a pasted document is. A person's own call, which is a restore, has none.
    const limit =
      request.author.kind === "person" && "tool" in request.source ? "high" : context.store.settings.maxLevel;
    const { document, steps, problems, dryRun = request.dryRun } = validate(request, context.catalogue);
    this.context = context;
    this.store = context.store;
    this.request = { ...request, dryRun };
    this.document = document;
    this.steps = steps;
    this.problems = problems;
    this.maxLevel = request.maxLevel && exceeds(limit, request.maxLevel) ? request.maxLevel : limit;
    this.task = new Task(request.signal, request.onProgress);
  }

  get plan(): StagedPlan {
    if (!this.latestPlan) throw new Error("The submission has not been planned");
    return this.latestPlan;
  }

  get mayWrite(): boolean {
    return (
      "follows" in this.request.source || this.steps.some(({ action }) => action.level !== "low" || action.levelFor)
    );
  }

  /** Whether it is planned on top of what is pending, as a model's work is, pasted or not. A person's own is not. */
  get worksAhead(): boolean {
    const { author, source } = this.request;
    return author.kind === "agent" || (author.name === "page" && !("tool" in source));
  }

  /** What the author has seen of each file, if that is an agent. */
  get seen(): SeenFiles | undefined {
    return this.request.author.kind === "agent" ? this.context.seen : undefined;
  }

  /**
   * Whether the plan failed and can be refused at once. With conditions or variables, the failure itself can reveal what
   * a file holds, so such a document's reads go before the user's rules and hooks first.
   */
  get failsOutright(): boolean {
    return this.plan.problems.length > 0 && !this.steps.some((step) => step.logic);
  }

  /** Equal for the same request sent again. */
  get fingerprint(): string {
    const { author, source, router } = this.request;
    if ("follows" in source) return `follows ${source.follows}`;
    this.knownFingerprint ??= hashOf([
      author.kind,
      ...(router?.start === undefined ? [] : [router.start]),
      ...this.steps.flatMap(({ action, line: _, remarks: __, content, ...rest }) => [
        JSON.stringify([action.name, rest, content.length]),
        content,
      ]),
    ]);
    return this.knownFingerprint;
  }

  /** Whether the same request may be pending. It needs no lock. */
  mayRepeat(): boolean {
    if (!this.mayWrite || this.request.dryRun) return false;
    return this.store.queue.all().some(({ plan }) => plan.fingerprint === this.fingerprint);
  }

  /** The document as it is stored and logged, without any secret's content. */
  loggedDocument(): string {
    const { source, router } = this.request;
    if ("follows" in source) return source.logged;
    return redactedSource(this, this.latestPlan?.calls ?? [], this.store.workspace.secretNames(router));
  }

  /** The steps as the user's hooks see them, if there are any hooks. */
  hookCalls(): HookCall[] {
    const { PreToolUse, PostToolUse } = this.store.settings.hooks;
    return (PreToolUse.length + PostToolUse.length > 0 && this.latestPlan?.calls.map(hookCallOf)) || [];
  }

  /** The answer that gives what its blocks had to say. */
  resultWith(status: Status): SubmitResult {
    const { level, transcript, calls } = this.plan;
    const said = { results: transcript.text(), images: transcript.images, processingLog: processingLog(calls) };
    return { ...emptyResult(status, level), ...said, notes: [...this.notes] };
  }
}
