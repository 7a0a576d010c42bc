import { MIB } from "../../common/limits.ts";
import { hashOf, type NamedContent } from "../../storage/content.ts";
import { isPacked } from "../../storage/content-store.ts";
import type { Stored } from "./listing.ts";

/** A pack stays while any checkpoint needs anything in it, and is saved under the lock, so it is kept small. */
const FULL = { items: 1000, bytes: 4 * MIB };
/** Up to this many contents share one pack, and so one flush, whether they are files or listings. */
const FEW = 64;

export type SavePack = (pack: string, items: readonly NamedContent[]) => Promise<void>;

interface Batch {
  pack: string;
  items: NamedContent[];
  bytes: number;
}

/** Gathers a checkpoint's new contents into packs. Listings get their own, so that reading them checks no files. */
export class Packer {
  /** Where each content that need not be stored again is. */
  readonly known = new Map<string, Stored>();
  private readonly batches = new Map<"files" | "listings", Batch>();
  private readonly prefix: string;
  private readonly save: SavePack;
  private packs = 0;
  private added = 0;

  constructor(prefix: string, save: SavePack) {
    this.prefix = prefix;
    this.save = save;
  }

  get isBusy(): boolean {
    return this.added >= FEW;
  }

  /** `earlier` is the stored version that this one replaces, from which a large content is kept as a delta. */
  async add(role: "files" | "listings", path: string, bytes: Buffer, earlier?: Stored): Promise<Stored> {
    const [hash, size] = [hashOf([bytes]), bytes.length];
    const known = hash === earlier?.hash ? { hash, size, pack: earlier.pack } : this.known.get(hash);
    if (known) return known;
    const kind = this.isBusy ? role : "files";
    const batch = this.batches.get(kind) ?? { pack: `${this.prefix}.${this.packs++}`, items: [], bytes: 0 };
    const base = earlier && !isPacked(earlier) ? { ...earlier, path, content: [] } : undefined;
    const stored = { hash, size, pack: isPacked({ hash, size }) ? batch.pack : undefined };
    batch.items.push({ path, hash, size, content: [bytes], earlier: base });
    batch.bytes += size;
    this.added++;
    this.known.set(hash, stored);
    this.batches.set(kind, batch);
    if (batch.items.length >= FULL.items || batch.bytes >= FULL.bytes) {
      this.batches.delete(kind);
      await this.save(batch.pack, batch.items);
    }
    return stored;
  }

  /** Hands the packs that are not full yet to `save`. */
  async finish(save: SavePack): Promise<void> {
    for (const { pack, items } of this.batches.values()) await save(pack, items);
    this.batches.clear();
  }
}
