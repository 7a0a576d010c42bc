import { isUtf8 } from "node:buffer";
import { posix } from "node:path";
import { deflateRawSync } from "node:zlib";
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { visibleLine } from "../../common/visible.ts";
import { byteSize, count } from "../../common/words.ts";
import { entriesOf, namesOf, packedBytes, unpack, type ZipEntry } from "../archive/entries.ts";
import { type PackedEntry, pack, writeZip } from "../archive/write.ts";
import { decodeLeniently } from "../text/encoding.ts";
import { encrypted } from "./text.ts";

const MOST_UNPACKED_BYTES = 256 * MIB;
const SIZES_FOLLOW_FLAG = 0x8;
const ZIP64_FIELD = 0x1;
/** A large part is packed for speed, as Office itself packs every part. */
const QUICK_LEVEL = 1;

/** One line for each entry, with nothing unpacked. */
export async function listZip(bytes: Buffer, offset: number): Promise<string> {
  const entries = await entriesOf(bytes, offset);
  const { names } = namesOf(entries);
  const rows = entries.map((entry, index) => {
    const date = entry.getLastModDate({ timezone: "UTC" }).toISOString().slice(0, 10);
    const lock = entry.isEncrypted() ? "\tencrypted" : "";
    return `${visibleLine(names[index] ?? "")}\t${entry.uncompressedSize}\t${date}${lock}\n`;
  });
  const size = byteSize(entries.reduce((sum, entry) => sum + entry.uncompressedSize, 0));
  return `[${count(entries.length, "entry", "entries")}, ${size} unpacked: name, bytes, date]\n${rows.join("")}`;
}

/** The name in the archive that a link in `part` leads to. */
export function resolvePart(part: string, link: string): string {
  const plain = link.replace(/(%[\da-f]{2})+/gi, (escaped) =>
    Buffer.from(escaped.replaceAll("%", ""), "hex").toString(),
  );
  return posix.resolve("/", posix.dirname(part), plain).slice(1);
}

/** The parts of an Office file or a book. A part is unpacked when it is asked for, up to a limit for all together. */
export class Zip {
  private readonly bytes: Buffer;
  /** By name in lower case, since Office ignores case. */
  private readonly entries: Map<string, ZipEntry>;
  private readonly hasTwins: boolean;
  private unpacked = 0;

  private constructor(bytes: Buffer, entries: ZipEntry[]) {
    this.bytes = bytes;
    this.entries = new Map(
      entries.map((entry) => [String(entry.fileNameRaw).replaceAll("\\", "/").toLowerCase(), entry]),
    );
    this.hasTwins = this.entries.size < entries.length;
  }

  static async open(bytes: Buffer): Promise<Zip> {
    return new Zip(bytes, await entriesOf(bytes));
  }

  has(name: string): boolean {
    return this.entries.has(name.toLowerCase());
  }

  /** The parts' names, in lower case. */
  names(): string[] {
    return [...this.entries.keys()];
  }

  data(name: string): Buffer {
    const entry = this.entries.get(name.toLowerCase());
    if (!entry) throw new Error(`it lacks ${name}`);
    return this.unpack(entry);
  }

  text(name: string): string {
    return decodeLeniently(this.data(name));
  }

  /** A part's text for an edit, which gives the same bytes when it is written back. */
  source(name: string): string {
    const data = this.data(name);
    if (isUtf8(data) && !data.subarray(0, 4).includes(0)) return data.toString();
    throw new Refusal("holds XML that is not UTF-8, so it cannot be edited. Ask the user to save it again in Office.");
  }

  /** The archive with these parts replaced, added or, for `null`, dropped. The others keep their order and packed bytes. */
  rewrite(changes: Iterable<readonly [name: string, content: Buffer | string | null]>): Buffer {
    if (this.hasTwins) throw new Error("two of its parts have one name");
    const parts = new Map<string, PackedEntry>();
    for (const [key, entry] of this.entries) parts.set(key, this.copy(entry));
    for (const [name, content] of changes) {
      const key = name.toLowerCase();
      if (content === null) parts.delete(key);
      else {
        const data = typeof content === "string" ? Buffer.from(content) : content;
        const deflated = deflateRawSync(data, data.length > MIB ? { level: QUICK_LEVEL } : {});
        parts.set(key, pack(parts.get(key)?.name.toString() ?? name, data, {}, deflated));
      }
    }
    return writeZip([...parts.values()]);
  }

  /** Throws unless every entry is whole, and all of them together are within the limit. */
  verify(): void {
    for (const entry of this.entries.values()) this.unpack(entry);
  }

  private copy(entry: ZipEntry): PackedEntry {
    if (entry.isEncrypted()) throw encrypted();
    return {
      name: entry.fileNameRaw,
      madeBy: entry.versionMadeBy,
      flags: entry.generalPurposeBitFlag & ~SIZES_FOLLOW_FLAG,
      method: entry.compressionMethod,
      time: entry.lastModFileTime,
      date: entry.lastModFileDate,
      crc: entry.crc32,
      size: entry.uncompressedSize,
      attributes: entry.externalFileAttributes,
      extraFields: entry.extraFields.filter(({ id }) => id !== ZIP64_FIELD),
      packed: packedBytes(this.bytes, entry),
    };
  }

  private unpack(entry: ZipEntry): Buffer {
    if (entry.isEncrypted()) throw encrypted();
    this.unpacked += entry.uncompressedSize;
    if (this.unpacked > MOST_UNPACKED_BYTES)
      throw new Refusal(
        `unpacks to over the limit of ${byteSize(MOST_UNPACKED_BYTES)}. Ask the user for a part of it.`,
      );
    return unpack(this.bytes, entry);
  }
}
