// A plan, with all else that the judge and the queue need to know of it.
import type { Effect } from "../../common/effect.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Call } from "../../ysfoml/plan.ts";
import type { Retention } from "../operation.ts";
import { type Warning, type WarningKind, warn } from "../policy/warnings.ts";
import { retentionOf } from "../state/retention.ts";
import type { Proposal } from "./judge.ts";
import type { Submission } from "./submission.ts";

export function proposalOf(submission: Submission): Proposal {
  const { plan, maxLevel, store } = submission;
  const { view, buildsOn, leftOut } = plan;
  const { settings } = store;
  const { siblingBackups, projectLogs, hooks } = settings;
  const retention = retentionOf(settings);
  const { author, description, source, router } = submission.request;
  const said = projectLogs ? submission.resultWith("planned") : undefined;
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
      ...(submission.seen?.warnings(plan) ?? []),
    ],
    document: submission.loggedDocument(),
    fingerprint: submission.fingerprint,
    buildsOn,
    follows: "follows" in source ? source.follows : undefined,
    commandOutput: "follows" in source ? writtenByCommand(plan.calls) : undefined,
    standalone: !submission.worksAhead,
    afterwards: {
      siblingBackups,
      retention,
      projectLogs: said && { processing: said.processingLog, results: said.results },
      hooks:
        hooks.PostToolUse.length > 0 ? { executables: hooks.PostToolUse, calls: submission.hookCalls() } : undefined,
    },
  };
}

/** A command's writes stand among the calls with no line of the document. */
function writtenByCommand(calls: readonly Call[]): Set<string> {
  const named = new Set(
    calls.flatMap(({ line, level, paths }) => (line === undefined || level === "low" ? [] : paths)),
  );
  return new Set(calls.flatMap(({ paths }) => paths).filter((path) => !named.has(path)));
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
  return [...warn("download", [url]), ...applies.flatMap(([kind, isSo]) => warn(kind, isSo ? [path] : []))];
}
