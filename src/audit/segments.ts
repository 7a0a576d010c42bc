import fs from "node:fs";
import path from "node:path";
import type zlib from "node:zlib";
import { ifPresent, Refusal } from "../common/errors.ts";
import { load } from "../common/load.ts";
import { contentAt, readBytes, writeAll } from "../storage/content.ts";
import { flushFolder, makeFolder, rename, replaceStateFile } from "../storage/durable.ts";
import { type Line, linesBackward, linesForward, sizeOf } from "../storage/lines.ts";

const NAME = /^(\d+)-(\d+)\.jsonl(\.gz)?$/;
const NEWLINE = 0x0a;

/** A closed part of the log. Its offsets count the bytes of the whole log, uncompressed. */
export interface Segment {
  file: string;
  start: number;
  end: number;
  isCompressed: boolean;
}

/** The older entries of the audit log, as `audit/START-END.jsonl.gz`. */
export class Segments {
  private readonly folder: string;

  constructor(stateFolder: string) {
    this.folder = path.join(stateFolder, "audit");
  }

  /** Oldest first. A plain segment stands in for the compressed parts that a crash left of it. */
  all(): Segment[] {
    const found = (ifPresent(() => fs.readdirSync(this.folder)) ?? []).sort().flatMap((name) => {
      const [, start, end, gz] = NAME.exec(name) ?? [];
      const file = path.join(this.folder, name);
      return start ? [{ file, start: Number(start), end: Number(end), isCompressed: gz !== undefined }] : [];
    });
    const plain = found.filter((segment) => !segment.isCompressed);
    return found.filter(
      ({ start, isCompressed }) => !isCompressed || !plain.some((whole) => whole.start <= start && start < whole.end),
    );
  }

  /** Takes `file` over by one rename, so that a crash leaves its entries in exactly one place. */
  adopt(file: string, start: number): void {
    makeFolder(this.folder);
    rename(file, this.fileOf(start, start + sizeOf(file)));
    for (const folder of [this.folder, path.dirname(file)]) flushFolder(folder);
  }

  /** Compresses every plain segment, in parts of about `partBytes`, so that reading one takes bounded memory. */
  compress(partBytes: number): void {
    for (const segment of this.all().filter(({ isCompressed }) => !isCompressed)) {
      const size = sizeOf(segment.file);
      let from = 0;
      for (const { end } of linesForward(segment.file)) {
        if (end - from < partBytes || size - end < partBytes) continue;
        this.compressPart(segment, from, end);
        from = end;
      }
      this.compressPart(segment, from, size);
      fs.rmSync(segment.file);
    }
  }

  private compressPart({ file, start }: Segment, from: number, to: number): void {
    const content = contentAt(file, from, to - from);
    const packed = load<typeof zlib>("node:zlib").gzipSync(readBytes(content, to - from));
    replaceStateFile(`${this.fileOf(start + from, start + to)}.gz`, (descriptor) => writeAll(descriptor, packed));
  }

  private fileOf(start: number, end: number): string {
    const name = [start, end].map((offset) => String(offset).padStart(13, "0")).join("-");
    return path.join(this.folder, `${name}.jsonl`);
  }
}

/** A segment's lines, with offsets from its own start. Refuses one that cannot be unpacked. */
export function linesOf(segment: Segment): Iterable<Line> {
  return segment.isCompressed ? unpack(segment) : linesForward(segment.file);
}

/** As `linesOf`, last first, from an offset in the segment. */
export function linesOfBackward(segment: Segment, before = Number.POSITIVE_INFINITY): Iterable<Line> {
  if (!segment.isCompressed) return linesBackward(segment.file, before);
  return unpack(segment)
    .filter(({ end }) => end <= before)
    .reverse();
}

function unpack({ file }: Segment): Line[] {
  const packed = fs.readFileSync(file);
  let bytes: Buffer;
  try {
    bytes = load<typeof zlib>("node:zlib").gunzipSync(packed);
  } catch {
    throw new Refusal(`${file} cannot be unpacked.`);
  }
  const lines: Line[] = [];
  for (let start = 0, at = bytes.indexOf(NEWLINE); at >= 0; start = at + 1, at = bytes.indexOf(NEWLINE, start))
    lines.push({ text: bytes.toString("utf8", start, at), start, end: at + 1 });
  return lines;
}
