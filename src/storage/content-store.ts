import fs from "node:fs";
import path from "node:path";
import { getOrAdd } from "../common/collections.ts";
import { Task } from "../common/task.ts";
import { CheckedFiles, type OnDamage } from "./checked-files.ts";
import { type Content, contentAt, hashOf, type NamedContent, writeAll } from "./content.ts";
import { flushFolder, withFile } from "./durable.ts";
import { sizeOf } from "./lines.ts";
import { Objects, PACKED_BELOW } from "./objects.ts";
import { isStamp } from "./stamp.ts";

export { PACKED_BELOW };

const HASH_BYTES = 32;
const HEADER_BYTES = HASH_BYTES + 4;
const WRITTEN_AT_ONCE = 256 * 1024;

/** Where each content lies in its pack. */
type PackIndex = Map<string, { start: number; length: number }>;

export type FindContent = (hash: string) => Content | undefined;

export const isPacked = ({ hash, size }: { hash: string; size: number }): boolean =>
  size < PACKED_BELOW && !isStamp(hash);

/**
 * File contents, found by their SHA-256 or their stamp. Large ones are `Objects`.
 * Small ones that are saved together share a file in `packs`, as a run of hash, 32-bit length and bytes.
 */
export class ContentStore {
  private readonly files: CheckedFiles;
  private readonly objects: Objects;
  private readonly packs: string;

  constructor(folder: string, onDamage: OnDamage = () => undefined) {
    this.files = new CheckedFiles((file) => onDamage(file, this.objects.lossWith(file)));
    this.objects = new Objects(path.join(folder, "objects"), this.files);
    this.packs = path.join(folder, "packs");
  }

  /** Stores the items durably, and returns how many bytes that added. */
  async save(pack: string, items: readonly NamedContent[], task = new Task()): Promise<number> {
    const distinct = [...new Map(items.map((item) => [item.hash, item])).values()];
    const [small, large] = [distinct.filter(isPacked), distinct.filter((item) => !isPacked(item))];
    let added = 0;
    await task.each("Saving to history", large, async (item) => {
      added += await this.objects.save(item, task);
    });
    if (added > 0 || large.some(({ size }) => size === 0)) flushFolder(this.objects.folder);
    if (small.length === 0) return added;
    const file = path.join(this.packs, pack);
    await this.files.write(file, (descriptor) => this.writePack(descriptor, small, task));
    flushFolder(this.packs);
    return small.reduce((total, item) => total + item.size, added);
  }

  /** Finds content among the shared objects and in the named packs. */
  finder(packs: readonly string[]): FindContent {
    const indexes = new Map<string, PackIndex | undefined>();
    const inPacks: FindContent = (hash) => {
      for (const file of packs.map((pack) => this.packs + path.sep + pack)) {
        const found = getOrAdd(indexes, file, () => this.indexOf(file))?.get(hash);
        if (found) return this.files.recall(hash) ?? contentAt(file, found.start, found.length);
      }
      return undefined;
    };
    return (hash) => this.objects.recall(hash) ?? inPacks(hash) ?? this.objects.find(hash);
  }

  /** The stored file that should hold one of these contents and does not, if any. Small ones belong in the first pack. */
  findLost(packs: readonly string[], files: readonly { entry: { hash: string; size: number } }[]): string | undefined {
    const find = this.finder(packs);
    const lost = files.find(({ entry }) => !find(entry.hash))?.entry;
    if (!lost) return undefined;
    return isPacked(lost) ? path.join(this.packs, packs[0] ?? "") : this.objects.lostFileOf(lost.hash);
  }

  /** Undefined if there is no such pack. */
  packSize(name: string): number | undefined {
    return fs.statSync(path.join(this.packs, name), { throwIfNoEntry: false })?.size;
  }

  /** The objects that hold a content, by name, with their sizes: its own, and for a delta those that it rests on. */
  objectsOf(hash: string): [name: string, size: number][] {
    return this.objects.filesOf(hash).map((file) => [Objects.nameOf(file), sizeOf(file)]);
  }

  /** Removes everything else, and returns how many bytes that freed. */
  keepOnly(keepsPack: (name: string) => boolean, keepsObject: (name: string) => boolean): number {
    const keepsFile = (file: string): boolean => keepsObject(Objects.nameOf(file));
    return removeOthers(this.packs, keepsPack) + removeOthers(this.objects.folder, keepsFile);
  }

  /** Drops an object that is only a second name for `live`, which a delete that was not applied leaves behind. */
  dropLink(hash: string, live: fs.Stats): void {
    const file = path.join(this.objects.folder, hash);
    const stored = fs.statSync(file, { throwIfNoEntry: false });
    if (stored?.ino === live.ino && stored.dev === live.dev && stored.nlink > 1) fs.unlinkSync(file);
  }

  private indexOf(file: string): PackIndex | undefined {
    return this.files.check(file, () => withFile(file, "r", readPack));
  }

  private async writePack(descriptor: number, items: readonly NamedContent[], task: Task): Promise<PackIndex> {
    const index: PackIndex = new Map();
    const waiting: Buffer[] = [];
    let [end, written] = [0, 0];
    await task.each("Saving to history", items, (item) => {
      const header = Buffer.allocUnsafe(HEADER_BYTES);
      header.write(item.hash, "hex");
      header.writeUInt32BE(item.size, HASH_BYTES);
      waiting.push(header, this.files.remember(item));
      index.set(item.hash, { start: end + HEADER_BYTES, length: item.size });
      end += HEADER_BYTES + item.size;
      if (end - written < WRITTEN_AT_ONCE && index.size < items.length) return;
      writeAll(descriptor, Buffer.concat(waiting.splice(0)));
      written = end;
    });
    return index;
  }
}

export function removeOthers(folder: string, keeps: (name: string) => boolean): number {
  let freed = 0;
  for (const name of fs.readdirSync(folder).filter((each) => !keeps(each))) {
    freed += sizeOf(path.join(folder, name));
    fs.rmSync(path.join(folder, name), { force: true });
  }
  return freed;
}

/** Undefined unless every content in it has its hash. */
function readPack(descriptor: number): PackIndex | undefined {
  const index: PackIndex = new Map();
  const buffer = Buffer.allocUnsafe(HEADER_BYTES + PACKED_BELOW);
  for (let [at, size] = [0, fs.fstatSync(descriptor).size]; at < size; ) {
    const record = buffer.subarray(0, fs.readSync(descriptor, buffer, 0, buffer.length, at));
    if (record.length < HEADER_BYTES) return undefined;
    const [hash, length] = [record.toString("hex", 0, HASH_BYTES), record.readUInt32BE(HASH_BYTES)];
    if (hashOf([record.subarray(HEADER_BYTES, HEADER_BYTES + length)]) !== hash) return undefined;
    index.set(hash, { start: at + HEADER_BYTES, length });
    at += HEADER_BYTES + length;
  }
  return index.size > 0 ? index : undefined;
}
