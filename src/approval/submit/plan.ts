// The plan stage: a submission's steps are run in memory, on top of what is pending.

import type { Effect } from "../../common/effect.ts";
import { isExpected } from "../../common/errors.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Plan } from "../../ysfoml/plan.ts";
import { planSteps } from "../../ysfoml/planner.ts";
import { Budget } from "../../ysfoml/results/budget.ts";
import { spellAsBlock } from "../../ysfoml/syntax/print.ts";
import type { Operation, Retention } from "../operation.ts";
import { hookCallOf } from "../policy/hooks.ts";
import { type Warning, type WarningKind, warn } from "../policy/warnings.ts";
import type { PendingBeside } from "../state/beside.ts";
import { areValid, findRepeat, pendingLayers, revalidate } from "../state/pending.ts";
import { retentionOf } from "../state/retention.ts";
import type { Store } from "../state/store.ts";
import { type Reading, readUnlocked } from "../state/unlocked.ts";
import { blockedBy, effectProblems } from "./across.ts";
import type { Proposal } from "./judge.ts";
import { fingerprintOf, loggedDocument, type Submission, type SubmitResult, taskOf } from "./submission.ts";

/** A plan, with the view in which its writes are staged. */
export interface StagedPlan extends Plan {
  view: View;
  buildsOn: string[];
  /** The neighbours' pending operations that it saw or would rest on. */
  beside: PendingBeside[];
  /** The paths that a command wrote and that were not taken over. */
  leftOut: string[];
}

export function mayWrite({ steps, source }: Submission): boolean {
  return "follows" in source || steps.some(({ action }) => action.level !== "low" || action.levelFor);
}

/** Whether the same request may be pending. It needs no lock. */
export function mayRepeat(store: Store, submission: Submission): boolean {
  const queued = mayWrite(submission) && !submission.dryRun ? store.queue.all() : [];
  const fingerprint = queued.length > 0 ? fingerprintOf(submission) : "";
  return queued.some(({ plan }) => plan.fingerprint === fingerprint);
}

/** Needs the lock. */
export async function findPendingRepeat(store: Store, submission: Submission): Promise<Operation | undefined> {
  return mayRepeat(store, submission) ? findRepeat(store, fingerprintOf(submission)) : undefined;
}

/** Plans without the lock. If the plan used a pending operation that has gone stale, it ends that and plans again. */
export async function planUnlocked(store: Store, submission: Submission): Promise<Reading<StagedPlan>> {
  const queuedIds = (): string =>
    store.queue
      .all()
      .map(({ operation }) => operation.id)
      .join();
  const read = async (): Promise<{ plan: StagedPlan; queued?: string; isValid: boolean }> => {
    const queued = mayWrite(submission) ? queuedIds() : undefined;
    const plan = await planOverPending(store, submission);
    return { plan, queued, isValid: usedBy(plan).length === 0 || (await areValid(store, usedBy(plan))) };
  };
  for (;;) {
    const { value, isCurrent } = await readUnlocked(store, read, ({ plan }) => plan.view.located);
    if (value.isValid) return { value: value.plan, isCurrent: () => isCurrent() && value.queued === queuedIds() };
    await store.locked(() => revalidate(store, usedBy(value.plan)));
  }
}

/** As `planUnlocked`, for a caller that holds the lock. */
export async function planLocked(store: Store, submission: Submission): Promise<StagedPlan> {
  for (;;) {
    const plan = await planOverPending(store, submission);
    const used = usedBy(plan);
    if (used.length === 0 || store.queue.chain(used).length === (await revalidate(store, used)).length) return plan;
  }
}

/** The pending operations that a plan saw, or would rest on. */
function usedBy({ consulted, buildsOn, beside }: StagedPlan): string[] {
  return [...consulted, ...buildsOn].filter((id) => !beside.some(({ operation }) => operation.id === id));
}

/** Only a neighbour can end its own operations, so one of those that is no longer valid is just left out. */
async function planOverPending(store: Store, submission: Submission): Promise<StagedPlan> {
  const invalid = new Set<string>();
  for (;;) {
    const plan = await planOnce(store, submission, invalid);
    const known = invalid.size;
    for (const record of plan.beside) if (!(await isStillValid(record))) invalid.add(record.operation.id);
    if (invalid.size === known) return plan;
  }
}

