import { isUtf8 } from "node:buffer";
import { posix } from "node:path";
import { Readable } from "node:stream";
import { crc32, inflateRawSync } from "node:zlib";
import type * as yauzl from "yauzl";
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { load } from "../../common/load.ts";
import { visibleLine } from "../../common/visible.ts";
import { byteSize, count } from "../../common/words.ts";
import { type PackedEntry, pack, STORED, UTF8_NAME_FLAG, writeZip } from "../archive/write.ts";
import { decode, decodeLeniently, detectCharset } from "../text/encoding.ts";
import { encrypted } from "./text.ts";

const MOST_UNPACKED_BYTES = 256 * MIB;
const LOCAL_HEADER_BYTES = 30;
const SIZES_FOLLOW_FLAG = 0x8;
const ZIP64_FIELD = 0x1;
const UNICODE_NAME_FIELD = 0x7075;

const library = (): typeof yauzl => load("yauzl");

/** Reads the archive's directory, which is at its end. `bytes` start at `offset` in the file. */
async function entriesOf(bytes: Buffer, offset = 0): Promise<yauzl.Entry[]> {
  const { RandomAccessReader, fromRandomAccessReaderPromise } = library();
  const reader = new (class extends RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from([bytes.subarray(start - offset, end - offset)]);
    }
    override read(into: Buffer, at: number, length: number, position: number, done: (error: Error | null) => void) {
      if (position < offset) return done(new Refusal("has too many entries to list. Ask the user to unpack it."));
      bytes.copy(into, at, position - offset, position - offset + length);
      queueMicrotask(() => done(null));
    }
  })();
  const archive = await fromRandomAccessReaderPromise(reader, offset + bytes.length, { decodeStrings: false });
  const entries: yauzl.Entry[] = [];
  for await (const entry of archive.eachEntry()) entries.push(entry);
  return entries;
}

function packedBytes(archive: Buffer, entry: yauzl.Entry): Buffer {
  // The header ends with the lengths of the name and the extra field that follow it.
  const end = entry.relativeOffsetOfLocalHeader + LOCAL_HEADER_BYTES;
  const start = end + archive.readUInt16LE(end - 4) + archive.readUInt16LE(end - 2);
  if (start + entry.compressedSize > archive.length) throw new Error(`${entry.fileNameRaw} is cut short`);
  return archive.subarray(start, start + entry.compressedSize);
}

/** An entry's content, which is never more than the directory declares. */
function unpack(archive: Buffer, entry: yauzl.Entry): Buffer {
  const [packed, size] = [packedBytes(archive, entry), entry.uncompressedSize];
  const data = entry.compressionMethod === STORED ? packed : inflateRawSync(packed, { maxOutputLength: size || 1 });
  if (data.length > size || crc32(data) !== entry.crc32)
    throw new Error(`the checksum of ${entry.fileNameRaw} is wrong`);
  return data;
}

/** One line for each entry, with nothing unpacked. */
export async function listZip(bytes: Buffer, offset: number): Promise<string> {
  const entries = await entriesOf(bytes, offset);
  const legacy = entries.filter(({ fileNameRaw }) => !isUtf8(fileNameRaw));
  // Windows writes names in the user's own code page, and does not say which.
  const charset = detectCharset(Buffer.concat(legacy.flatMap(({ fileNameRaw }) => [fileNameRaw, Buffer.from("\n")])));
  const nameOf = ({ fileNameRaw, extraFields }: yauzl.Entry): string =>
    charset && !isUtf8(fileNameRaw) && !extraFields.some(({ id }) => id === UNICODE_NAME_FIELD)
      ? decode(fileNameRaw, charset)
      : library().getFileNameLowLevel(UTF8_NAME_FLAG, fileNameRaw, extraFields, false);
  const rows = entries.map((entry) => {
    const date = entry.getLastModDate({ timezone: "UTC" }).toISOString().slice(0, 10);
    const lock = entry.isEncrypted() ? "\tencrypted" : "";
    return `${visibleLine(nameOf(entry))}\t${entry.uncompressedSize}\t${date}${lock}\n`;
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
  private readonly entries: Map<string, yauzl.Entry>;
  private readonly hasTwins: boolean;
  private unpacked = 0;

  private constructor(bytes: Buffer, entries: yauzl.Entry[]) {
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
      else parts.set(key, pack(parts.get(key)?.name.toString() ?? name, content));
    }
    return writeZip([...parts.values()]);
  }

  /** Throws unless every entry is whole, and all of them together are within the limit. */
  verify(): void {
    for (const entry of this.entries.values()) this.unpack(entry);
  }

  private copy(entry: yauzl.Entry): PackedEntry {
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

  private unpack(entry: yauzl.Entry): Buffer {
    if (entry.isEncrypted()) throw encrypted();
    this.unpacked += entry.uncompressedSize;
    if (this.unpacked > MOST_UNPACKED_BYTES)
      throw new Refusal(
        `unpacks to over the limit of ${byteSize(MOST_UNPACKED_BYTES)}. Ask the user for a part of it.`,
      );
    return unpack(this.bytes, entry);
  }
}
