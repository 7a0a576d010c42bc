import fs from "node:fs";
import path from "node:path";
import { groupBy } from "../common/collections.ts";
import { ifPresent } from "../common/errors.ts";
import { parseObject } from "../common/json.ts";
import type { Task } from "../common/task.ts";
import { count } from "../common/words.ts";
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
import { isStamp, modifiedAt, sizeIn } from "./stamp.ts";

/** Smaller contents are packed together, since a file and a flush for each would cost more than sharing them saves. */
export const PACKED_BELOW = 32 * 1024;
const DELTA = ".delta";
const CHECKSUM_BYTES = 64;
/** After this many deltas in a row a version is stored whole, so that reading one stays quick. */
const LONGEST_CHAIN = 100;

/** A delta's file holds the SHA-256 of the rest of it, this as a line of JSON, and then the bytes that it adds. */
interface DeltaHeader {
  earlier: string;
  runs: Run[];
}

type StoredDelta = DeltaHeader & { file: string; start: number };

/** The files that hold one version: its own, then those of the earlier versions that it rests on. */
interface Chain {
  deltas: StoredDelta[];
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
    const size = this.soundSize(chain.whole);
    return size === undefined ? undefined : (this.files.recall(hash) ?? contentOf(chain, size));
  }

  /** A content that is still in memory needs only its own file, which shows that it has not been pruned. */
  recall(hash: string): Content | undefined {
    const [content, file] = [this.files.recall(hash), this.fileOf(hash)];
    const isLarge = content !== undefined && (content[0]?.length ?? 0) >= PACKED_BELOW;
    return isLarge && (this.deltaAt(file) || fs.existsSync(file)) ? content : undefined;
  }

  /** The files without which this content cannot be read. */
  filesOf(hash: string): string[] {
    const { deltas, whole } = this.chainOf(hash);
    return fs.existsSync(whole) ? [...deltas.map(({ file }) => file), whole] : [];
  }

  /** For a content that cannot be found, the file that is lost: its own, or that of a version that it rests on. */
  lostFileOf(hash: string): string {
    return this.chainOf(hash).whole;
  }

  /** A sentence on the later versions that cannot be read without this file, if there are any. */
  lossWith(file: string): string | undefined {
    if (path.dirname(file) !== this.folder) return undefined;
    const earlierOf = (name: string): string | undefined => ifPresent(() => readDelta(this.fileOf(name)))?.earlier;
    const later = groupBy(
      fs.readdirSync(this.folder).filter((name) => name.endsWith(DELTA)),
      (name) => earlierOf(name) ?? "",
    );
    const lost = new Set([Objects.nameOf(file)]);
    for (const hash of lost) for (const name of later.get(hash) ?? []) lost.add(Objects.nameOf(name));
    if (lost.size === 1) return undefined;
    return `History loses with it ${count(lost.size - 1, "later version")} of the same file, so those edits cannot be undone. Tell the user.`;
  }

  /** Stores the item unless it is there, and returns how many bytes that added. The caller flushes the folder. */
  async save(item: NamedContent, task: Task): Promise<number> {
    if (this.reliable(item.hash)) return 0;
    const file = this.fileOf(item.hash);
    if (item.link?.(file)) return item.size;
    const loaded = this.files.withBytes(item);
    const { earlier } = item;
    let [base, added] = [earlier && this.reliable(earlier.hash), 0];
    if (earlier && !base) {
      added = await this.save(earlier, task).catch(unlessChanged);
      base = this.reliable(earlier.hash);
    }
    const delta =
      earlier && base && base.deltas < LONGEST_CHAIN ? deltaFor(loaded, { ...earlier, ...base }) : undefined;
    if (delta) {
      await this.files.write(file + DELTA, async (descriptor) => {
        writeAll(descriptor, delta);
        return parseDelta(file + DELTA, delta);
      });
    } else {
      // A delta of this version that has lost its base would be found first.
      fs.rmSync(file + DELTA, { force: true });
      await this.files.write(file, (descriptor) => writeVerified(descriptor, loaded, task).then(() => item.size));
    }
    return added + (delta?.length ?? item.size);
  }

  /** The hash or stamp of the content that a file here holds. */
  static nameOf(file: string): string {
    return path.basename(file, DELTA);
  }

  private fileOf(name: string): string {
    return this.folder + path.sep + name;
  }

  /** As `find`, for new history to rest on. A file that has another name can still be written through it. */
  private reliable(hash: string): { content: Content; deltas: number } | undefined {
    const chain = this.chainOf(hash);
    const size = this.soundSize(chain.whole, { mayBeShared: chain.deltas.length > 0 });
    if (size === undefined) return undefined;
    return { content: this.files.recall(hash) ?? contentOf(chain, size), deltas: chain.deltas.length };
  }

  /** The size of the content that a whole file holds, unless it is missing or damaged. */
  private soundSize(file: string, { mayBeShared } = { mayBeShared: true }): number | undefined {
    const name = path.basename(file);
    const size = this.files.check(file, (stats) => {
      if (isStamp(name)) return isAsStamped(name, stats) ? sizeIn(name) : undefined;
      return hashOf(contentAt(file)) === name ? stats.size : undefined;
    });
    return size === undefined || mayBeShared || fs.statSync(file).nlink === 1 ? size : undefined;
  }

  private deltaAt(whole: string): StoredDelta | undefined {
    return this.files.check(whole + DELTA, () => readDelta(whole + DELTA));
  }

  /** It ends at the first version that is no delta, which may be missing. */
  private chainOf(hash: string): Chain {
    const chain: Chain = { deltas: [], whole: this.fileOf(hash) };
    for (let delta = this.deltaAt(chain.whole); delta && chain.deltas.length <= LONGEST_CHAIN; ) {
      chain.deltas.push(delta);
      chain.whole = this.fileOf(delta.earlier);
      delta = this.deltaAt(chain.whole);
    }
    return chain;
  }
}

