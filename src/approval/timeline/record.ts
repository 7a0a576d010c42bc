import path from "node:path";
import type { Skipped } from "../../workspace/checkpoint/coverage.ts";
import type { Stored } from "../../workspace/checkpoint/listing.ts";
import type { Table } from "../state/log.ts";
import type { Store } from "../state/store.ts";

/** A checkpoint's record in the log. Its files are in the content store, under `root`. */
export interface Checkpoint {
  id: string;
  time: string;
  /** The listing of the base folder. */
  root: Stored;
  files: number;
  bytes: number;
  /** A client's hook took it. */
  isAutomatic?: true;
  /** What the person called it. */
  label?: string;
  /** The start of the last prompt that was sent while the folder was in this state. */
  prompt?: string;
  /** The first few files that it should have covered and could not. */
  missed?: Skipped[];
  missedCount?: number;
}

export const CHECKPOINTS = "checkpoint";

/** Oldest first. */
export const checkpointsOf = (store: Store): Table<Checkpoint> => store.log.table({ name: CHECKPOINTS });

export const indexFileOf = (store: Store): string => path.join(store.folder, "checkpoint.index");

/** A checkpoint's packs are named after it. Whatever else holds its contents is an object, named by its hash. */
export const isCheckpointPack = (name: string): boolean => name.startsWith("cp_");

/** Undefined if the pack or object is not there. */
export function sizeOfHolder({ contents }: Store, holder: string): number | undefined {
  return isCheckpointPack(holder) ? contents.packSize(holder) : contents.objectsOf(holder)[0]?.[1];
}
