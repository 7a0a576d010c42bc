import fs from "node:fs";
import path from "node:path";
import { ifPresent } from "../common/errors.ts";
import { type Content, fileContent, type NamedContent, writeAll, writeVerified } from "./content.ts";
import { replaceFile, withFile } from "./durable.ts";
import { sizeOf } from "./lines.ts";

/** Smaller contents are packed together, since a file and a flush for each would cost more than sharing them saves. */
export const PACKED_BELOW = 32 * 1024;
const HASH_BYTES = 32;
const HEADER_BYTES = HASH_BYTES + 4;

export type FindContent = (hash: string) => Content | undefined;

/**
 * File contents, found by their SHA-256. A large one is kept once, as `objects/HASH`.
 * Small ones that are saved together share a file in `packs`, as a run of hash, 32-bit length and bytes.
 */
export class ContentStore {
  private readonly objects: string;
  private readonly packs: string;

  constructor(folder: string) {
    this.objects = path.join(folder, "objects");
    this.packs = path.join(folder, "packs");
  }

  /** Stores the items durably, and returns how many bytes that added. */
  save(pack: string, items: readonly NamedContent[]): number {
    const distinct = [...new Map(items.map((item) => [item.hash, item])).values()];
    const small = distinct.filter((item) => item.size < PACKED_BELOW);
    const large = distinct.filter((item) => item.size >= PACKED_BELOW && !this.hasObject(item.hash));
    for (const item of large) {
      replaceFile(path.join(this.objects, item.hash), (descriptor) => writeVerified(descriptor, item));
    }
    if (small.length > 0) replaceFile(path.join(this.packs, pack), (descriptor) => writePack(descriptor, small));
    return [...small, ...large].reduce((total, item) => total + item.size, 0);
  }

  /** Finds content among the shared objects and in the named packs. */
  finder(packs: readonly string[]): FindContent {
    let packed: Map<string, Content> | undefined;
    return (hash) => {
      packed ??= new Map(packs.flatMap((pack) => indexPack(path.join(this.packs, pack))));
      if (packed.has(hash)) return packed.get(hash);
      return this.hasObject(hash) ? fileContent(() => fs.openSync(path.join(this.objects, hash), "r")) : undefined;
    };
  }

  /** Removes everything else, and returns how many bytes that freed. */
  keepOnly(packs: ReadonlySet<string>, hashes: ReadonlySet<string>): number {
    return removeOthers(this.packs, packs) + removeOthers(this.objects, hashes);
  }

  /** The size is 0 for content that is packed or not stored. */
  sizeOfObject(hash: string): number {
    return sizeOf(path.join(this.objects, hash));
  }

  private hasObject(hash: string): boolean {
    return this.sizeOfObject(hash) > 0;
  }
}

export function removeOthers(folder: string, keep: ReadonlySet<string>): number {
  let freed = 0;
  for (const name of fs.readdirSync(folder).filter((each) => !keep.has(each))) {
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
