import { explain, isExpected, Refusal } from "../../common/errors.ts";
import { Task } from "../../common/task.ts";
import { listSome, quote } from "../../common/words.ts";
import type { FindContent } from "../../storage/content-store.ts";
import { Unsettled } from "../../workspace/commit/commit.ts";
import type { Protection } from "../../workspace/paths/protection.ts";
import { type Change, Footprint, invert } from "../../workspace/view/change-set.ts";
import { findConflict, restamp } from "../../workspace/view/conflicts.ts";
import { findExposure } from "../../workspace/view/exposure.ts";
import { Overlay } from "../../workspace/view/overlay.ts";
import { currentOperation } from "../decide/decide.ts";
import { findLostForUndo, mergeEdits } from "../decide/merge.ts";
import { fitAroundOwnFiles } from "../decide/own-files.ts";
import type { Author, HookCall, Operation, OperationRecord } from "../operation.ts";
import { runPreHooks } from "../policy/hooks.ts";
import { afterSubmit } from "../policy/post-hooks.ts";
import { warn } from "../policy/warnings.ts";
import { describeChanges } from "../review/files.ts";
import { LOG_FILE } from "../state/log.ts";
import { findPending } from "../state/pending.ts";
import { retentionOf } from "../state/retention.ts";
import type { Store } from "../state/store.ts";
import type { SubmitContext } from "./context.ts";
import { enqueue } from "./enqueue.ts";
import { judge, type Proposal } from "./judge.ts";
import { emptyResult, repeatResult, type SubmitResult } from "./submission.ts";

const fingerprintOf = (id: string): string => `undo ${id}`;

/** Queues the reverse of an applied operation. */
export async function submitUndo({ store, policy }: SubmitContext, id: string, author: Author): Promise<SubmitResult> {
  const began = Date.now();
  const executables = store.settings.hooks.PreToolUse;
  const findCalls = async (): Promise<HookCall[]> =>
    (await findPending(store, fingerprintOf(id)))
      ? []
      : hookCallsOf(id, (await proposeUndo(store, id, author)).changes);
  let result: SubmitResult;
  let proposal: Proposal | undefined;
  try {
    const calls = executables.length > 0 ? await store.locked(findCalls) : [];
    const notes = await runPreHooks(calls, { executables, base: store.base });
    const others = await store.locked(async () => foldersOfUndo(store, await currentOperation(store, id)));
    result = await store.locked(async () => {
      const repeat = await findPending(store, fingerprintOf(id));
      if (repeat) return repeatResult(repeat);
      proposal = await proposeUndo(store, id, author);
      const operation = await enqueue(store, judge(store, policy, proposal), proposal);
      return { ...emptyResult(operation.status, "high"), operation, notes };
    }, others);
  } catch (error) {
    if (!isExpected(error) || error instanceof Unsettled) throw error;
    const message = explain(error);
    store.backlog.add({ event: "refusal", author, undoes: id, problems: [message] });
    await store.logBacklog();
    return { ...emptyResult("refused", "high"), problems: [{ message }] };
  }
  return afterSubmit(store, result, proposal?.afterwards.hooks?.calls ?? [], began);
}

function foldersOfUndo(store: Store, operation: Operation): string[] {
  store.neighbours.learn(operation.folders);
  return [...(operation.folders ?? []), ...store.foldersAt(store.history.plan(operation)?.changes ?? [])];
}

/** An undo has no blocks, so hooks see each row of its review as one. */
function hookCallsOf(id: string, changes: readonly Change[]): HookCall[] {
  return describeChanges(changes).map(({ path }) => ({ toolName: "undo_operation", parameters: { id, path } }));
}

function whyNotUndoable({ id, status, undoneBy, mergedInto, effect, next, notes = [] }: Operation): string {
  if (status === "undone") return `${id} has already been undone, by ${undoneBy}. To bring it back, undo that.`;
  if (status === "pending") return `${id} is pending, so there is nothing to undo. Reject it instead.`;
  if (status !== "applied") return `${id} is ${status} and never changed anything, so there is nothing to undo.`;
  if (mergedInto) return `${id} was applied as one change with ${mergedInto}. Undo that.`;
  if (effect === "command")
    return `${id} ran a command, and history holds no change of its own to take back.${next ? ` What it wrote is in ${next}.` : ""}`;
  return `${id} can no longer be undone: history does not hold what it replaced. ${notes.join(" ")}`.trimEnd();
}

