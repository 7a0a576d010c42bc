// Taking a checkpoint. The folder is read without the store's lock, which is taken only to save a pack or the record.
import path from "node:path";
import { Refusal } from "../../common/errors.ts";
import { DAY_MS } from "../../common/limits.ts";
import { Task } from "../../common/task.ts";
import { shorten } from "../../common/words.ts";
import { Lock } from "../../storage/lock.ts";
import { Coverage, type Skipped, type SkipReason } from "../../workspace/checkpoint/coverage.ts";
import type { Stored } from "../../workspace/checkpoint/listing.ts";
import { Packer, type SavePack } from "../../workspace/checkpoint/packer.ts";
import { Scan } from "../../workspace/checkpoint/scan.ts";
import { StatIndex } from "../../workspace/checkpoint/stat-index.ts";
import { randomId } from "../operation.ts";
import { noteStored, pruneIfDue } from "../state/prune.ts";
import { retentionOf } from "../state/retention.ts";
import type { Store } from "../state/store.ts";
import { type Checkpoint, checkpointsOf, indexFileOf, sizeOfHolder } from "./record.ts";

const MOST_FILES = 200_000;
const LONGEST_LABEL = 80;
const MOST_SCANS = 3;
const MOST_NAMED = 5;
/** What every checkpoint leaves out, and so need not be said of each. */
const BY_DESIGN: SkipReason[] = ["git", "ignored", "dependencies", "ours", "special"];

export interface CheckpointRequest {
  /** The person's words, or for an automatic checkpoint the prompt. */
  label?: string;
  /** A client's hook asks for it. */
  isAutomatic?: boolean;
  task?: Task;
}

export interface Taken {
  checkpoint: Checkpoint;
  skipped: Skipped[];
}

/** A prompt may hold a secret, so little of it is kept. */
function shortLabel(text = ""): string | undefined {
  return (
    shorten(
      text
        .trimStart()
        .split(/[\r\n]/, 1)[0]
        ?.trimEnd() ?? "",
      LONGEST_LABEL,
    ) || undefined
  );
}

/** One is taken at a time, so that two hooks that fire together do not both store the folder. */
export async function takeCheckpoint(store: Store, request: CheckpointRequest): Promise<Taken> {
  await store.prepareToRead();
  return new Lock(path.join(store.folder, "checkpoint.lock")).hold(() => take(store, request));
}

async function take(store: Store, request: CheckpointRequest): Promise<Taken> {
  const { task = new Task() } = request;
  const { disk, contents, history } = store;
  const retention = retentionOf(store.settings);
  // Half of history is left for what changes, and for undos.
  const limits = { files: MOST_FILES, bytes: retention.bytes / 2 };
  const save: SavePack = async (pack, items) => noteStored(store, await contents.save(pack, items, task));
  const lastEnded = (): string | undefined => history.list(1).entries[0]?.id;
  const lost = new Set<string>();
  const stored = StatIndex.read(indexFileOf(store));
  let previous = stored;
  for (let scans = 1; ; scans++) {
    const [id, endedBefore] = [randomId("cp"), lastEnded()];
    const packer = new Packer(id, (pack, items) => store.locked(() => save(pack, items)));
    const coverage = new Coverage(disk, store.workspace.protection());
    const scan = new Scan({ disk, coverage, packer, previous, lost, limits, task });
    const root = await scan.run();
    const checkpoint = await store.locked(async () => {
      await packer.finish(save);
      // Meanwhile, pruning may have dropped what the scan relied on, and the scan may have seen half of a commit.
      const missing = [...scan.index.holders()].filter((holder) => sizeOfHolder(store, holder) === undefined);
      for (const holder of missing) lost.add(holder);
      if (missing.length > 0 || (lastEnded() !== endedBefore && scans < MOST_SCANS)) return undefined;
      scan.index.write(indexFileOf(store), stored);
      const recorded = record(store, { id, root, files: scan.files, bytes: scan.bytes }, scan.skipped, request);
      pruneIfDue(store, retention);
      if (checkpointsOf(store).get(recorded.id)) return recorded;
      throw new Refusal("History is full of undos, and has no room for a checkpoint. Raise historyMebibytes.");
    });
    if (checkpoint) return { checkpoint, skipped: scan.skipped };
    if (scans > MOST_SCANS) throw new Refusal("History kept being pruned during the checkpoint. Try again.");
    previous = scan.index;
  }
}

/** An automatic checkpoint of an unchanged folder is the last one again, which then stands before this prompt. */
function record(
  store: Store,
  found: { id: string; root: Stored; files: number; bytes: number },
  skipped: readonly Skipped[],
  { label, isAutomatic }: CheckpointRequest,
): Checkpoint {
  const table = checkpointsOf(store);
  const words = shortLabel(label);
  const last = isAutomatic ? table.get(table.ids().at(-1) ?? "") : undefined;
  // An old one is not reused, as it would expire too soon.
  const isFresh = last && Date.now() - Date.parse(last.time) < DAY_MS;
  const missed = skipped.filter(({ reason }) => !BY_DESIGN.includes(reason));
  const checkpoint: Checkpoint =
    isFresh && last.root.hash === found.root.hash && last.root.pack === found.root.pack
      ? { ...last, prompt: words ?? last.prompt }
      : {
          ...found,
          time: new Date().toISOString(),
          ...(isAutomatic ? { isAutomatic, prompt: words } : { label: words }),
          ...(missed.length > 0 && { missed: missed.slice(0, MOST_NAMED), missedCount: missed.length }),
        };
  if (checkpoint.id !== last?.id || checkpoint.prompt !== last.prompt) table.put(checkpoint.id, checkpoint);
  return checkpoint;
}
