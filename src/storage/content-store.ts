import fs from "node:fs";
import path from "node:path";
import { ifPresent } from "../common/errors.ts";
import { Task } from "../common/task.ts";
import { CheckedFiles } from "./checked-files.ts";
import { type Content, contentAt, hashOf, type NamedContent, writeAll, writeVerified } from "./content.ts";
import { flushFolder, withFile } from "./durable.ts";
import { sizeOf } from "./lines.ts";
import { Objects } from "./objects.ts";
import { isStamp } from "./stamp.ts";

/** Smaller contents are packed together, since a file and a flush for each would cost more than sharing them saves. */
export const PACKED_BELOW = 32 * 1024;
const HASH_BYTES = 32;
const HEADER_BYTES = HASH_BYTES + 4;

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

  constructor(folder: string, onDamage: (file: string) => void = () => undefined) {
    this.files = new CheckedFiles(onDamage);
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
    await this.files.write(file, (descriptor) => writePack(descriptor, small, task));
    this.files.check(file, () => true);
    flushFolder(this.packs);
    return small.reduce((total, item) => total + item.size, added);
  }

  /** Finds content among the shared objects and in the named packs. */
  finder(packs: readonly string[]): FindContent {
    let packed: Map<string, Content> | undefined;
    return (hash) => {
      packed ??= new Map(packs.flatMap((pack) => this.soundPack(pack)));
      return packed.get(hash) ?? this.objects.find(hash);
    };
  }

  /** The stored file that should hold one of these contents and does not, if any. Small ones belong in the first pack. */
  findLost(packs: readonly string[], files: readonly { entry: { hash: string; size: number } }[]): string | undefined {
    const find = this.finder(packs);
    const lost = files.find(({ entry }) => !find(entry.hash))?.entry;
    if (!lost) return undefined;
    return isPacked(lost) ? path.join(this.packs, packs[0] ?? "") : this.objects.lostFileOf(lost.hash);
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

  /** After a commit has failed, drops the links that history made to files that are still in use. */
  unlink(stamps: readonly string[]): void {
    for (const file of stamps.map((stamp) => path.join(this.objects.folder, stamp)))
      if ((fs.statSync(file, { throwIfNoEntry: false })?.nlink ?? 1) > 1) fs.unlinkSync(file);
  }

  private soundPack(pack: string): [string, Content][] {
    const file = path.join(this.packs, pack);
    const index = indexPack(file);
    const isWhole = (): boolean => index.length > 0 && index.every(([hash, content]) => hashOf(content) === hash);
    return this.files.check(file, () => isWhole() || undefined) ? index : [];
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

function writePack(descriptor: number, items: readonly NamedContent[], task: Task): Promise<void> {
  const header = Buffer.alloc(HEADER_BYTES);
  return task.each("Saving to history", items, (item) => {
    header.write(item.hash, "hex");
    header.writeUInt32BE(item.size, HASH_BYTES);
    writeAll(descriptor, header);
    return writeVerified(descriptor, item, task);
  });
}

function indexPack(file: string): [string, Content][] {
  const index: [string, Content][] = [];
  const header = Buffer.alloc(HEADER_BYTES);
  ifPresent(() =>
    withFile(file, "r", (descriptor) => {
      for (let at = 0; fs.readSync(descriptor, header, 0, HEADER_BYTES, at) === HEADER_BYTES; ) {
        const size = header.readUInt32BE(HASH_BYTES);
        index.push([header.toString("hex", 0, HASH_BYTES), contentAt(file, at + HEADER_BYTES, size)]);
        at += HEADER_BYTES + size;
      }
    }),
  );
  return index;
}
