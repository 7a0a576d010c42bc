// The timeline as a list: checkpoints and operations, with what changed from outside between them.
import { unlessFailing } from "../../common/errors.ts";
import { Task } from "../../common/task.ts";
import { compareText, count, listSome } from "../../common/words.ts";
import { describeSkipped } from "../../workspace/checkpoint/coverage.ts";
import { entryOf, Listings, LostListing, listingOf } from "../../workspace/checkpoint/listing.ts";
import { type Entry, isUnread, sameContent, sameEntry } from "../../workspace/disk/tree.ts";
import { isWithin, parentOf } from "../../workspace/paths/real-paths.ts";
import { type Change, spellOut } from "../../workspace/view/change-set.ts";
import { MOST_PATHS, type Operation } from "../operation.ts";
import { describeChanges } from "../review/files.ts";
import type { Store } from "../state/store.ts";
import { isCommitted, localTime } from "./points.ts";
import { type Checkpoint, checkpointsOf } from "./record.ts";

export interface TimelineEntry {
  /** A point: the checkpoint, or just before the operation. */
  id: string;
  kind: "checkpoint" | "operation";
  time: string;
  /** A checkpoint's label and prompt, or an operation's summary. */
  label?: string;
  operation?: Operation;
  isAutomatic?: true;
  /** The first few paths that an operation changed, or that had changed from outside since the checkpoint before. */
  paths: string[];
  /** How many there are in all. */
  pathCount: number;
  /** What a checkpoint could not record. */
  notes?: string[];
}

export interface EntryQuery {
  /** Only the versions of this real path, or of what is in it. */
  path?: string;
  limit: number;
  /** The `next` of the slice before. */
  before?: string;
  /** Also list the operations that ended without changing anything. */
  withUnapplied?: boolean;
  /** `paths` are all of the entry's, with what a deleted folder held and the old names of what moved. */
  matches?(entry: TimelineEntry, paths: readonly string[]): boolean;
}

export interface EntrySlice {
  /** Newest first. */
  entries: TimelineEntry[];
  next?: string;
}

/** What was applied of operations that were combined and approved in part belongs to the last of them. */
const hasOwnChanges = (operation: Operation): boolean => isCommitted(operation) && !operation.mergedInto;

const orNothing = <T>(read: () => T): T | undefined => unlessFailing((error) => error instanceof LostListing, read);

/** A folder that came or went stands for everything in it. */
function outermost(paths: readonly string[]): string[] {
  const all = new Set(paths);
  return paths.filter((path) => !all.has(parentOf(path)));
}

export async function listEntries(store: Store, query: EntryQuery): Promise<EntrySlice> {
  const { limit, before, matches, path } = query;
  const [listings, task] = [new Listings(store.contents), new Task()];
  const entries: TimelineEntry[] = [];
  for (const { time, describe } of candidates(store, listings, query)) {
    if (before !== undefined && time >= before) continue;
    await task.checkpoint();
    const [entry, paths] = describe() ?? [];
    if (!entry || !paths || !(matches?.(entry, paths) ?? true)) continue;
    if (path && entry.operation && !paths.some((each) => isWithin(each, path) || isWithin(path, each))) continue;
    // Operations that were applied together share a time, and a slice never parts them.
    const last = entries.at(-1);
    if (entries.length >= limit && last?.time !== time) return { entries, next: last?.time };
    entries.push(entry);
  }
  return { entries };
}

interface Candidate {
  time: string;
  describe(): [entry: TimelineEntry, paths: string[]] | undefined;
}

/** Newest first. Nothing is worked out for one until it is asked for. */
function* candidates(store: Store, listings: Listings, { path, withUnapplied }: EntryQuery): Generator<Candidate> {
  const checkpoints = checkpointsOf(store).all();
  const ended = store.history.newestFirst();
  let upcoming = ended.next().value?.operation;
  const changesOf = (operation: Operation): readonly Change[] => spellOut(store.history.plan(operation)?.changes ?? []);
  const takeAfter = function* (time: string): Generator<Operation> {
    for (; upcoming && compareText(upcoming.endedAt ?? "", time) > 0; upcoming = ended.next().value?.operation)
      if (withUnapplied || hasOwnChanges(upcoming)) yield upcoming;
  };
  const ofOperation = (operation: Operation): Candidate => ({
    time: operation.endedAt ?? operation.submittedAt,
    describe: () => describeOperation(operation, changesOf(operation)),
  });

  for (const operation of takeAfter(checkpoints.at(-1)?.time ?? "")) yield ofOperation(operation);
  for (const [at, checkpoint] of [...checkpoints.entries()].reverse()) {
    const earlier = checkpoints[at - 1];
    const between = earlier ? [...takeAfter(earlier.time)] : [];
    const describe: Candidate["describe"] = () => {
      if (path && !orNothing(() => isNewVersion(listings, path, earlier, checkpoint))) return undefined;
      const applied = between.filter(hasOwnChanges).reverse().flatMap(changesOf);
      const outside = earlier && orNothing(() => changedOutside(listings, earlier, checkpoint, applied));
      return describeCheckpoint(checkpoint, outside?.filter((each) => isWithin(each, path ?? "")) ?? []);
    };
    yield { time: checkpoint.time, describe };
    for (const operation of earlier ? between : takeAfter("")) yield ofOperation(operation);
  }
}

