// Which checkpoints pruning keeps. They get the room that the undos leave.
import { getOrAdd } from "../../common/collections.ts";
import { unlessFailing } from "../../common/errors.ts";
import { Listings, LostListing, type Stored } from "../../workspace/checkpoint/listing.ts";
import type { Store } from "../state/store.ts";
import { type Checkpoint, checkpointsOf } from "./record.ts";

/** The stored files that something needs, and their size. */
interface Held {
  packs: Set<string>;
  hashes: Set<string>;
  bytes: number;
}

/**
 * Adds checkpoints to `held` while it stays within `limit`: the newest, then those that a person took, then the
 * automatic ones, each newest first. Returns those that are too old, damaged or do not fit.
 */
export function keepCheckpoints(store: Store, held: Held, limit: number, oldest: number): Checkpoint[] {
  const [newest, ...older] = checkpointsOf(store).all().reverse();
  const ranked = [
    newest ?? [],
    older.filter((each) => !each.isAutomatic),
    older.filter((each) => each.isAutomatic),
  ].flat();
  const tally = new Tally(store, held);
  let isFull = false;
  return ranked.filter((checkpoint) => {
    if (Date.parse(checkpoint.time) <= oldest || (isFull && checkpoint.isAutomatic)) return true;
    const fits = tally.add(checkpoint, limit);
    isFull ||= fits === false;
    return !fits;
  });
}

/** Adds what these checkpoints need, whatever its size. */
export function holdCheckpoints(store: Store, held: Held, checkpoints: readonly Checkpoint[]): void {
  const tally = new Tally(store, held);
  for (const checkpoint of checkpoints) tally.add(checkpoint, Number.POSITIVE_INFINITY);
}

class Tally {
  private readonly store: Store;
  private readonly held: Held;
  private readonly listings: Listings;
  /** The listings whose needs are held already, with all below them. */
  private readonly counted = new Set<string>();

  constructor(store: Store, held: Held) {
    this.store = store;
    this.held = held;
    this.listings = new Listings(store.contents);
  }

  /** Returns whether it fits, or undefined if it can no longer be read. */
  add({ root }: Checkpoint, limit: number): boolean | undefined {
    const { held, counted } = this;
    const { contents } = this.store;
    const [packs, objects, visited] = [new Map<string, number>(), new Map<string, number>(), new Set<string>()];
    const need = ({ pack, hash }: Stored): void => {
      if (pack === undefined) {
        if (held.hashes.has(hash) || objects.has(hash)) return;
        for (const [name, size] of contents.objectsOf(hash)) if (!held.hashes.has(name)) objects.set(name, size);
      } else if (!held.packs.has(pack)) getOrAdd(packs, pack, () => contents.packSize(pack) ?? 0);
    };
    const visit = (listing: Stored): true => {
      const key = listing.hash + listing.pack;
      if (counted.has(key) || visited.has(key)) return true;
      visited.add(key);
      need(listing);
      for (const item of this.listings.read(listing).values()) {
        if (item.kind === "file") need(item);
        else if (item.kind === "folder") visit(item.listing);
      }
      return true;
    };
    if (
      !unlessFailing(
        (error) => error instanceof LostListing,
        () => visit(root),
      )
    )
      return undefined;
    const bytes = [...packs.values(), ...objects.values()].reduce((sum, size) => sum + size, held.bytes);
    if (bytes > limit) return false;
    held.bytes = bytes;
    for (const pack of packs.keys()) held.packs.add(pack);
    for (const name of objects.keys()) held.hashes.add(name);
    for (const key of visited) counted.add(key);
    return true;
  }
}