/**
 * Earlier releases linked files to history unread. Such a file is older than its stamp, unlike a copy, and has another
 * date if it was written since. If it has grown, a program that had it open is taken to have added to it.
 */
function isAsStamped(stamp: string, { size, birthtimeMs, mtimeMs }: fs.Stats): boolean {
  const isLink = birthtimeMs > 0 && birthtimeMs <= modifiedAt(stamp) + 1 && modifiedAt(stamp) <= mtimeMs + 1;
  return size === sizeIn(stamp) ? !isLink || Math.round(mtimeMs) === modifiedAt(stamp) : size > sizeIn(stamp);
}

function contentOf({ deltas, whole }: Chain, length: number): Content {
  let extents: Extent[] | undefined;
  return {
    [Symbol.iterator]() {
      extents ??= deltas.reduceRight(
        (earlier, own) => applyRuns(earlier, own.runs, own),
        [{ file: whole, start: 0, length }],
      );
      return joinedContent(extents)[Symbol.iterator]();
    },
  };
}

/** The bytes of a delta's file, unless it would save less than half. */
function deltaFor({ path: name, hash, size, content }: NamedContent, earlier: NamedContent): Buffer | undefined {
  return withBorrowedBytes((read) => {
    const bytes = read(content, size);
    const { runs, added } = deltaBetween(read(earlier.content, earlier.size), bytes);
    const header = Buffer.from(`${JSON.stringify({ earlier: earlier.hash, runs } satisfies DeltaHeader)}\n`);
    if (added.reduce((sum, { length }) => sum + length, header.length) > size / 2) return undefined;
    if (hashOf([bytes]) !== hash) throw new ContentMismatch(name);
    return Buffer.concat([Buffer.from(hashOf([header, ...added])), header, ...added]);
  });
}

/** If the earlier version has changed on disk, the new one is stored whole, and its operation will be found stale. */
function unlessChanged(error: unknown): number {
  if (error instanceof ContentMismatch) return 0;
  throw error;
}

function readDelta(file: string): StoredDelta | undefined {
  const bytes = fs.readFileSync(file);
  const isWhole = bytes.toString("latin1", 0, CHECKSUM_BYTES) === hashOf([bytes.subarray(CHECKSUM_BYTES)]);
  return isWhole ? parseDelta(file, bytes) : undefined;
}

function parseDelta(file: string, bytes: Buffer): StoredDelta | undefined {
  const start = bytes.indexOf("\n") + 1;
  const header = parseObject<DeltaHeader>(bytes.toString("utf8", CHECKSUM_BYTES, start));
  return header && { ...header, file, start };
}
