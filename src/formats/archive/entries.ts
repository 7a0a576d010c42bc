// The entries of a ZIP archive: where they lie, what they hold and what they are called.
import { isUtf8 } from "node:buffer";
import { Readable } from "node:stream";
import { crc32, inflateRawSync } from "node:zlib";
import type * as yauzl from "yauzl";
import { Refusal } from "../../common/errors.ts";
import { load } from "../../common/load.ts";
import { decode, detectCharset } from "../text/encoding.ts";
import { STORED, UTF8_NAME_FLAG } from "./write.ts";

const LOCAL_HEADER_BYTES = 30;
const UNICODE_NAME_FIELD = 0x7075;

export type ZipEntry = yauzl.Entry;

const library = (): typeof yauzl => load("yauzl");

/** Reads the archive's directory, which is at its end. `bytes` start at `offset` in the file. */
export async function entriesOf(bytes: Buffer, offset = 0): Promise<ZipEntry[]> {
  const { RandomAccessReader, fromRandomAccessReaderPromise } = library();
  const reader = new (class extends RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from([bytes.subarray(start - offset, end - offset)]);
    }
    override read(into: Buffer, at: number, length: number, position: number, done: (error: Error | null) => void) {
      if (position < offset) return done(new Refusal("has too many entries to list. Ask the user for a part of it."));
      bytes.copy(into, at, position - offset, position - offset + length);
      queueMicrotask(() => done(null));
    }
  })();
  const archive = await fromRandomAccessReaderPromise(reader, offset + bytes.length, { decodeStrings: false });
  const entries: ZipEntry[] = [];
  for await (const entry of archive.eachEntry()) entries.push(entry);
  return entries;
}

export function packedBytes(archive: Buffer, entry: ZipEntry): Buffer {
  // The header ends with the lengths of the name and the extra field that follow it.
  const end = entry.relativeOffsetOfLocalHeader + LOCAL_HEADER_BYTES;
  const start = end + archive.readUInt16LE(end - 4) + archive.readUInt16LE(end - 2);
  if (start + entry.compressedSize > archive.length) throw new Error(`${entry.fileNameRaw} is cut short`);
  return archive.subarray(start, start + entry.compressedSize);
}

/** An entry's content, which is never more than the directory declares. */
export function unpack(archive: Buffer, entry: ZipEntry): Buffer {
  const [packed, size] = [packedBytes(archive, entry), entry.uncompressedSize];
  const data =
    entry.compressionMethod === STORED
      ? packed
      : inflateRawSync(packed, { maxOutputLength: size || 1, chunkSize: Math.max(size + 1, 64) });
  if (data.length > size || crc32(data) !== entry.crc32)
    throw new Error(`the checksum of ${entry.fileNameRaw} is wrong`);
  return data;
}

/** In most of the West, Windows writes names in the code page of MS-DOS, which a detector made for prose overlooks. */
function isWesternDos(names: Buffer): boolean {
  const text = decode(names, { encoding: "CP850" });
  return /[\x80-\xa5]/.test(names.toString("latin1")) && !/[^\0-\x7fÀ-ÖØ-öø-ÿ°ºª§]|[a-z][À-Þ]|[À-ÿ]{3}/.test(text);
}

/** Windows writes names in the user's own code page, and does not say which. `guessed` is the one taken, if any was. */
export function namesOf(entries: readonly ZipEntry[], named?: string): { names: string[]; guessed?: string } {
  const isLegacy = ({ fileNameRaw, extraFields }: ZipEntry): boolean =>
    !isUtf8(fileNameRaw) && !extraFields.some(({ id }) => id === UNICODE_NAME_FIELD);
  const legacy = Buffer.concat(entries.filter(isLegacy).flatMap(({ fileNameRaw }) => [fileNameRaw, Buffer.from("\n")]));
  const isGuess = named === undefined && legacy.length > 0;
  const charset = detectCharset(legacy, { named: isGuess && isWesternDos(legacy) ? "CP850" : named });
  const names = entries.map((entry) =>
    charset && isLegacy(entry)
      ? decode(entry.fileNameRaw, charset).replaceAll("\\", "/")
      : library().getFileNameLowLevel(UTF8_NAME_FLAG, entry.fileNameRaw, entry.extraFields, false),
  );
  return { names, guessed: isGuess ? charset?.encoding : undefined };
}
