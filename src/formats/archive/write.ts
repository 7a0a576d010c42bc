// Writes a ZIP archive, by PKWARE's APPNOTE, from entries that are already packed, so that one can be copied as it is.
import { promisify } from "node:util";
import { crc32, deflateRaw, deflateRawSync } from "node:zlib";
import { MIB } from "../../common/limits.ts";

export const STORED = 0;
export const DEFLATED = 8;
export const UTF8_NAME_FLAG = 0x800;
/** The system that made an entry. Only Unix keeps a mode in the upper half of the attributes. */
export const UNIX = 3;
/** The kinds of entry, as the upper bits of a Unix mode. */
export const KINDS = { file: 0o100000, folder: 0o040000, link: 0o120000 };
const VERSION = 20;
const ZIP64_VERSION = 45;
export const DOS_FOLDER = 0x10;
const TIMESTAMP_FIELD = 0x5455;
const MOST_PLAIN_ENTRIES = 0xfffe;

/** An entry as it lies in an archive. */
export interface PackedEntry {
  name: Buffer;
  madeBy: number;
  flags: number;
  method: number;
  /** As MS-DOS kept them. */
  time: number;
  date: number;
  crc: number;
  size: number;
  attributes: number;
  extraFields: { id: number; data: Buffer }[];
  packed: Buffer;
}

/** Little-endian numbers, each given as its width in bytes and its value. */
function fields(...values: (readonly [1 | 2 | 4, number])[]): Buffer {
  const bytes = Buffer.alloc(values.reduce((sum, [width]) => sum + width, 0));
  values.reduce((at, [width, value]) => bytes.writeUIntLE(value, at, width), 0);
  return bytes;
}

const short = (value: number) => [2, value] as const;
const long = (value: number) => [4, value] as const;
/** Eight bytes. An archive is made in memory, and so stays under 4 GiB. */
const wide = (value: number) => [long(value), long(0)] as const;

/** The old stamp is local time, from 1980 to 2107, so the true moment goes in a field of its own. */
function stampOf(modified: Date | undefined): Pick<PackedEntry, "time" | "date" | "extraFields"> {
  const seconds = Math.floor((modified?.getTime() ?? -1000) / 1000);
  const extraFields =
    seconds >= 0 && seconds < 2 ** 31 ? [{ id: TIMESTAMP_FIELD, data: fields([1, 1], long(seconds)) }] : [];
  const year = (modified?.getFullYear() ?? 0) - 1980;
  if (!modified || year < 0 || year > 127) return { time: 0, date: (1 << 5) | 1, extraFields };
  return {
    time: (modified.getHours() << 11) | (modified.getMinutes() << 5) | (modified.getSeconds() >> 1),
    date: (year << 9) | ((modified.getMonth() + 1) << 5) | modified.getDate(),
    extraFields,
  };
}

interface About {
  /** A whole Unix mode, with the kind of file. */
  mode?: number;
  /** With none it is 1980, as in Office's own files. */
  modified?: Date;
}

export function pack(
  name: string,
  content: Buffer | string,
  about: About = {},
  deflated: Buffer = deflateRawSync(content),
): PackedEntry {
  const data = typeof content === "string" ? Buffer.from(content) : content;
  const shrinks = deflated.length < data.length;
  return {
    name: Buffer.from(name),
    madeBy: (about.mode === undefined ? 0 : UNIX << 8) | VERSION,
    flags: /^[ -~]*$/.test(name) ? 0 : UTF8_NAME_FLAG,
    method: shrinks ? DEFLATED : STORED,
    ...stampOf(about.modified),
    crc: crc32(data),
    size: data.length,
    attributes: (about.mode ?? 0) * 2 ** 16 + (name.endsWith("/") ? DOS_FOLDER : 0),
    packed: shrinks ? deflated : data,
  };
}

/** As `pack`, but a large file is compressed on another thread. */
export async function packLarge(name: string, data: Buffer, about: About): Promise<PackedEntry> {
  return pack(name, data, about, data.length > MIB ? await promisify(deflateRaw)(data) : undefined);
}

function endRecords(count: number, size: number, start: number): Buffer[] {
  const isPlain = count <= MOST_PLAIN_ENTRIES;
  const listed = short(isPlain ? count : 0xffff);
  const end = fields(long(0x06054b50), long(0), listed, listed, long(size), long(start), short(0));
  if (isPlain) return [end];
  const version = short(ZIP64_VERSION);
  return [
    fields(long(0x06064b50), ...wide(44), version, version, ...wide(0), ...[count, count, size, start].flatMap(wide)),
    fields(long(0x07064b50), long(0), ...wide(start + size), long(1)),
    end,
  ];
}

export function writeZip(entries: readonly PackedEntry[]): Buffer {
  const body: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const entry of entries) {
    const { name, packed } = entry;
    const extra = Buffer.concat(
      entry.extraFields.flatMap(({ id, data }) => [fields(short(id), short(data.length)), data]),
    );
    const header = fields(
      ...[VERSION, entry.flags, entry.method, entry.time, entry.date].map(short),
      ...[entry.crc, packed.length, entry.size].map(long),
      ...[name.length, extra.length].map(short),
    );
    // No comment, the first disk and no internal attributes.
    const place = fields(short(0), short(0), short(0), long(entry.attributes), long(offset));
    directory.push(fields(long(0x02014b50), short(entry.madeBy)), header, place, name, extra);
    const local = Buffer.concat([fields(long(0x04034b50)), header, name, extra]);
    body.push(local, packed);
    offset += local.length + packed.length;
  }
  const listing = Buffer.concat(directory);
  return Buffer.concat([...body, listing, ...endRecords(entries.length, listing.length, offset)]);
}

/** A new Office file, from its parts by name. */
export function writeParts(parts: Record<string, Buffer | string>): Buffer {
  return writeZip(Object.entries(parts).map(([name, content]) => pack(name, content)));
}
