// UTF-16 with no byte-order mark, which must be told from a binary file.
import { isUtf8 } from "node:buffer";

const PROBE_BYTES = 2000;
/** Controls other than white space, lone surrogates, and code points that are private or unassigned. */
const NOT_TEXT = /[^\P{Cc}\t-\r]|[\p{Cs}\p{Co}\p{Cn}]/u;

/** A pair of printable ASCII bytes, which is what narrow text with a NUL in it looks like. Kana are such pairs too. */
function isAsciiPair(unit: number): boolean {
  const [high, low] = [unit >> 8, unit & 0xff];
  return high !== 0x30 && [high, low].every((byte) => byte === 0x0a || (byte >= 0x20 && byte < 0x7f));
}

/** How many ASCII characters the bytes hold as little-endian UTF-16, or 0 if that is no text. */
function asciiUnits(bytes: Buffer): number {
  const text = bytes.toString("utf16le").replace(/[\ud800-\udbff]$/, "");
  if (NOT_TEXT.test(text)) return 0;
  const others = Array.from(text.replace(/[\t-\x7f]/g, ""), (character) => character.charCodeAt(0));
  const ascii = text.match(/[\t-\x7f]/g)?.length ?? 0;
  if (ascii >= 2 && ascii >= 3 * others.length) return ascii;
  const hasWords = text.length >= 4 && (/\n/.test(text) || 10 * ascii >= text.length);
  const looksNarrow = others.filter(isAsciiPair).length > 0.6 * others.length;
  // Zero bytes aside, Greek, Cyrillic and Arabic in UTF-16 are all ASCII bytes, so only other UTF-8 tells against it.
  const isNarrowUnicode = bytes.some((byte) => byte > 0x7f) && isUtf8(bytes);
  return hasWords && !looksNarrow && !isNarrowUnicode ? ascii : 0;
}

/** Undefined if the bytes are not UTF-16 text in either order. */
export function wideEncodingOf(head: Buffer): "UTF-16LE" | "UTF-16BE" | undefined {
  const probe = head.subarray(0, Math.min(PROBE_BYTES, head.length - (head.length % 2)));
  const [little, big] = [asciiUnits(probe), asciiUnits(Buffer.from(probe).swap16())];
  if (little === 0 && big === 0) return undefined;
  return little >= big ? "UTF-16LE" : "UTF-16BE";
}

/** Whether bytes that are said to be UTF-16 can be text in it. That takes far less than a guess does. */
export function canBeWide(head: Buffer, encoding: string): boolean {
  if (!/^UTF-16[LB]E$/.test(encoding)) return false;
  const probe = Buffer.from(head.subarray(0, Math.min(PROBE_BYTES, head.length - (head.length % 2))));
  const text = (encoding === "UTF-16BE" ? probe.swap16() : probe).toString("utf16le");
  // A line feed byte that is no part of a wide line end is a sign of narrow text.
  const hasNarrowLines = !text.includes("\n") && head.at(-1) === 0x0a;
  return !hasNarrowLines && !NOT_TEXT.test(text.replace(/[\ud800-\udbff]$/, ""));
}

/** Parts the lines that end as little-endian UTF-16 does from those that end in a single byte. */
export function splitByWidth(bytes: Buffer): { narrow: Buffer; wide: Buffer } {
  const [narrow, wide]: [string[], string[]] = [[], []];
  for (const line of bytes.toString("latin1").split(/(?<=\n\0|\n(?!\0))/)) {
    if (!line.includes("\0")) narrow.push(line);
    else {
      // A narrow last line with no line end runs straight into the UTF-16 that was added after it.
      const start = /^[ -~]*(?=[ -~]\0|\xff\xfe)/.exec(line)?.[0] ?? "";
      const rest = line.slice(start.length);
      narrow.push(`${start}\n`);
      wide.push(rest.slice(rest.length % 2));
    }
  }
  return { narrow: Buffer.from(narrow.join(""), "latin1"), wide: Buffer.from(wide.join(""), "latin1") };
}
