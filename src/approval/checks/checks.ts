// A check is a command that the user has named. It runs on pending changes and nothing comes back, so it never asks.
import { groupBy } from "../../common/collections.ts";
import type { CheckCall, CheckReport } from "../../common/effect.ts";
import { explain, isExpected, Refusal } from "../../common/errors.ts";
import { exceeds, levelRefusal } from "../../common/levels.ts";
import { report } from "../../common/log.ts";
import { didYouMean, quote } from "../../common/words.ts";
import type { Check } from "../../config/schema.ts";
import { provenSandbox } from "../../sandbox/command.ts";
import { hashOf } from "../../storage/content.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import type { View } from "../../workspace/view/view.ts";
import { requireArguments, wordsIn } from "../../ysfoml/actions/commands.ts";
import { CheckNeeded, describeCheck, runCheck } from "../../ysfoml/actions/run-check.ts";
import { Budget } from "../../ysfoml/results/budget.ts";
import type { Author } from "../operation.ts";
import { runPreHooks } from "../policy/hooks.ts";
import { areValid, revalidate } from "../state/pending.ts";
import type { SubmitContext } from "../submit/context.ts";
import { Denied } from "../submit/judge.ts";
import { type SubmitRequest, type SubmitResult, validate } from "../submit/submission.ts";
import { checksIn } from "./named.ts";
import { ReviewChecks } from "./review.ts";
import { type CheckRun, CheckRunner, type Job } from "./runner.ts";

const MOST_IN_DOCUMENT = 20;

export interface CheckRequest extends CheckCall {
  author: Author;
  /** Stops the check. */
  signal?: AbortSignal;
  /** Ends the wait, and lets the check go on. */
  patience?: AbortSignal;
}

/** Resolves to undefined if `signal` aborts first. */
function until<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    if (signal?.aborted) giveUp();
    signal?.addEventListener("abort", giveUp);
    work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", giveUp));
  });
}

/** One base folder's checks, as an agent or a document runs them. What a person sees of them is in `review`. */
export class Checks {
  readonly review: ReviewChecks;
  private readonly context: SubmitContext;
  private readonly runner: CheckRunner;
  private readonly named: ReadonlyMap<string, Check>;
  /** By name and arguments, the runs that outlasted their call and whose end has yet to be told. */
  private readonly awaited = new Map<string, Job>();

  constructor(context: SubmitContext) {
    const { store } = context;
    this.context = context;
    this.runner = new CheckRunner(store);
    this.named = checksIn(store.settings, store.base);
    this.review = new ReviewChecks(store, this.runner, this.named);
  }

  /** Runs a check on all that is pending. If the same call has left one running on the same files, it waits for that. */
  async run(request: CheckRequest): Promise<CheckReport> {
    const { store } = this.context;
    await store.prepareToRead();
    await this.dropStale();
    return this.runOn(store.workspace.view(new Overlay(store.disk, this.context.layers.get().overlay)), request);
  }

  /** Runs a check on the files as they are on disk. */
  tryOut(name: string, author: Author): Promise<CheckReport> {
    return this.runOn(this.context.store.workspace.view(), { name, args: [], author });
  }

  /** The agent's latest run of a check. */
  latest(name: string): CheckReport {
    this.require(name);
    const runs = [...this.runner.ended(name), ...this.runner.running()];
    const run = runs.findLast((each) => each.name === name && each.author.kind === "agent");
    if (!run) throw new Refusal(`${name} has not been run. Leave outputLine out.`);
    return this.reportOf(run);
  }

  /** One of the agent's runs, stopped if it is still going. Undefined if this folder has no such run. */
  async stop(id: string): Promise<CheckReport | undefined> {
    const run = this.runner.find(id);
    if (run?.author.kind !== "agent") return undefined;
    if (run.summary === undefined) await this.runner.stop(run, "It was stopped.");
    for (const [key, job] of this.awaited) if (job.run.id === id) this.awaited.delete(key);
    return this.reportOf(this.runner.find(id) ?? { ...run, summary: "did not run. It was stopped." });
  }

  /**
   * Submits a document whose blocks may run checks. Planning cannot wait for one, since it may hold the lock, so it
   * breaks off at the first that has no result, and starts again once there is one.
   */
  async submit(
    request: SubmitRequest,
    submit: (request: SubmitRequest) => Promise<SubmitResult>,
  ): Promise<SubmitResult> {
    const { author, signal, patience } = request;
    const known = new Map<string, CheckReport | Refusal>();
    const keyOf = (call: CheckCall, view: View): string => hashOf([JSON.stringify([call, view.changes()])]);
    const checkResult = (call: CheckCall, view: View): CheckReport => {
      const result = known.get(keyOf(call, view));
      if (result instanceof Refusal) throw result;
      if (result) return result;
      if (known.size < MOST_IN_DOCUMENT) throw new CheckNeeded(call, view);
      throw new Refusal(`A document may run ${MOST_IN_DOCUMENT} checks. Split it.`);
    };
    for (;;) {
      try {
        const result = await submit({ ...request, checkResult });
        return result.isRepeat ? { ...result, results: await this.runAgain(request) } : result;
      } catch (error) {
        if (!(error instanceof CheckNeeded)) throw error;
        const { call, view } = error;
        if (await this.dropStale()) continue;
        request.onProgress?.({ activity: `Running ${call.name}`, done: 0, total: 1 });
        const result = await this.runOn(view, { ...call, author, signal, patience }).catch((failure: unknown) => {
          if (!isExpected(failure)) throw failure;
          return new Refusal(explain(failure));
        });
        known.set(keyOf(call, view), result);
      }
    }
  }