function isNewVersion(listings: Listings, path: string, earlier: Checkpoint | undefined, later: Checkpoint): boolean {
  const [old, next] = [earlier && listings.itemAt(earlier.root, path), listings.itemAt(later.root, path)];
  if (next?.kind === "skipped") return false;
  return !sameEntry(entryOf(old), entryOf(next)) || listingOf(old)?.hash !== listingOf(next)?.hash;
}

/** The differences between two checkpoints that the changes applied between them do not account for. */
function changedOutside(
  listings: Listings,
  earlier: Checkpoint,
  later: Checkpoint,
  applied: readonly Change[],
): string[] {
  const left = new Map<string, Entry | undefined>(applied.map(({ path, after }) => [path, after]));
  const isOurs = (path: string, found: Entry | undefined): boolean => {
    const entry = left.get(path);
    const isAlike = isUnread(entry) && found?.kind === "file" && found.size === entry.size;
    return left.has(path) && (isAlike || sameContent(entry, found));
  };
  return [...listings.differences(earlier.root, later.root)].flatMap(([path, entry]) =>
    isOurs(path, entry) ? [] : path,
  );
}

function describeOperation(operation: Operation, changes: readonly Change[]): [TimelineEntry, string[]] {
  const { id, endedAt, submittedAt, summary, undoes } = operation;
  // Once its plan is pruned, only the first few paths are known.
  const all = changes.length > 0 ? changes.map(({ path }) => path) : operation.paths;
  const rows = changes.length > 0 ? rowPaths(changes) : all;
  const label = (undoes ? `undo ${undoes}: ${summary}` : summary) + (operation.leftOut ? " (applied in part)" : "");
  const time = endedAt ?? submittedAt;
  return [
    { id, kind: "operation", time, label, operation, paths: rows.slice(0, MOST_PATHS), pathCount: rows.length },
    all,
  ];
}

/** The paths of a review's rows, each move by its new name and then its old. */
function rowPaths(changes: readonly Change[]): string[] {
  return describeChanges(changes).flatMap(({ path, from }) => (from === undefined ? path : [path, from]));
}

function describeCheckpoint(checkpoint: Checkpoint, outside: string[]): [TimelineEntry, string[]] {
  const { id, time, isAutomatic, missed = [], missedCount = 0 } = checkpoint;
  const label = [checkpoint.label, checkpoint.prompt].filter(Boolean).join(" · ") || undefined;
  const more = missedCount > missed.length ? [`It left out ${count(missedCount - missed.length, "more path")}.`] : [];
  const notes = missed.length > 0 ? [...describeSkipped(missed, "Left out"), ...more] : undefined;
  const paths = outermost(outside);
  const entry = { id, time, label, isAutomatic, notes, paths: paths.slice(0, MOST_PATHS), pathCount: paths.length };
  return [{ ...entry, kind: "checkpoint" }, outside];
}

/** An entry for a terminal or the agent. What changed from outside came before the checkpoint, so it stands below it. */
export function entryLines({
  id,
  time,
  kind,
  label,
  isAutomatic,
  paths,
  pathCount,
  notes = [],
}: TimelineEntry): string[] {
  const names = listSome(paths, 5, pathCount);
  const start = `${localTime(time)}  ${id}  `;
  if (kind === "operation") return [`${start}${label}${names && `: ${names}`}`];
  const words = label === undefined ? "" : `: ${label}`;
  const heading = isAutomatic ? (label === undefined ? "automatic checkpoint" : "prompt") : "checkpoint";
  const outside = pathCount > 0 ? [`changed from outside: ${names}`] : [];
  return [start + heading + words, ...[...notes, ...outside].map((line) => `    ${line}`)];
}
