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
import { decode, decodeLeniently, detectCharset } from "../text/encoding.ts";
import { encrypted } from "./text.ts";

const MOST_UNPACKED_BYTES = 256 * MIB;
const LOCAL_HEADER_BYTES = 30;
const STORED = 0;
const UTF8_NAME_FLAG = 0x800;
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
  private unpacked = 0;

  private constructor(bytes: Buffer, entries: yauzl.Entry[]) {
    this.bytes = bytes;
    this.entries = new Map(
      entries.map((entry) => [String(entry.fileNameRaw).replaceAll("\\", "/").toLowerCase(), entry]),
    );
  }

  static async open(bytes: Buffer): Promise<Zip> {
    return new Zip(bytes, await entriesOf(bytes));
  }

  has(name: string): boolean {
    return this.entries.has(name.toLowerCase());
  }

  text(name: string): string {
    const entry = this.entries.get(name.toLowerCase());
    if (!entry) throw new Error(`it lacks ${name}`);
    return decodeLeniently(this.unpack(entry));
  }

  /** Throws unless every entry is whole, and all of them together are within the limit. */
  verify(): void {
    for (const entry of this.entries.values()) this.unpack(entry);
  }

  private unpack(entry: yauzl.Entry): Buffer {
    const { bytes } = this;
    const { relativeOffsetOfLocalHeader: header, compressedSize, uncompressedSize } = entry;
    if (entry.isEncrypted()) throw encrypted();
    this.unpacked += uncompressedSize;
    if (this.unpacked > MOST_UNPACKED_BYTES)
      throw new Refusal(
        `unpacks to over the limit of ${byteSize(MOST_UNPACKED_BYTES)}. Ask the user for a part of it.`,
      );
    // The header ends with the lengths of the name and the extra field that follow it.
    const end = header + LOCAL_HEADER_BYTES;
    const start = end + bytes.readUInt16LE(end - 4) + bytes.readUInt16LE(end - 2);
    const packed = bytes.subarray(start, start + compressedSize);
    const data =
      entry.compressionMethod === STORED ? packed : inflateRawSync(packed, { maxOutputLength: uncompressedSize || 1 });
    if (crc32(data) !== entry.crc32) throw new Error(`the checksum of ${entry.fileNameRaw} is wrong`);
    return data;
  }
}