  dropCopy(): Promise<void> {
    return this.runner.dropCopy();
  }

  /** Stops the runs of this process. */
  async stopAll(why: string): Promise<void> {
    const runs = Array.from(this.runner.jobs.values(), ({ run }) => run);
    await Promise.all(runs.map((run) => this.runner.stop(run, why)));
  }

  /** A document that is already pending is not planned again, but sending it again is a way to wait for its last check. */
  private async runAgain(request: SubmitRequest): Promise<string> {
    const { author, signal, patience, budget = new Budget() } = request;
    const last = validate(request, this.context.catalogue).steps.at(-1);
    if (last?.action !== runCheck || last.logic || author.kind !== "agent") return "";
    const call = { name: String(last.values.name), args: wordsIn(last.values.args as string | string[] | undefined) };
    return this.run({ ...call, author, signal, patience }).then(
      (result) => describeCheck(result, call.args, budget),
      (error: unknown) => report(error),
    );
  }

  private require(name: string): Check {
    const check = this.named.get(name);
    if (check) return check;
    const names = [...this.named.keys()];
    const advice = names.length > 0 ? didYouMean(name, names) : "The user can add some with `ysfoml init --checks`.";
    throw new Refusal(`This folder has no check ${quote(name)}. ${advice}`);
  }

  /** A pending operation that has gone stale may hold the text of a file that has since become a secret. */
  private async dropStale(): Promise<boolean> {
    let isDropped = false;
    for (const [store, layers] of groupBy(this.context.layers.get().laid.values(), (layer) => layer.store)) {
      const ids = layers.map(({ operation }) => operation.id);
      if (await areValid(store, ids)) continue;
      await store.locked(() => revalidate(store, ids));
      isDropped = true;
    }
    return isDropped;
  }

  /** Refuses what the user's settings, rules or hooks do not allow. */
  private async admit({ name, args, signal }: CheckRequest): Promise<Check> {
    const { store, policy } = this.context;
    const { maxLevel, hooks } = store.settings;
    if (exceeds("medium", maxLevel)) throw levelRefusal("runCheck is level medium", maxLevel);
    const check = this.require(name);
    if (args.length > 0 && !check.args) throw new Refusal(`The user allows no arguments for ${name}. Leave args out.`);
    requireArguments(args);
    const denied = policy.judgeReads([{ action: "runCheck", path: "" }]);
    if (denied) throw new Denied(denied);
    const call = { toolName: "run_check", parameters: { name, args: JSON.stringify(args) } };
    await runPreHooks([call], { executables: hooks.PreToolUse, base: store.base, signal });
    await provenSandbox();
    return check;
  }

  private async runOn(view: View, request: CheckRequest): Promise<CheckReport> {
    const { name, args, author, signal, patience } = request;
    const check = await this.admit(request).catch(async (error: unknown) => {
      const { store } = this.context;
      const entry = { event: "refusal", author, check: name, args, problems: [explain(error)] };
      if (isExpected(error)) await store.locked(() => store.audit.append(entry, { flush: false }));
      throw error;
    });
    const key = JSON.stringify([name, args]);
    const earlier = this.awaited.get(key);
    if (earlier && (await this.isOutdated(earlier, view, patience))) {
      earlier.stop("It was started again on newer files.");
      if (this.awaited.get(key) === earlier) this.awaited.delete(key);
    }
    const job = this.awaited.get(key) ?? this.runner.start({ name, args, author, check, view });
    this.awaited.set(key, job);
    const cancel = (): void => job.stop("The call was cancelled.");
    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel);
    const ended = await until(job.ended, patience).finally(() => signal?.removeEventListener("abort", cancel));
    if ((ended || signal?.aborted) && this.awaited.get(key) === job) this.awaited.delete(key);
    if (ended && ended.exitCode === undefined) throw new Refusal(`${name} ${ended.summary}`);
    return this.reportOf(ended ?? job.run);
  }

  /** Whether a run is on other files than these. One that is still making its copy cannot be told yet. */
  private async isOutdated(job: Job, view: View, patience: AbortSignal | undefined): Promise<boolean> {
    const known = await until(Promise.all([job.files]), patience);
    return known !== undefined && known[0] !== (await this.runner.fingerprint(view));
  }

  private reportOf(run: CheckRun): CheckReport {
    const { id, name, summary, exitCode, passed = false, withheld } = run;
    return {
      id,
      name,
      running: summary === undefined,
      summary,
      exitCode,
      passed,
      withheld,
      ...this.runner.output(run),
    };
  }
}
