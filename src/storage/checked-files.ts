import fs from "node:fs";
import { ifPresent, naming } from "../common/errors.ts";
import { MIB } from "../common/limits.ts";
import { ContentMismatch, isContentOf, type NamedContent, readBytes } from "./content.ts";
import { flush, PRIVATE_FILE, rename } from "./durable.ts";
import { isStamp, VersionCache, versionOf } from "./stamp.ts";

const MOST_KEPT = 10_000;
const RECENT = { largest: MIB, total: 3 * MIB };

/** `consequence` is a sentence on what else is lost with the file. */
export type OnDamage = (file: string, consequence?: string) => void;

/** The store's files, each checked before it is first relied on, and again if it has been touched. */
export class CheckedFiles {
  private readonly onDamage: (file: string) => void;
  private readonly known = new VersionCache<unknown>(MOST_KEPT);
  /** The contents that were stored last, oldest first. They are named by their hashes, and so never out of date. */
  private readonly recent = new Map<string, Buffer>();
  private recentBytes = 0;

  constructor(onDamage: (file: string) => void) {
    this.onDamage = onDamage;
  }

  /** What `read` finds in the file. Undefined if the file is missing, or if `read` finds it damaged and returns that. */
  check<T>(file: string, read: (stats: fs.Stats) => T | undefined): T | undefined {
    const look = (): fs.Stats | undefined => fs.statSync(file, { throwIfNoEntry: false });
    for (let stats = look(); stats; ) {
      const [version, seen] = [versionOf(stats), stats];
      const found = (this.known.peek(file, seen) as T | undefined) ?? ifPresent(() => read(seen));
      if (found !== undefined) {
        this.known.set(file, seen, found);
        return found;
      }
      // Readers hold no lock, so another process may have replaced or removed it meanwhile. That is no damage.
      stats = look();
      if (!stats || versionOf(stats) !== version) continue;
      this.onDamage(file);
      break;
    }
    return undefined;
  }

  /** Writes a file so that a crash leaves it whole or not there. `fill` returns what `check` would find. The caller flushes its folder. */
  async write(file: string, fill: (descriptor: number) => Promise<unknown>): Promise<void> {
    const draft = `${file}.draft`;
    try {
      const descriptor = fs.openSync(draft, "w", PRIVATE_FILE);
      let found: unknown;
      try {
        found = await fill(descriptor);
        await flush(descriptor);
      } finally {
        fs.closeSync(descriptor);
      }
      rename(draft, file);
      this.check(file, () => found);
    } catch (error) {
      fs.rmSync(draft, { force: true });
      throw naming(file, error);
    }
  }

  /** Reads a small content, proves it by its hash, and keeps it at hand for the review and the commit that follow. */
  remember(item: NamedContent): Buffer {
    const known = this.recent.get(item.hash);
    if (known) return known;
    const bytes = readBytes(item.content, item.size + 1, Buffer.allocUnsafeSlow(item.size + 1));
    if (!isContentOf(bytes, item)) throw new ContentMismatch(item.path);
    this.recent.set(item.hash, bytes);
    this.recentBytes += bytes.length;
    for (const [hash, oldest] of this.recent) {
      if (this.recentBytes <= RECENT.total && this.recent.size <= MOST_KEPT) break;
      this.recent.delete(hash);
      this.recentBytes -= oldest.length;
    }
    return bytes;
  }

  /** The item, with its bytes in memory if it is small enough to remember. */
  withBytes(item: NamedContent): NamedContent {
    return item.size <= RECENT.largest && !isStamp(item.hash) ? { ...item, content: [this.remember(item)] } : item;
  }

  recall(hash: string): [Buffer] | undefined {
    const bytes = this.recent.get(hash);
    return bytes && [bytes];
  }
}