/** Names the later operations on the same paths, which stand in the way of an undo. */
function remedyFor({ history }: Store, { operation: { id }, plan }: OperationRecord, { kind }: Author): string {
  const footprint = new Footprint().add(plan.changes);
  const later: string[] = [];
  const seen = new Set<string>();
  for (const { operation } of history.newestFirst()) {
    if (operation.id === id) break;
    seen.add(operation.id);
    if (
      operation.status === "applied" &&
      !operation.mergedInto &&
      footprint.overlaps(history.plan(operation)?.changes ?? [])
    )
      later.push(operation.id);
  }
  // An undo of one of the later ones only took that back.
  const standing = later.filter((each) => !seen.has(history.get(each)?.undoes ?? ""));
  if (standing.length === 0) return "It was not changed through ysfoml, so make the change anew.";
  const restore = kind === "agent" ? `restore_files {"to":"${id}"}` : `\`ysfoml restore ${id}\``;
  return `First undo ${listSome(standing)}, in that order, or take them all back with ${restore}.`;
}

function lostFromState(id: string, file: string): Refusal {
  return new Refusal(`${id} cannot be undone: the state file ${file} is missing or damaged. Tell the user.`);
}

/** The reverse of an applied operation, against the disk alone. Needs the lock. */
async function proposeUndo(store: Store, id: string, author: Author): Promise<Proposal> {
  const { disk } = store;
  const { maxLevel, siblingBackups, hooks } = store.settings;
  const operation = await currentOperation(store, id);
  if (operation.status !== "applied" || !operation.undoable) throw new Refusal(whyNotUndoable(operation));
  const unserved = author.kind === "agent" && operation.folders?.find((each) => !store.neighbours.isServed(each));
  if (unserved)
    throw new Refusal(`${id} reaches ${quote(unserved)}, which is not served here. Ask the user to undo it.`);
  store.neighbours.learn(operation.folders);
  const plan = store.history.plan(operation);
  if (!plan) throw lostFromState(id, LOG_FILE);

  const view = store.workspace.view();
  const { protection } = view;
  const task = new Task();
  const reversed = invert(plan.changes);
  refuseExposure(reversed, protection);
  const restamped = await restamp(disk, markSecrets(reversed, protection), task);
  const stored = store.contentsOf([id]);
  const merged = await mergeEdits(disk, restamped, stored, (path) => view.isSecret(path));
  const find: FindContent = (hash) => merged.contents.find((each) => each.hash === hash)?.content ?? stored(hash);
  const { changes } = await fitAroundOwnFiles(disk, merged.changes, task);
  if (changes.length === 0)
    throw new Refusal(
      `${id} only made folders, and they now hold backups or logs. Delete them if they are not wanted.`,
    );
  const conflict = await findConflict(disk, { changes }, { task });
  if (conflict) {
    const remedy = remedyFor(store, { operation, plan }, author);
    throw new Refusal(`${id} cannot be undone: ${conflict} since, and that work would be lost. ${remedy}`);
  }
  const lost = findLostForUndo(
    store.contents,
    operation,
    changes.filter(({ path }) => !merged.paths.includes(path)),
  );
  if (lost) throw lostFromState(id, store.damage.nameOf(lost));
  return {
    author,
    remarks: [],
    level: "high",
    // The limit is for the agent. A person may always take back what was applied.
    maxLevel: author.kind === "person" ? "high" : maxLevel,
    changes,
    pins: [],
    before: disk,
    after: new Overlay(disk).apply(changes, find),
    warnings: warn("merged", merged.paths),
    writers: new Map(changes.map(({ path }) => [path, new Set(["undo"])])),
    isGuarded: (path) => view.isGuarded(path),
    document: "",
    fingerprint: fingerprintOf(id),
    buildsOn: [],
    undoes: id,
    standalone: true,
    afterwards: {
      siblingBackups,
      retention: retentionOf(store.settings),
      hooks:
        hooks.PostToolUse.length > 0 ? { executables: hooks.PostToolUse, calls: hookCallsOf(id, changes) } : undefined,
    },
  };
}

/** A secret that moves back to a public name stays one until then, since the user may yet write to it. */
function markSecrets(changes: readonly Change[], protection: Protection): Change[] {
  const isSecret = ({ path, from }: Change): boolean =>
    protection.isSecret(path) || (from !== undefined && protection.isSecret(from));
  return changes.map((change) => (isSecret(change) ? { ...change, secret: true } : change));
}

/** A path may have become protected since the operation was applied, and the undo must not touch or expose it. */
function refuseExposure(changes: readonly Change[], protection: Protection): void {
  const ours = changes.find(({ path }) => protection.isOurs(path));
  if (ours)
    throw new Refusal(`${quote(ours.path)} is now this server's own state or configuration, so this cannot be undone.`);
  const exposure = findExposure(protection, changes);
  if (exposure) throw new Refusal(`${exposure} Ask the user to move it.`);
}
