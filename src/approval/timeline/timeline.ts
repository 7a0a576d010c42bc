import { isExpected, unlessFailing } from "../../common/errors.ts";
import { Task } from "../../common/task.ts";
import type { Content } from "../../storage/content.ts";
import { describeSkipped } from "../../workspace/checkpoint/coverage.ts";
import type { Exposed } from "../../workspace/checkpoint/secrets.ts";
import type { Tree } from "../../workspace/disk/tree.ts";
import { type Change, invert, writtenFiles } from "../../workspace/view/change-set.ts";
import type { Access, Place, View } from "../../workspace/view/view.ts";
import type { OperationRecord } from "../operation.ts";
import { describeChanges, summarise } from "../review/files.ts";
import { Review } from "../review/review.ts";
import type { Store } from "../state/store.ts";
import { type CheckpointRequest, type Taken, takeCheckpoint } from "./checkpoints.ts";
import { type EntryQuery, type EntrySlice, listEntries } from "./entries.ts";
import { commitsOf, describePoint, findPoint } from "./points.ts";
import { checkpointsOf } from "./record.ts";
import { stagePoint } from "./restore.ts";

export interface Staged {
  /** The point, in words. */
  point: string;
  /** A sentence on each kind of thing that the point does not cover. */
  notes: string[];
  /** The secrets that going back would move to public names. */
  exposed: Exposed[];
}

export interface Comparison extends Staged {
  /** The change from then to now. It is no operation, and can only be shown. */
  review: Review;
  trees: { old: Tree; now: Tree };
}

type Locate = (name: string, access: Access) => Place;

/** A link means the link itself. Only what cannot be replaced, as the base folder cannot, is located as a folder. */
function locatedPath(name: string, locate: Locate): string {
  return (unlessFailing(isExpected, () => locate(name, "entry")) ?? locate(name, "list")).path;
}

/** One base folder's checkpoints and operations, as points to compare with and to go back to. */
export class Timeline {
  private readonly store: Store;

  constructor(store: Store) {
    this.store = store;
  }

  checkpoint(request: CheckpointRequest): Promise<Taken> {
    return takeCheckpoint(this.store, request);
  }

  /** Whether a checkpoint or an ended operation of this folder has an id that starts so. */
  has(start: string): boolean {
    const matches = (id: string): boolean => id.startsWith(start);
    if (start.startsWith("cp_")) return checkpointsOf(this.store).ids().some(matches);
    for (const { id } of commitsOf(this.store)) if (matches(id)) return true;
    return false;
  }

  describe(written: string): string {
    return describePoint(findPoint(this.store, written));
  }

  /** `query.path` is a name as a person would write it. */
  async entries(query: EntryQuery): Promise<EntrySlice> {
    const { store } = this;
    await store.prepareToRead();
    const locate: Locate = (name, access) => store.workspace.view().locate(name, access);
    return listEntries(store, { ...query, path: query.path && locatedPath(query.path, locate) });
  }

  /** Stages on `view` what takes the named paths, or all, back to a point. By default that is the last checkpoint. */
  async stage(
    written: string | undefined,
    names: readonly string[],
    { view, task, locate }: { view: View; task: Task; locate: Locate },
  ): Promise<Staged> {
    const { store } = this;
    const point = findPoint(store, written);
    const located = names.map((name) => locatedPath(name, locate));
    const { skipped, exposed } = await stagePoint(point, {
      store,
      view,
      paths: located.includes("") ? [] : located,
      task,
    });
    const isPartial = point.kind === "after" && !point.checkpoint;
    const notes = [
      ...describeSkipped(
        skipped.filter(({ isGone }) => !isGone),
        "Not covered, so left as it is",
      ),
      ...describeSkipped(
        skipped.filter(({ isGone }) => isGone),
        "No longer there, and cannot be brought back",
      ),
      ...(isPartial ? ["No checkpoint is that old, so only what operations changed is covered."] : []),
    ];
    return { point: describePoint(point), notes, exposed };
  }

  async compare(written: string | undefined, names: readonly string[] = [], task = new Task()): Promise<Comparison> {
    const { store } = this;
    await store.prepareToRead();
    const view = store.workspace.view();
    const staged = await this.stage(written, names, {
      view,
      task,
      locate: (name, access) => view.locate(name, access),
    });
    const back = view.changes();
    const old = new Map<string, Content>(
      writtenFiles(back).map(({ path, entry }) => [entry.hash, view.files.content(path)]),
    );
    const record = recordOf(written ?? "", invert(back));
    const review = new Review([record], store.workspace, (hash) => old.get(hash));
    return { ...staged, review, trees: { old: view.files, now: store.disk } };
  }
}

/** What a review needs in order to show changes that nobody proposed. */
function recordOf(point: string, changes: Change[]): OperationRecord {
  const lists = { remarks: [], paths: [], actions: [], warnings: [], buildsOn: [] };
  return {
    operation: {
      ...lists,
      id: point,
      status: "applied",
      level: "low",
      sequence: 0,
      submittedAt: new Date().toISOString(),
      author: { kind: "person", name: "timeline" },
      summary: summarise(describeChanges(changes)),
      verdict: { decision: "deny", rule: "default", why: "A comparison is only shown." },
    },
    plan: {
      changes,
      pins: [],
      document: "",
      fingerprint: "",
      salt: "",
      standalone: true,
      afterwards: { siblingBackups: false },
    },
  };
}
