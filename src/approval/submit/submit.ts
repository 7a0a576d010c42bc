import type { AuditEvent } from "../../audit/chain.ts";
import { explain, isExpected, Refusal } from "../../common/errors.ts";
import { exceeds, type Level } from "../../common/levels.ts";
import { Cancelled, Task } from "../../common/task.ts";
import { listSome } from "../../common/words.ts";
import { Unsettled } from "../../workspace/commit/commit.ts";
import type { Plan } from "../../ysfoml/plan.ts";
import { planSteps } from "../../ysfoml/planner.ts";
import { redactedSource, WITHHELD } from "../../ysfoml/redact.ts";
import { Budget } from "../../ysfoml/results/budget.ts";
import { describeProblem, type Problem } from "../../ysfoml/syntax/document.ts";
import { spellAsBlock } from "../../ysfoml/syntax/print.ts";
import { type Validated, validateCall, validateDocument } from "../../ysfoml/validate.ts";
import { writeLogsAlone } from "../decide/apply.ts";
import { processingLog } from "../decide/backups-and-logs.ts";
import type { HookCall, Operation, OperationRecord } from "../operation.ts";
import { hookCallOf, runPreHooks } from "../policy/hooks.ts";
import type { Received } from "../policy/post-hooks.ts";
import { findRepeat, pendingLayers, revalidate } from "../state/pending.ts";
import type { SubmitContext } from "./context.ts";
import { Denied, enqueue, judgeDraft, previewOf } from "./enqueue.ts";
import { draftOf, fingerprintOf, type Planned } from "./proposal.ts";
import { emptyResult, type SubmitRequest, type SubmitResult } from "./submission.ts";

/** Takes one document or call through checking, planning, hooks and policy, and into the queue. */
export class Intake {
  /** The steps as hooks see them, once it has been planned. */
  private hookCalls: HookCall[] = [];
  /** Set once it has become an operation. */
  private record: OperationRecord | undefined;
  private readonly context: SubmitContext;
  private readonly request: SubmitRequest;
  private readonly checked: Validated;
  private readonly maxLevel: Level;
  private plan: Plan | undefined;
  private notes: string[] = [];

  constructor(context: SubmitContext, request: SubmitRequest) {
    const { source, maxLevel } = request;
    const limit = context.store.settings.maxLevel;
    this.context = context;
    this.request = request;
    this.maxLevel = maxLevel && exceeds(limit, maxLevel) ? maxLevel : limit;
    if ("document" in source) this.checked = validateDocument(source.document, context.catalogue);
    else if ("tool" in source) this.checked = validateCall(source.tool, source.input, context.catalogue);
    else this.checked = { steps: source.steps, problems: [] };
  }

  async run(): Promise<Received> {
    const submission = await this.receiveOrRefuse();
    return { submission, record: this.record, hookCalls: this.hookCalls };
  }

  private async receiveOrRefuse(): Promise<SubmitResult> {
    const { store } = this.context;
    try {
      const cleared = await this.consultHooks();
      return await store.locked(() => this.receive(cleared));
    } catch (error) {
      if (!isExpected(error) || error instanceof Cancelled || error instanceof Unsettled) throw error;
      return store.locked(() =>
        this.refuse([{ message: explain(error) }], error instanceof Denied ? error.rule : undefined),
      );
    }
  }

  /** Then even a refusal can tell what was read, so rules and hooks have their say first. */
  private get hasLogic(): boolean {
    return this.checked.steps.some((step) => step.logic);
  }

  /**
   * Hooks see the steps as planned, and may themselves use this folder, so they run between two holds of the lock.
   * Returns the calls that they have let through.
   */
  private async consultHooks(): Promise<string | undefined> {
    const { store } = this.context;
    const executables = store.settings.hooks.PreToolUse;
    if (executables.length === 0 || this.checked.problems.length > 0) return undefined;
    const isSettled = await store.locked(
      async () =>
        this.repeated() !== undefined || ((await this.planOnSoundView()).plan.problems.length > 0 && !this.hasLogic),
    );
    if (isSettled) return "";
    this.notes = await runPreHooks(this.hookCalls, {
      executables,
      base: store.base,
      signal: this.request.signal,
    });
    return JSON.stringify(this.hookCalls);
  }

  private async receive(cleared: string | undefined): Promise<SubmitResult> {
    if (this.checked.problems.length > 0) return this.refuse(this.checked.problems);
    const repeated = this.repeated();
    if (repeated) return { ...emptyResult("pending", repeated.level), operation: repeated, isRepeat: true };

    const planned = await this.planOnSoundView();
    const { plan } = planned;
    if (plan.problems.length > 0 && !this.hasLogic) return this.refuse(plan.problems);
    if (cleared !== undefined && cleared !== JSON.stringify(this.hookCalls))
      throw new Refusal("Files changed while the user's hooks ran. Send this again.");
    const reads = plan.calls.filter((call) => call.level === "low");
    const denied = this.context.policy.judgeReads(
      reads.flatMap(({ action, paths }) => paths.map((path) => ({ action, path }))),
    );
    if (denied) throw new Denied(denied);

    const submission =
      plan.problems.length > 0
        ? this.refuse(plan.problems)
        : await (plan.changes.length > 0 || plan.cut ? this.propose(planned) : this.answer(plan));
    if (reads.length > 0) {
      const read = reads.map(({ action, paths, ok }) => ({ action, path: paths[0], ok }));
      const document = plan.level === "low" && this.checked.document ? this.source() : undefined;
      this.note({ event: "read", reads: read, document });
    }
    return submission;
  }

