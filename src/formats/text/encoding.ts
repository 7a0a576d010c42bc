// The one place where an encoding is chosen.
import { isAscii, isUtf8 } from "node:buffer";
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { type Charset, decode, decoderFor, knownEncoding, NO_MARK, WESTERN } from "./codec.ts";
import { declaredEncoding } from "./declared.ts";
import { guessEncodings } from "./guess.ts";
import { decodeStraysAsWestern, isMostlyUtf8 } from "./strays.ts";
import { canBeWide, splitByWidth, wideEncodingOf } from "./wide.ts";

export { type Charset, decode, decoderFor, encode, encodeLossily, encodePieces } from "./codec.ts";

const BINARY_PROBE_BYTES = 8000;
const CHECKED_BYTES = 1024 * 1024;
/** UTF-32LE's mark starts with UTF-16LE's, so the longer ones come first. */
const MARKS = [
  { encoding: "UTF-32LE", mark: Buffer.from([0xff, 0xfe, 0, 0]) },
  { encoding: "UTF-32BE", mark: Buffer.from([0, 0, 0xfe, 0xff]) },
  { encoding: "UTF-8", mark: Buffer.from([0xef, 0xbb, 0xbf]) },
  { encoding: "UTF-16LE", mark: Buffer.from([0xff, 0xfe]) },
  { encoding: "UTF-16BE", mark: Buffer.from([0xfe, 0xff]) },
];

/** Files that claim an ISO encoding are often in Windows' version of it, which has quotes where the other has controls. */
const SUPERSETS: [RegExp, string][] = [
  [/^(latin-?1|iso.?8859.?1)$/i, WESTERN],
  [/^(latin-?5|iso.?8859.?9)$/i, "Windows-1254"],
  [/^(tis.?620|iso.?8859.?11)$/i, "Windows-874"],
];

/** An encoding that something other than the bytes vouches for. */
export interface Statement {
  encoding: string;
  statedBy: string;
}

export interface Clues {
  /** The encoding that the caller gave. */
  named?: string;
  /** The bytes are only the file's start, and may end in the middle of a character. */
  isCut?: boolean;
  /** What the folder's settings say of this file. It is asked only if the bytes leave a doubt. */
  configured?(): Statement | undefined;
}

function markOf(head: Buffer): (typeof MARKS)[number] | undefined {
  return MARKS.find(({ mark }) => mark.equals(head.subarray(0, mark.length)));
}

function hasNul(head: Buffer): boolean {
  return head.subarray(0, BINARY_PROBE_BYTES).includes(0);
}

/** True if no read would take a file that starts with `head` for text. It is quick, and loads nothing. */
export function looksBinary(head: Buffer): boolean {
  return !markOf(head) && hasNul(head) && !wideEncodingOf(head);
}

export function requireEncoding(name: string): string {
  const encoding = knownEncoding(name);
  if (encoding) return encoding;
  throw new Refusal(
    `${quote(name)} is not a known encoding. Use a name such as utf-8, utf-16le, windows-1256 or shift_jis.`,
  );
}

/** The charset of a file that holds `bytes`, or undefined if it is binary. */
export function detectCharset(bytes: Buffer, { named, isCut, configured }: Clues = {}): Charset | undefined {
  const marked = markOf(bytes);
  const encoding = named === undefined ? undefined : requireEncoding(named);
  if (marked && (!encoding || marked.encoding.startsWith(encoding))) return { ...marked, guessed: false };
  if (encoding) return namedCharset(bytes, encoding);
  const mayBeWide = isCut || bytes.length % 2 === 0;
  if (hasNul(bytes)) {
    const stated = mayBeWide ? statedWide(bytes, configured) : undefined;
    if (stated) return stated;
    const wide = mayBeWide ? wideEncodingOf(bytes) : undefined;
    return wide && { encoding: wide, mark: NO_MARK, guessed: true };
  }
  if ((isCut ? [0, 1, 2, 3] : [0]).some((cut) => isUtf8(bytes.subarray(0, bytes.length - cut))))
    return { encoding: "UTF-8", mark: NO_MARK, guessed: false };
  const stated = statedCharset(bytes, configured) ?? (mayBeWide ? statedWide(bytes, configured) : undefined);
  if (stated) return stated;
  if (isMostlyUtf8(bytes)) return { encoding: "UTF-8", mark: NO_MARK, guessed: true };
  const [likeliest, ...rivals] = guessEncodings(bytes);
  return { encoding: likeliest, mark: NO_MARK, guessed: true, rivals };
}

