// Stages a point on a view. A restore queues the view's changes, and a diff shows their reverse.
import { isExpected, Refusal, unlessFailing } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import { SKIP_REASONS, type Skipped } from "../../workspace/checkpoint/coverage.ts";
import { Listings } from "../../workspace/checkpoint/listing.ts";
import { Past } from "../../workspace/checkpoint/past.ts";
import { stageCopy, stageReverse } from "../../workspace/checkpoint/reverse.ts";
import { Rewind } from "../../workspace/checkpoint/rewind.ts";
import { type Exposed, followSecrets, hideRenamedSecrets } from "../../workspace/checkpoint/secrets.ts";
import { StatIndex } from "../../workspace/checkpoint/stat-index.ts";
import { isForeign } from "../../workspace/paths/foreign.ts";
import { isInGit } from "../../workspace/paths/protection.ts";
import { isWithin } from "../../workspace/paths/real-paths.ts";
import { type Change, invert, spellOut } from "../../workspace/view/change-set.ts";
import { findExposure } from "../../workspace/view/exposure.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Operation } from "../operation.ts";
import type { Store } from "../state/store.ts";
import type { Point } from "./points.ts";
import { type Checkpoint, indexFileOf } from "./record.ts";

export interface Restoring {
  store: Store;
  view: View;
  /** Real paths. With none, it is the whole folder. */
  paths: readonly string[];
  task: Task;
}

interface Outcome {
  /** What it could not take back. */
  skipped: Skipped[];
  /** These are hidden, so they can be compared, but they must not be restored. */
  exposed: Exposed[];
}

export async function stagePoint(point: Point, restoring: Restoring): Promise<Outcome> {
  const { view, paths } = restoring;
  const outside = paths.find(isForeign);
  if (outside) throw new Refusal(`${quote(outside)} is in another folder than that point. Name one folder's paths.`);
  const { skipped, exposed } = await stageKind(point, restoring);
  for (const path of paths) {
    const cause = skipped.find((each) => isWithin(path, each.path));
    if (cause) throw new Refusal(`That point does not cover ${quote(path)}: ${SKIP_REASONS[cause.reason]}.`);
    if (!view.files.stat(path) && !view.files.below.stat(path))
      throw new Refusal(`There was no ${quote(path)} at that point, and there is none now. Check the path.`);
  }
  return {
    skipped: skipped.filter(({ path }) => isWanted(path, paths)),
    exposed: exposed.filter(({ path }) => isWanted(path, paths)),
  };
}

const isWanted = (path: string, paths: readonly string[]): boolean =>
  paths.length === 0 || paths.some((wanted) => isWithin(path, wanted));

async function stageKind(point: Point, restoring: Restoring): Promise<Outcome> {
  if (point.kind === "checkpoint") return { skipped: await rewind(point.checkpoint, [], restoring), exposed: [] };
  const { store, view, paths, task } = restoring;
  const checkpoint = point.kind === "after" ? point.checkpoint : undefined;
  if (!checkpoint && paths.length === 0) return reverse(point.reversed, restoring);

  // Only a part of the reverse is wanted, so it is worked out on a view of its own.
  const whole = store.workspace.view(view.files.below);
  const outcome = await reverse(point.reversed, { ...restoring, view: whole });
  if (!checkpoint || point.kind !== "after") {
    for (const path of paths) await stageCopy(view, whole, path, task);
    return outcome;
  }
  // What a later operation replaced is nearer to the point than the checkpoint is, but the point's own operation is exact.
  const skipped = await rewind(checkpoint, point.replayed, restoring);
  const exact = new Set(changesOf(store, point.replayed.at(-1) as Operation).map(({ path }) => path));
  for (const { path, after } of whole.changes()) {
    const staysFolder = after?.kind === "folder" && view.files.stat(path)?.kind === "folder";
    if (isWanted(path, paths) && !staysFolder && !exact.has(path)) await stageCopy(view, whole, path, task);
  }
  return { skipped, exposed: outcome.exposed.filter(({ path }) => !exact.has(path)) };
}

/** What an operation really changed. */
export function changesOf({ history }: Store, operation: Operation): readonly Change[] {
  if (operation.mergedInto) return [];
  const changes = history.plan(operation)?.changes;
  if (changes) return spellOut(changes);
  throw new Refusal(
    `History no longer holds ${operation.id}, which lies on the way to that point. Use a checkpoint, or a later point.`,
  );
}

async function rewind(
  checkpoint: Checkpoint,
  replayed: readonly Operation[],
  restoring: Restoring,
): Promise<Skipped[]> {
  const { store, view, paths, task } = restoring;
  const past = await Past.of(new Listings(store.contents), checkpoint.root, task);
  for (const operation of replayed) {
    const own = changesOf(store, operation).filter(({ path }) => !isForeign(path));
    past.apply(own, store.contentsOf([operation.id, ...operation.buildsOn]));
  }
  const keepsBefore = replayed.length > 0 ? Date.parse(replayed.at(-1)?.endedAt ?? "") : undefined;
  const index = StatIndex.read(indexFileOf(store));
  const walk = new Rewind({ view, past, within: paths.length > 0 ? paths : [""], index, keepsBefore, task });
  await walk.run();
  // The ignore file that made something a secret may have gone with it. If that file is unreadable, everything is one.
  const then = unlessFailing(isExpected, () => store.workspace.protectionIn(past.over(store.disk)));
  for (const [path, { entry }] of view.files.nodes)
    if (past.get(path) && (then?.isSecret(path, entry?.kind === "folder") ?? true)) view.hide(path);
  await hideRenamedSecrets(view, past, task);
  return walk.skipped;
}

async function reverse(operations: readonly Operation[], { store, view, task }: Restoring): Promise<Outcome> {
  const find = store.contentsOf(operations.flatMap(({ id, buildsOn }) => [id, ...buildsOn]));
  const skipped: Skipped[] = [];
  const reverseOne = async (operation: Operation): Promise<void> => {
    const unserved = operation.folders?.find((folder) => !store.neighbours.isServed(folder));
    if (unserved)
      throw new Refusal(
        `${operation.id} reaches ${quote(unserved)}, which is not served here. Undo it first, or use a checkpoint.`,
      );
    store.neighbours.learn(operation.folders);
    const changes = changesOf(store, operation);
    const ours = changes.find(({ path }) => view.protection.isOurs(path));
    if (ours)
      throw new Refusal(`${quote(ours.path)} is now this server's own state or configuration. Use a later point.`);
    const exposure = findExposure(view.protection, invert(changes));
    if (exposure) throw new Refusal(`${exposure} Use a later point.`);
    skipped.push(...(await stageReverse(view, changes, find, task)));
  };
  const exposed = await followSecrets(view, async () => {
    for (const operation of operations) await reverseOne(operation);
  });
  // An earlier operation may have brought back what a later one could not.
  return {
    skipped: skipped.filter(({ path, isGone }) => !isInGit(path) && !(isGone && view.files.stat(path))),
    exposed,
  };
}