  /** Plans again if any pending operation that the plan saw, or would rest on, turns out to be stale. */
  private async planOnSoundView(): Promise<Planned> {
    const { store } = this.context;
    const { source, author, signal, onProgress, budget = new Budget(), spell = spellAsBlock } = this.request;
    for (;;) {
      const layers = author.kind === "agent" ? pendingLayers(store) : undefined;
      const view = store.workspace.view(layers?.overlay);
      const [task, { maxLevel }] = [new Task(signal), this];
      const resume = "follows" in source ? await source.prepare(view, task) : undefined;
      const plan = await planSteps(this.checked.steps, { view, maxLevel, budget, task, spell, onProgress, resume });
      const isCommand = plan.cut?.effect.kind === "command";
      const buildsOn = layers && (plan.changes.length > 0 || plan.cut) ? layers.foundationsOf(plan, isCommand) : [];
      const used = [...plan.consulted, ...buildsOn];
      if (used.length > 0 && store.queue.chain(used).length !== revalidate(store, used).length) continue;
      const { PreToolUse, PostToolUse } = store.settings.hooks;
      this.plan = plan;
      this.hookCalls = PreToolUse.length + PostToolUse.length > 0 ? plan.calls.map(hookCallOf) : [];
      return { plan, view, buildsOn, leftOut: resume?.leftOut ?? [] };
    }
  }

  /** For a document that changes nothing. */
  private async answer(plan: Plan): Promise<SubmitResult> {
    const { store } = this.context;
    const allFailed = plan.calls.length > 0 && plan.calls.every((call) => !call.ok);
    const submission = this.describe(plan, allFailed ? "refused" : plan.level === "low" ? "done" : "unchanged");
    if (submission.status === "unchanged") {
      this.note({ event: "submission", status: "unchanged", document: this.source() });
      if (plan.consulted.size > 0)
        submission.notes.push(`That counts ${listSome([...plan.consulted])}, which the user has yet to approve.`);
    }
    if (allFailed) {
      this.note({ event: "refusal", problems: [submission.results] });
      submission.notes.push(...this.repeatNote([submission.results]));
    }
    if (store.settings.projectLogs && !this.request.dryRun && this.maxLevel !== "low") {
      await writeLogsAlone(store, {
        document: this.source(),
        processing: submission.processingLog,
        results: submission.results,
      });
    }
    return submission;
  }

  private async propose(planned: Planned): Promise<SubmitResult> {
    const { store, policy } = this.context;
    const described = this.describe(planned.plan, "planned");
    const { request, maxLevel, hookCalls } = this;
    const known = { request, maxLevel, hookCalls, document: this.source(), fingerprint: this.fingerprint() };
    const candidate = judgeDraft(store, policy, draftOf(planned, described, { ...known, settings: store.settings }));
    const { level } = candidate.operation;
    if (this.request.dryRun) {
      this.note({ event: "submission", status: "planned", document: candidate.document });
      return { ...described, level, preview: previewOf(store, candidate) };
    }
    this.record = await enqueue(store, candidate);
    return { ...described, level, status: this.record.operation.status, operation: this.record.operation };
  }

  private describe({ level, transcript, calls }: Plan, status: SubmitResult["status"]): SubmitResult {
    const said = {
      results: transcript.text(),
      images: transcript.images,
      processingLog: processingLog(calls),
      notes: [...this.notes],
    };
    return { ...emptyResult(status, level), ...said };
  }

  private refuse(problems: Problem[], rule?: string): SubmitResult {
    const messages = problems.map(describeProblem);
    const document = this.source();
    // A fault's message quotes the line, which may be the secret's.
    const mayQuoteSecret = this.checked.problems.length > 0 && document.includes(WITHHELD);
    const logged = mayQuoteSecret ? problems.map(({ line }) => describeProblem({ line, message: WITHHELD })) : messages;
    this.note({ event: "refusal", rule, problems: logged, document });
    const log = processingLog(this.plan?.calls ?? []);
    return {
      ...emptyResult("refused", this.plan?.level ?? "low"),
      problems,
      processingLog: log,
      notes: this.repeatNote(messages),
    };
  }

  /** Logs something that changes no file, and so needs no flush. */
  private note({ event, ...details }: AuditEvent): void {
    this.context.store.audit.append({ event, author: this.request.author, ...details }, { durable: false });
  }

  private repeatNote(messages: readonly string[]): string[] {
    const note = this.request.author.kind === "agent" && this.context.refusals.note(this.fingerprint(), messages);
    return note ? [note] : [];
  }

  private repeated(): Operation | undefined {
    const mayWrite = this.checked.steps.some(({ action }) => action.level !== "low" || action.levelFor);
    return mayWrite && !this.request.dryRun ? findRepeat(this.context.store, this.fingerprint()) : undefined;
  }

  private fingerprint(): string {
    return fingerprintOf(this.request, this.checked.steps);
  }

  private source(): string {
    if ("follows" in this.request.source) return this.request.source.logged;
    return redactedSource(this.checked, this.plan?.calls ?? [], this.context.store.workspace.secretNames());
  }
}
