import fs from "node:fs";
import path from "node:path";
import { ifPresent } from "../common/errors.ts";
import { type Content, fileContent, hashOf, type NamedContent, writeAll, writeVerified } from "./content.ts";
import { replaceFile, withFile } from "./durable.ts";
import { sizeOf } from "./lines.ts";

/** Smaller contents are packed together, since a file and a flush for each would cost more than sharing them saves. */
export const PACKED_BELOW = 32 * 1024;
const HASH_BYTES = 32;
const HEADER_BYTES = HASH_BYTES + 4;
const MOST_CHECKED = 10_000;

export type FindContent = (hash: string) => Content | undefined;

/**
 * File contents, found by their SHA-256. A large one is kept once, as `objects/HASH`.
 * Small ones that are saved together share a file in `packs`, as a run of hash, 32-bit length and bytes.
 * A stored file is checked against its hashes before it is first relied on, and again if it has been touched.
 */
export class ContentStore {
  private readonly objects: string;
  private readonly packs: string;
  private readonly onDamage: (file: string) => void;
  /** For each file that was found sound, its size and times then. */
  private readonly checked = new Map<string, string>();

  constructor(folder: string, onDamage: (file: string) => void = () => undefined) {
    this.onDamage = onDamage;
    this.objects = path.join(folder, "objects");
    this.packs = path.join(folder, "packs");
  }

  /** Stores the items durably, and returns how many bytes that added. */
  save(pack: string, items: readonly NamedContent[]): number {
    const distinct = [...new Map(items.map((item) => [item.hash, item])).values()];
    const small = distinct.filter((item) => item.size < PACKED_BELOW);
    const large = distinct.filter((item) => item.size >= PACKED_BELOW && !this.hasObject(item.hash));
    for (const item of large) this.write(path.join(this.objects, item.hash), (to) => writeVerified(to, item));
    if (small.length > 0) this.write(path.join(this.packs, pack), (to) => writePack(to, small));
    return [...small, ...large].reduce((total, item) => total + item.size, 0);
  }

  /** Finds content among the shared objects and in the named packs. */
  finder(packs: readonly string[]): FindContent {
    let packed: Map<string, Content> | undefined;
    return (hash) => {
      packed ??= new Map(packs.flatMap((pack) => this.soundPack(pack)));
      if (packed.has(hash)) return packed.get(hash);
      return this.hasObject(hash) ? fileContent(() => fs.openSync(path.join(this.objects, hash), "r")) : undefined;
    };
  }

  /** The stored file that should hold one of these contents and does not, if any. Small ones belong in the first pack. */
  findLost(packs: readonly string[], files: readonly { entry: { hash: string; size: number } }[]): string | undefined {
    const find = this.finder(packs);
    const lost = files.find(({ entry }) => !find(entry.hash))?.entry;
    if (!lost) return undefined;
    return lost.size < PACKED_BELOW ? path.join(this.packs, packs[0] ?? "") : path.join(this.objects, lost.hash);
  }

  /** Removes everything else, and returns how many bytes that freed. */
  keepOnly(keepsPack: (name: string) => boolean, keepsObject: (hash: string) => boolean): number {
    return removeOthers(this.packs, keepsPack) + removeOthers(this.objects, keepsObject);
  }

  /** The size is 0 for content that is packed or not stored. */
  sizeOfObject(hash: string): number {
    return sizeOf(path.join(this.objects, hash));
  }

  private hasObject(hash: string): boolean {
    const file = path.join(this.objects, hash);
    return hash !== "" && this.isSound(file, () => hashOf(fileContent(() => fs.openSync(file, "r"))) === hash);
  }

  private soundPack(pack: string): [string, Content][] {
    const file = path.join(this.packs, pack);
    const index = indexPack(file);
    const isWhole = (): boolean => index.length > 0 && index.every(([hash, content]) => hashOf(content) === hash);
    return this.isSound(file, isWhole) ? index : [];
  }

  private write(file: string, fill: (descriptor: number) => void): void {
    replaceFile(file, fill);
    this.isSound(file, () => true);
  }

  private isSound(file: string, check: () => boolean): boolean {
    const found = fs.statSync(file, { throwIfNoEntry: false });
    if (!found) return false;
    const stamp = `${found.ino} ${found.size} ${found.mtimeMs} ${found.ctimeMs}`;
    if (this.checked.get(file) !== stamp && !check()) {
      this.onDamage(file);
      return false;
    }
    if (this.checked.size >= MOST_CHECKED) this.checked.clear();
    this.checked.set(file, stamp);
    return true;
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

function writePack(descriptor: number, items: readonly NamedContent[]): void {
  const header = Buffer.alloc(HEADER_BYTES);
  for (const item of items) {
    header.write(item.hash, "hex");
    header.writeUInt32BE(item.size, HASH_BYTES);
    writeAll(descriptor, header);
    writeVerified(descriptor, item);
  }
}

function indexPack(file: string): [string, Content][] {
  const index: [string, Content][] = [];
  const header = Buffer.alloc(HEADER_BYTES);
  const open = (): number => fs.openSync(file, "r");
  ifPresent(() =>
    withFile(file, "r", (descriptor) => {
      for (let at = 0; fs.readSync(descriptor, header, 0, HEADER_BYTES, at) === HEADER_BYTES; ) {
        const size = header.readUInt32BE(HASH_BYTES);
        index.push([header.toString("hex", 0, HASH_BYTES), fileContent(open, at + HEADER_BYTES, size)]);
        at += HEADER_BYTES + size;
      }
    }),
  );
  return index;
}
