import fs from "node:fs";
import path from "node:path";
import { parseObject } from "../common/json.ts";
import type { Task } from "../common/task.ts";
import type { CheckedFiles } from "./checked-files.ts";
import {
  type Content,
  ContentMismatch,
  contentAt,
  type Extent,
  hashOf,
  joinedContent,
  type NamedContent,
  withBorrowedBytes,
  writeAll,
  writeVerified,
} from "./content.ts";
import { applyRuns, deltaBetween, type Run } from "./delta.ts";
import { sizeOf } from "./lines.ts";
import { isStamp, sizeIn } from "./stamp.ts";

const DELTA = ".delta";
const CHECKSUM_BYTES = 64;
/** After this many deltas in a row a version is stored whole, so that reading one stays quick. */
const LONGEST_CHAIN = 100;

/** A delta's file holds the SHA-256 of the rest of it, this as a line of JSON, and then the bytes that it adds. */
interface DeltaHeader {
  earlier: string;
  runs: Run[];
}

/** The files that hold one version: its own, then those of the earlier versions that it rests on. */
interface Chain {
  deltas: (DeltaHeader & { file: string; start: number })[];
  whole: string;
}

/** Large contents, each kept once: whole as `HASH`, as `HASH.delta` from an earlier version, or unread under its stamp. */
export class Objects {
  readonly folder: string;
  private readonly files: CheckedFiles;

  constructor(folder: string, files: CheckedFiles) {
    this.folder = folder;
    this.files = files;
  }

  /** Undefined if it is missing or damaged, or rests on a version that is. */
  find(hash: string): Content | undefined {
    const chain = this.chainOf(hash);
    if (!chain || !this.isSound(chain.whole)) return undefined;
    const name = path.basename(chain.whole);
    const whole = { file: chain.whole, start: 0, length: isStamp(name) ? sizeIn(name) : sizeOf(chain.whole) };
    let extents: Extent[] | undefined;
    return {
      [Symbol.iterator]() {
        extents ??= chain.deltas.reduceRight((earlier, own) => applyRuns(earlier, own.runs, own), [whole]);
        return joinedContent(extents)[Symbol.iterator]();
      },
    };
  }

  /** The files without which this content cannot be read. */
  filesOf(hash: string): string[] {
    const chain = this.chainOf(hash);
    return chain ? [...chain.deltas.map(({ file }) => file), chain.whole] : [];
  }

  /** For a content that cannot be found, the file that is lost: its own, or that of a version that it rests on. */
  lostFileOf(hash: string): string {
    let file = path.join(this.folder, hash);
    for (let links = 0; links <= LONGEST_CHAIN; links++) {
      const delta = this.files.check(file + DELTA, () => readDelta(file + DELTA));
      if (!delta) break;
      file = path.join(this.folder, delta.earlier);
    }
    return file;
  }

  /** Stores the item unless it is there, and returns how many bytes that added. The caller flushes the folder. */
  async save(item: NamedContent, task: Task): Promise<number> {
    if (this.find(item.hash)) return 0;
    const file = path.join(this.folder, item.hash);
    if (isStamp(item.hash) && item.link?.(file)) return item.size;
    const earlier = item.earlier && (await this.save(item.earlier, task).catch(unlessChanged));
    const delta = earlier === undefined ? undefined : this.deltaFor(item);
    if (delta) await this.files.write(file + DELTA, async (descriptor) => writeAll(descriptor, delta));
    else {
      await this.files.write(file, (descriptor) => writeVerified(descriptor, item, task));
      this.files.check(file, () => true);
    }
    return (earlier ?? 0) + (delta?.length ?? item.size);
  }

  /** The hash or stamp of the content that a file here holds. */
  static nameOf(file: string): string {
    return path.basename(file, DELTA);
  }

  /** A linked file may have grown, if a program still had it open. */
  private isSound(file: string): boolean {
    const name = path.basename(file);
    const isWhole = (): boolean => (isStamp(name) ? sizeOf(file) >= sizeIn(name) : hashOf(contentAt(file)) === name);
    return this.files.check(file, () => isWhole() || undefined) === true;
  }

  private chainOf(hash: string): Chain | undefined {
    const deltas: Chain["deltas"] = [];
    for (let name = hash; name !== "" && deltas.length <= LONGEST_CHAIN; ) {
      const whole = this.folder + path.sep + name;
      if (fs.existsSync(whole)) return { deltas, whole };
      const delta = this.files.check(whole + DELTA, () => readDelta(whole + DELTA));
      if (delta) deltas.push(delta);
      name = delta?.earlier ?? "";
    }
    return undefined;
  }

  /** The bytes of a delta's file, unless it would save less than half. */
  private deltaFor({ path: name, hash, size, content, earlier }: NamedContent): Buffer | undefined {
    const stored = earlier && this.filesOf(earlier.hash).length <= LONGEST_CHAIN && this.find(earlier.hash);
    if (!stored) return undefined;
    return withBorrowedBytes((read) => {
      const bytes = read(content, size);
      const { runs, added } = deltaBetween(read(stored, earlier.size), bytes);
      const header = Buffer.from(`${JSON.stringify({ earlier: earlier.hash, runs } satisfies DeltaHeader)}\n`);
      if (added.reduce((sum, { length }) => sum + length, header.length) > size / 2) return undefined;
      if (hashOf([bytes]) !== hash) throw new ContentMismatch(name);
      return Buffer.concat([Buffer.from(hashOf([header, ...added])), header, ...added]);
    });
  }
}

/** If the earlier version has changed on disk, the new one is stored whole, and its operation will be found stale. */
function unlessChanged(error: unknown): undefined {
  if (error instanceof ContentMismatch) return undefined;
  throw error;
}

function readDelta(file: string): Chain["deltas"][number] | undefined {
  const bytes = fs.readFileSync(file);
  if (bytes.toString("latin1", 0, CHECKSUM_BYTES) !== hashOf([bytes.subarray(CHECKSUM_BYTES)])) return undefined;
  const start = bytes.indexOf("\n") + 1;
  const header = parseObject<DeltaHeader>(bytes.toString("utf8", CHECKSUM_BYTES, start));
  return header && { ...header, file, start };
}
