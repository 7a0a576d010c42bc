// A checkpoint is a tree of listings, one for each folder. A folder that has not changed shares its listing with the
// checkpoint before, so a new checkpoint stores only the changed files and the listings above them.
import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { type Content, readBytes } from "../../storage/content.ts";
import type { ContentStore, FindContent } from "../../storage/content-store.ts";
import { type Entry, sameEntry } from "../disk/tree.ts";
import { childOf } from "../paths/real-paths.ts";
import type { SkipReason } from "./coverage.ts";

/** Bytes in the content store. A small content also names its pack, so that no index of all packs is needed. */
export interface Stored {
  hash: string;
  size: number;
  pack?: string;
}

export type Item =
  | ({ kind: "file"; mode: number } & Stored)
  | { kind: "folder"; mode: number; listing: Stored }
  | { kind: "link"; target: string }
  | { kind: "skipped"; reason: SkipReason; identity?: string };

export type Listing = Map<string, Item>;

/** One item to a line, so that a long listing can be stored as a delta from its last version. */
export function encodeListing(listing: Listing): Buffer {
  return Buffer.from(`[\n${Array.from(listing, (pair) => JSON.stringify(pair)).join(",\n")}\n]`);
}

export function decodeListing(bytes: Buffer): Listing {
  return new Map(JSON.parse(bytes.toString()));
}

/** The pack or the large object that holds a content. */
export const holderOf = ({ pack, hash }: Stored): string => pack ?? hash;

/** Undefined for what a checkpoint left out. */
export function entryOf(item: Item | undefined): Entry | undefined {
  if (item?.kind === "file") return { kind: "file", mode: item.mode, size: item.size, hash: item.hash };
  if (item?.kind === "folder") return { kind: "folder", mode: item.mode };
  return item?.kind === "link" ? item : undefined;
}

export class LostListing extends Refusal {}

/** Reads checkpoints from the content store. It remembers what it has read, so it serves one call. */
export class Listings {
  private readonly contents: ContentStore;
  private readonly finders = new Map<string | undefined, FindContent>();
  private readonly listings = new Map<string, Listing>();

  constructor(contents: ContentStore) {
    this.contents = contents;
  }

  content({ hash, pack }: Stored): Content | undefined {
    return getOrAdd(this.finders, pack, () => this.contents.finder(pack ? [pack] : []))(hash);
  }

  read(stored: Stored): Listing {
    return getOrAdd(this.listings, stored.hash, () => {
      const content = this.content(stored);
      if (content) return decodeListing(readBytes(content, stored.size));
      throw new LostListing(
        "A part of that checkpoint is missing from the state folder, or damaged. Use another point.",
      );
    });
  }

  /** What a checkpoint has at a path. Below something that it left out, that is the `skipped` item itself. */
  itemAt(root: Stored, path: string): Item | undefined {
    let item: Item | undefined = { kind: "folder", mode: 0, listing: root };
    for (const name of path === "" ? [] : path.split("/")) {
      if (item?.kind === "skipped") break;
      item = item?.kind === "folder" ? this.read(item.listing).get(name) : undefined;
    }
    return item;
  }

  /** Every path at which two checkpoints differ, with what the later has there. What either left out is passed over. */
  *differences(earlier?: Stored, later?: Stored, folder = ""): Generator<[path: string, entry: Entry | undefined]> {
    if (earlier?.hash === later?.hash) return;
    const [old, next] = [earlier && this.read(earlier), later && this.read(later)];
    for (const name of new Set([...(old?.keys() ?? []), ...(next?.keys() ?? [])])) {
      const [before, after, path] = [old?.get(name), next?.get(name), childOf(folder, name)];
      if (before?.kind === "skipped" || after?.kind === "skipped") continue;
      if (!sameEntry(entryOf(before), entryOf(after))) yield [path, entryOf(after)];
      yield* this.differences(listingOf(before), listingOf(after), path);
    }
  }
}

export function listingOf(item: Item | undefined): Stored | undefined {
  return item?.kind === "folder" ? item.listing : undefined;
}