function namedCharset(bytes: Buffer, encoding: string): Charset | undefined {
  if (encoding === "UTF-16" || encoding === "UTF-32") {
    const mark = bytes.length === 0 ? MARKS.find((each) => each.encoding === `${encoding}LE`)?.mark : undefined;
    const wide = encoding === "UTF-16" ? wideEncodingOf(bytes) : undefined;
    return { encoding: wide ?? `${encoding}LE`, mark: mark ?? NO_MARK, guessed: false };
  }
  const isBinary = !markOf(bytes) && !/^UTF-(16|32)/.test(encoding) && hasNul(bytes);
  return isBinary ? undefined : { encoding, mark: NO_MARK, guessed: false };
}

/** UTF-16 with no mark, where settings give it. A short file, or one with little ASCII, cannot show it by itself. */
export function statedWide(bytes: Buffer, configured: Clues["configured"]): Charset | undefined {
  const possible = ["UTF-16LE", "UTF-16BE"].filter((encoding) => canBeWide(bytes, encoding));
  const stated = possible.length > 0 ? configured?.() : undefined;
  // Settings often cover files that do not keep to them, so bytes that show the other order win.
  if (!stated || !possible.includes(stated.encoding) || (wideEncodingOf(bytes) ?? stated.encoding) !== stated.encoding)
    return undefined;
  return { ...stated, mark: NO_MARK, guessed: false };
}

/** The legacy charset that a file declares, or else that settings give it, provided that its bytes can be in it. */
export function statedCharset(bytes: Buffer, configured?: Clues["configured"]): Charset | undefined {
  const declared = declaredEncoding(bytes);
  const stated = declared ? { encoding: declared, statedBy: "the file" } : configured?.();
  if (!stated || stated.encoding.startsWith("UTF-")) return undefined;
  const superset = SUPERSETS.find(([name]) => name.test(stated.encoding))?.[1];
  const read = (encoding: string): string => decoderFor(encoding).write(bytes.subarray(0, CHECKED_BYTES));
  const encoding = superset && /[\x80-\x9f\ufffd]/.test(read(stated.encoding)) ? superset : stated.encoding;
  const letters = read(encoding).replace(/[\0-\x7f]/g, "");
  const faults = letters.match(/[\x80-\x9f\ufffd]/g)?.length ?? 0;
  return faults * 200 <= letters.length ? { ...stated, encoding, mark: NO_MARK, guessed: false } : undefined;
}

/** `named` does not count for a file with a mark or in valid UTF-8, since other programs will ignore it too. */
export function evidentCharset(bytes: Buffer, named: string | undefined): Charset | undefined {
  return detectCharset(bytes, { named: markOf(bytes) || (isUtf8(bytes) && !hasNul(bytes)) ? undefined : named });
}

/** The charsets in which a review shows two versions. An edit was made under the old one's guess, so that serves both. */
export function charsetsOfVersions(
  old: Buffer,
  next: Buffer,
  named?: string,
): [Charset | undefined, Charset | undefined] {
  const isLegacy = (charset: Charset | undefined): charset is Charset => charset?.rivals !== undefined;
  const [was, is] = [evidentCharset(old, named), evidentCharset(next, named)];
  if (isLegacy(was) && isLegacy(is) && !decode(next, was).includes("\ufffd")) return [was, was];
  const isAsciiIn = (bytes: Buffer, charset: Charset | undefined): charset is Charset =>
    charset?.mark.length === 0 && !charset.encoding.startsWith("UTF-") && isAscii(bytes) && !hasNul(bytes);
  return [isAsciiIn(old, is) ? is : was, is];
}

function decodeAs(bytes: Buffer, charset: Charset): string {
  const hasStrays = charset.encoding === "UTF-8" && !isUtf8(bytes);
  return hasStrays ? decodeStraysAsWestern(bytes.subarray(charset.mark.length)) : decode(bytes, charset);
}

function lenientCharset(bytes: Buffer): Charset {
  return detectCharset(bytes, { isCut: hasNul(bytes) }) ?? { encoding: "UTF-8", mark: NO_MARK, guessed: true };
}

/** For files that are only read and never binary, such as documents and settings. */
export function decodeLeniently(bytes: Buffer): string {
  return decodeAs(bytes, lenientCharset(bytes));
}

/**
 * Every likely reading of a list whose entries must not be missed, such as an ignore file. Windows PowerShell's `>>`
 * adds UTF-16 to a file in any encoding, and other programs add narrow lines to UTF-16, so each stretch is read alone.
 */
export function everyReading(bytes: Buffer): string[] {
  const { narrow, wide } = bytes.includes(0) ? splitByWidth(bytes) : { narrow: NO_MARK, wide: NO_MARK };
  const readings = [bytes, narrow].flatMap((part) => {
    const charset = lenientCharset(part);
    const others = charset.rivals ? [...charset.rivals, WESTERN] : [];
    return [decodeAs(part, charset), ...others.map((encoding) => decode(part, { encoding }))];
  });
  const wideReading = decode(wide, { encoding: "UTF-16LE" }).replaceAll("\ufeff", "");
  return [...new Set([...readings, wideReading])].filter((text) => text !== "");
}
