// The lines of a list whose entries must not be missed, such as an ignore file. Every likely reading is given.
import { isUtf8 } from "node:buffer";
import { decode } from "./codec.ts";
import { everyReading } from "./encoding.ts";
import { splitByWidth } from "./wide.ts";

/** A file name is too short for a detector, so a line that is not UTF-8 is read in each of these. */
const CODE_PAGES = [
  ...[1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 1258, 874].map((page) => `windows-${page}`),
  ...[437, 737, 775, 850, 852, 857, 862, 866].map((page) => `cp${page}`),
  ...["iso-8859-2", "iso-8859-15", "koi8-r", "macintosh", "shift_jis", "euc-jp", "gbk", "big5", "cp949"],
];
const LINE_END = /\r\n?|\n/;

/** Each list holds, for each line, the texts that it may be. A file that mixes UTF-16 with narrow text gives several lists. */
export function listLines(bytes: Buffer): string[][][] {
  const isWide = bytes.includes(0) || /^(fffe|feff)/.test(bytes.toString("hex", 0, 2));
  if (!isWide) return [narrowLines(bytes)];
  const readings = everyReading(bytes).map((text) => text.split(LINE_END).map((line) => [line]));
  return [...readings, narrowLines(splitByWidth(bytes).narrow)];
}

function narrowLines(bytes: Buffer): string[][] {
  return bytes
    .toString("latin1")
    .split(LINE_END)
    .map((line) => readingsOf(Buffer.from(line, "latin1")));
}

function readingsOf(line: Buffer): string[] {
  const asUtf8 = line.toString();
  if (isUtf8(line)) return [asUtf8];
  // One or two bad bytes may be strays. More are letters, and dropping those could leave a bare wildcard.
  const withoutStrays = asUtf8.replaceAll("\ufffd", "");
  const hasStrays = asUtf8.length - withoutStrays.length <= 2 && !/\ufffd\/?\*|\*\ufffd/.test(asUtf8);
  const readings = CODE_PAGES.map((encoding) => decode(line, { encoding }));
  return [...new Set([...(hasStrays ? [withoutStrays] : []), ...readings])];
}
