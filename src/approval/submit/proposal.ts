// From a planned document to the draft of an operation.

import type { Effect } from "../../common/effect.ts";
import type { Level } from "../../common/levels.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Settings } from "../../config/settings.ts";
import { hashOf } from "../../storage/content.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Plan } from "../../ysfoml/plan.ts";
import type { Step } from "../../ysfoml/validate.ts";
import type { HookCall } from "../operation.ts";
import { type Warning, type WarningKind, warn } from "../policy/warnings.ts";
import type { Draft } from "./enqueue.ts";
import type { SubmitRequest, SubmitResult } from "./submission.ts";

export interface Planned {
  plan: Plan;
  view: View;
  buildsOn: string[];
  /** The paths that a command wrote and that were not taken over. */
  leftOut: string[];
}

interface Circumstances {
  request: SubmitRequest;
  settings: Settings;
  maxLevel: Level;
  document: string;
  fingerprint: string;
  hookCalls: HookCall[];
}

export function fingerprintOf({ author, source }: SubmitRequest, steps: readonly Step[]): string {
  if ("follows" in source) return `follows ${source.follows}`;
  const parts = steps.flatMap(({ action, line: _, remarks: __, content, ...rest }) => [
    JSON.stringify([action.name, rest, content.length]),
    content,
  ]);
  return hashOf([author.kind, ...parts]);
}

export function draftOf(planned: Planned, said: SubmitResult, circumstances: Circumstances): Draft {
  const { plan, view, buildsOn, leftOut } = planned;
  const { request, settings, maxLevel, document, fingerprint, hookCalls } = circumstances;
  const { siblingBackups, projectLogs, hooks } = settings;
  const { author, description, source } = request;
  return {
    author,
    description,
    remarks: [...plan.remarks],
    level: plan.level,
    maxLevel,
    changes: plan.changes,
    pins: plan.pins,
    effect: plan.cut?.effect,
    sequel: plan.cut && { remainder: plan.cut.remainder, settings: { ...settings, maxLevel } },
    before: view.files.below,
    after: view.files,
    writers: view.files.writers,
    isGuarded: (path) => view.isGuarded(path),
    warnings: [
      ...warn("skipped", plan.skipped),
      ...warn("leftOut", leftOut),
      ...effectWarnings(plan.cut?.effect, view),
    ],
    document,
    fingerprint,
    buildsOn,
    follows: "follows" in source ? source.follows : undefined,
    standalone: author.kind === "person",
    afterwards: {
      siblingBackups,
      projectLogs: projectLogs ? { processing: said.processingLog, results: said.results } : undefined,
      hooks: hooks.PostToolUse.length > 0 ? { executables: hooks.PostToolUse, calls: hookCalls } : undefined,
    },
  };
}

/** A download's file is in no change set until it has come, so its warnings cannot be read from one. */
function effectWarnings(effect: Effect | undefined, view: View): Warning[] {
  if (effect?.kind !== "download") return [];
  const { path, url } = effect;
  const old = view.files.stat(path);
  const applies: [WarningKind, boolean][] = [
    ["secret", view.isSecret(path)],
    ["guarded", view.isGuarded(path)],
    ["replaced", old !== undefined],
    ["hardLink", (old?.hardLinks ?? 1) > 1],
    ["readOnly", old !== undefined && (old.mode & 0o222) === 0],
    ["tooLarge", (old?.size ?? 0) > LIMITS.historyBytes],
  ];
  return [...warn("download", [url]), ...applies.flatMap(([kind, holds]) => warn(kind, holds ? [path] : []))];
}