function isStillValid({ holder, operation }: PendingBeside): Promise<boolean> {
  return areValid(holder, [operation.id]).catch((error: unknown) => {
    if (!isExpected(error)) throw error;
    return false;
  });
}

async function planOnce(store: Store, submission: Submission, invalid: ReadonlySet<string>): Promise<StagedPlan> {
  const { source, steps, author, router, maxLevel, budget = new Budget(), spell = spellAsBlock } = submission;
  const layers = author.kind === "agent" ? pendingLayers(store, invalid) : undefined;
  store.neighbours.learn(router?.folders);
  const view = store.workspace.view(layers && new Overlay(store.disk, layers.overlay), router);
  const task = taskOf(submission);
  const resume = "follows" in source ? await source.prepare(view, task) : undefined;
  const onProgress = (done: number, total: number): void => task.report({ activity: "Planning blocks", done, total });
  const plan = await planSteps(steps, { view, maxLevel, budget, task, spell, onProgress, resume });
  const isCommand = plan.cut?.effect.kind === "command";
  const below = plan.changes.length > 0 || plan.cut ? layers : undefined;
  const buildsOn = below?.foundationsOf(plan, isCommand) ?? [];
  const blockers = below?.foundationsBeside(plan, isCommand) ?? [];
  const beside = [...blockers, ...[...plan.consulted].flatMap((id) => layers?.beside.get(id) ?? [])];
  const problems = [
    ...plan.problems,
    ...effectProblems(plan, store.base, router),
    ...blockers.slice(-1).map(blockedBy),
  ];
  return { ...plan, problems, view, buildsOn, beside, leftOut: resume?.leftOut ?? [] };
}

/**
 * Whether a plan failed and can be refused at once. With conditions or variables, the failure itself can reveal what a
 * file holds, so such a document's reads go before the user's rules and hooks first.
 */
export function isPlainFailure({ steps }: Submission, plan: Plan): boolean {
  return plan.problems.length > 0 && !steps.some((step) => step.logic);
}

export function proposalOf(store: Store, submission: Submission, plan: StagedPlan, said: SubmitResult): Proposal {
  const { view, buildsOn, leftOut } = plan;
  const { settings } = store;
  const { siblingBackups, projectLogs, hooks } = settings;
  const retention = retentionOf(settings);
  const { author, description, source, maxLevel, router } = submission;
  return {
    author,
    description,
    remarks: [...plan.remarks],
    level: plan.level,
    maxLevel,
    changes: plan.changes,
    pins: plan.pins,
    effect: plan.cut?.effect,
    sequel: plan.cut && { remainder: plan.cut.remainder, settings: { ...settings, maxLevel }, routes: router?.options },
    before: view.files.below,
    after: view.files,
    writers: view.files.writers,
    isGuarded: (path) => view.isGuarded(path),
    warnings: [
      ...warn("skipped", plan.skipped),
      ...warn("leftOut", leftOut),
      ...effectWarnings(plan.cut?.effect, view, retention),
    ],
    document: loggedDocument(store, submission, plan),
    fingerprint: fingerprintOf(submission),
    buildsOn,
    follows: "follows" in source ? source.follows : undefined,
    standalone: author.kind === "person",
    afterwards: {
      siblingBackups,
      retention,
      projectLogs: projectLogs ? { processing: said.processingLog, results: said.results } : undefined,
      hooks:
        hooks.PostToolUse.length > 0
          ? { executables: hooks.PostToolUse, calls: plan.calls.map(hookCallOf) }
          : undefined,
    },
  };
}

/** A download's file joins the change set only once it has been fetched, so its warnings are worked out here. */
function effectWarnings(effect: Effect | undefined, view: View, retention: Retention): Warning[] {
  if (effect?.kind !== "download") return [];
  const { path, url } = effect;
  const old = view.files.stat(path);
  const applies: [WarningKind, boolean][] = [
    ["secret", view.isSecret(path)],
    ["guarded", view.isGuarded(path)],
    ["replaced", old !== undefined],
    ["hardLink", (old?.hardLinks ?? 1) > 1],
    ["readOnly", old !== undefined && (old.mode & 0o222) === 0],
    ["tooLarge", (old?.size ?? 0) > retention.bytes],
  ];
  return [...warn("download", [url]), ...applies.flatMap(([kind, holds]) => warn(kind, holds ? [path] : []))];
}
