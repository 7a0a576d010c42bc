// The plan stage: a submission's steps are run in memory, on top of what is pending.
import { isExpected, Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { isForeign } from "../../workspace/paths/foreign.ts";
import type { Router } from "../../workspace/paths/router.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import type { Plan } from "../../ysfoml/plan.ts";
import { planSteps } from "../../ysfoml/planner.ts";
import { Budget } from "../../ysfoml/results/budget.ts";
import type { Problem } from "../../ysfoml/syntax/document.ts";
import { spellAsBlock } from "../../ysfoml/syntax/print.ts";
import type { Operation } from "../operation.ts";
import { runPreHooks } from "../policy/hooks.ts";
import type { Layer } from "../state/layers.ts";
import { areValid, findPending, revalidate } from "../state/pending.ts";
import { readUnlocked } from "../state/unlocked.ts";
import type { StagedPlan, Submission } from "./submission.ts";

/** The pending operation that the same request made. Needs the lock. */
export async function findRepeat(submission: Submission): Promise<Operation | undefined> {
  return submission.mayRepeat() ? findPending(submission.store, submission.fingerprint) : undefined;
}

/** Plans without the lock. If the plan used a pending operation that has gone stale, it ends that and plans again. */
export async function planUnlocked(submission: Submission): Promise<void> {
  const { store } = submission;
  const read = async (): Promise<{ plan: StagedPlan; queued?: unknown; isValid: boolean }> => {
    const queued = submission.mayWrite ? store.queue.all() : undefined;
    const plan = await planOverPending(submission);
    return { plan, queued, isValid: plan.used.length === 0 || (await areValid(store, plan.used)) };
  };
  for (;;) {
    const { value, isCurrent } = await readUnlocked(store, read, ({ plan }) => plan.view.located);
    submission.latestPlan = value.plan;
    submission.isPlanCurrent = () => isCurrent() && value.queued === store.queue.all();
    if (value.isValid) return;
    await store.locked(() => revalidate(store, value.plan.used));
  }
}

/**
 * Needs the lock. Only this folder's commits were watched for, so a plan that has `reached` others is always made again.
 * Returns the pending operation if the same request has been queued meanwhile.
 */
export async function planAgainIfOutdated(
  submission: Submission,
  reached: readonly string[],
): Promise<Operation | undefined> {
  const { store } = submission;
  if (reached.length === 0 && submission.isPlanCurrent()) return undefined;
  const repeat = await findRepeat(submission);
  for (let isValid = repeat !== undefined; !isValid; ) {
    submission.latestPlan = await planOverPending(submission);
    const queued = store.queue.all();
    await revalidate(store, submission.plan.used);
    isValid = queued === store.queue.all();
  }
  return repeat;
}

/** Shows the user's `PreToolUse` hooks the steps as they were planned. Refuses if one objects. */
export async function askPreHooks(submission: Submission): Promise<void> {
  if (submission.failsOutright) return;
  const { store, request } = submission;
  const calls = submission.hookCalls();
  const options = { executables: store.settings.hooks.PreToolUse, base: store.base, signal: request.signal };
  submission.notes.push(...(await runPreHooks(calls, options)));
  submission.seenByHooks = JSON.stringify(calls);
}

export function requireSeenByHooks(submission: Submission): void {
  const hasHooks = submission.store.settings.hooks.PreToolUse.length > 0;
  if (hasHooks && submission.seenByHooks !== JSON.stringify(submission.hookCalls()))
    throw new Refusal("Files changed while the user's hooks ran. Send this again.");
}

/** Only its own folder can end an operation, so another folder's that is no longer valid is just left out. */
async function planOverPending(submission: Submission): Promise<StagedPlan> {
  const invalid = new Set<string>();
  for (;;) {
    const { plan, usedElsewhere } = await planOnce(submission, invalid);
    const known = invalid.size;
    for (const layer of usedElsewhere) if (!(await isStillValid(layer))) invalid.add(layer.operation.id);
    if (invalid.size === known) return plan;
  }
}

function isStillValid({ store, operation }: Layer): Promise<boolean> {
  return areValid(store, [operation.id]).catch((error: unknown) => {
    if (!isExpected(error)) throw error;
    return false;
  });
}

async function planOnce(
  submission: Submission,
  invalid: ReadonlySet<string>,
): Promise<{ plan: StagedPlan; usedElsewhere: Layer[] }> {
  const { store, context, steps, maxLevel, task } = submission;
  const { source, router, budget = new Budget(), spell = spellAsBlock, checkResult } = submission.request;
  const layers = submission.worksAhead ? context.layers.get(invalid) : undefined;
  store.neighbours.learn(router?.folders);
  const view = store.workspace.view(layers && new Overlay(store.disk, layers.overlay), router);
  const resume = "follows" in source ? await source.prepare(view, task) : undefined;
  const onProgress = (done: number, total: number): void => task.report({ activity: "Planning blocks", done, total });
  const plan = await planSteps(steps, { view, maxLevel, budget, task, spell, checkResult, onProgress, resume });

  const writes = plan.changes.length > 0 || plan.cut !== undefined;
  const foundations = (writes && layers?.foundationsOf(plan, plan.cut?.effect.kind === "command")) || [];
  const used = [...foundations, ...[...plan.consulted].flatMap((id) => layers?.laid.get(id) ?? [])];
  const idsHere = (some: Layer[]): string[] => some.flatMap((each) => (each.store === store ? each.operation.id : []));
  // One decision commits from one folder's queue, so a plan sees another folder's work but cannot build on it.
  const blocker = foundations.findLast((each) => each.store !== store);
  const problems = [...plan.problems, ...effectProblems(plan, store.base, router), ...blockedBy(blocker)];
  const leftOut = resume?.leftOut ?? [];
  return {
    plan: { ...plan, problems, view, buildsOn: idsHere(foundations), used: idsHere(used), leftOut },
    usedElsewhere: used.filter((each) => each.store !== store),
  };
}

/** A command or a download stays in one folder, and a command never runs in a folder that was only guessed at. */
function effectProblems({ cut, changes }: Plan, home: string, router: Router | undefined): Problem[] {
  if (!cut || !router) return [];
  const { effect } = cut;
  const subject = effect.kind === "command" ? effect.script?.path : effect.path;
  if (subject === undefined && router.start === undefined)
    return [{ message: router.needsBase("A command needs a folder to run in").message }];
  const isElsewhere = subject === undefined ? router.start !== home : isForeign(subject);
  if (!isElsewhere && !changes.some(({ path }) => isForeign(path))) return [];
  const message = `A ${effect.kind} and the changes before it must be in one folder. Send it in a document of its own.`;
  return [{ message }];
}

function blockedBy(layer: Layer | undefined): Problem[] {
  if (!layer) return [];
  const message = `This builds on ${layer.operation.id}, which is pending in ${quote(layer.store.base)}. Have that approved or rejected first, then send this again.`;
  return [{ message }];
}
