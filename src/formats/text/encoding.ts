import { isAscii, isUtf8 } from "node:buffer";
import { StringDecoder } from "node:string_decoder";
import type iconv from "iconv-lite";
import { Refusal } from "../../common/errors.ts";
import { load } from "../../common/load.ts";
import { codePointName } from "../../common/visible.ts";
import { quote } from "../../common/words.ts";

const BINARY_PROBE_BYTES = 8000;
const NOT_ASCII = /[\x80-\uffff]/;
const NO_MARK = Buffer.alloc(0);
/** UTF-32LE's mark starts with UTF-16LE's, so the longer ones come first. */
const MARKS = [
  { encoding: "UTF-32LE", mark: Buffer.from([0xff, 0xfe, 0, 0]) },
  { encoding: "UTF-32BE", mark: Buffer.from([0, 0, 0xfe, 0xff]) },
  { encoding: "UTF-8", mark: Buffer.from([0xef, 0xbb, 0xbf]) },
  { encoding: "UTF-16LE", mark: Buffer.from([0xff, 0xfe]) },
  { encoding: "UTF-16BE", mark: Buffer.from([0xfe, 0xff]) },
];
const FALLBACK = "Windows-1252";
/** Bytes 0x80 to 0x9F. The five that have no character stand for themselves, as in Windows, so every file round-trips. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** How a file's text is stored. */
export interface Charset {
  encoding: string;
  mark: Buffer;
  /** The bytes were not UTF-8 and nothing said what they are. */
  guessed: boolean;
}

export interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

const library = (): typeof iconv => load("iconv-lite");

function canonicalName(name: string): string {
  const squeeze = (text: string): string => text.toLowerCase().replace(/[^a-z0-9]/g, "");
  const aliases: Record<string, string> = { cp1252: FALLBACK, utf8sig: "UTF-8", utf16: "UTF-16", utf32: "UTF-32" };
  const known = [...MARKS.map((each) => each.encoding), FALLBACK].find((each) => squeeze(each) === squeeze(name));
  if (known) return known;
  if (Object.hasOwn(aliases, squeeze(name))) return aliases[squeeze(name)] ?? name;
  if (/^(hex|base64|constructor)$/.test(squeeze(name)) || !library().encodingExists(name)) {
    throw new Refusal(
      `${quote(name)} is not a known encoding. Use a name such as utf-8, utf-16le, windows-1256 or shift_jis.`,
    );
  }
  return name;
}

/**
 * The charset of a file that starts with `head`, or undefined if it is binary.
 * `isWhole` is false where `head` may end in the middle of a character.
 */
export function detectCharset(head: Buffer, isWhole: boolean, named?: string): Charset | undefined {
  const marked = MARKS.find(({ mark }) => mark.equals(head.subarray(0, mark.length)));
  const encoding = named === undefined ? undefined : canonicalName(named);
  if (marked && (!encoding || marked.encoding.startsWith(encoding))) return { ...marked, guessed: false };
  if (encoding === "UTF-16" || encoding === "UTF-32") {
    const mark = head.length === 0 ? MARKS.find((each) => each.encoding === `${encoding}LE`)?.mark : undefined;
    return { encoding: `${encoding}LE`, mark: mark ?? NO_MARK, guessed: false };
  }
  if (!marked && !/^UTF-(16|32)/.test(encoding ?? "") && head.subarray(0, BINARY_PROBE_BYTES).includes(0))
    return undefined;
  if (encoding) return { encoding, mark: NO_MARK, guessed: false };
  const valid = (isWhole ? [0] : [0, 1, 2, 3]).some((cut) => isUtf8(head.subarray(0, head.length - cut)));
  return { encoding: valid ? "UTF-8" : FALLBACK, mark: NO_MARK, guessed: !valid };
}

/** A review ignores `named` for a file with a mark or in valid UTF-8, since other programs will ignore it too. */
export function evidentCharset(bytes: Buffer, named: string | undefined): Charset | undefined {
  const detected = detectCharset(bytes, true);
  return named === undefined || detected?.guessed === false ? detected : detectCharset(bytes, true, named);
}

export function decoderFor(encoding: string): Decoder {
  if (encoding === "UTF-8") return new StringDecoder("utf8");
  if (encoding !== FALLBACK) return library().getDecoder(encoding, { stripBOM: false });
  const write = (bytes: Buffer): string =>
    bytes.toString("latin1").replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
  return { write, end: () => "" };
}

export function decode(bytes: Buffer, { encoding, mark }: Pick<Charset, "encoding" | "mark">): string {
  const body = bytes.subarray(mark.length);
  // Most source files are ASCII, which is ten times as quick to take for Latin-1.
  if (encoding === "UTF-8" && isAscii(body)) return body.toString("latin1");
  const decoder = decoderFor(encoding);
  return decoder.write(body) + (decoder.end() ?? "");
}

/** For files that are only read, such as documents and settings: by mark, else UTF-16 by its zeros, UTF-8 or Windows-1252. */
export function decodeLeniently(bytes: Buffer): string {
  const zerosAt = (parity: number): number =>
    bytes.subarray(0, 200).filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const unmarked = (): string => {
    if (Math.max(zerosAt(0), zerosAt(1)) < Math.min(bytes.length, 200) / 8) return "UTF-8";
    return zerosAt(0) > zerosAt(1) ? "UTF-16BE" : "UTF-16LE";
  };
  return decode(bytes, detectCharset(bytes, true) ?? { encoding: unmarked(), mark: NO_MARK });
}

/** Writes `?` for a character that the encoding lacks. */
export function encodeLossily(text: string, encoding: string): Buffer {
  if (encoding === "UTF-8") return Buffer.from(text, NOT_ASCII.test(text) ? "utf8" : "latin1");
  if (encoding !== FALLBACK) return library().encode(text, encoding, { addBOM: false });
  const toByte = (character: string): string =>
    WINDOWS_1252.includes(character) ? String.fromCharCode(0x80 + WINDOWS_1252.indexOf(character)) : "?";
  return Buffer.from(text.replace(/[\u0100-\uffff]/g, toByte), "latin1");
}

/** The bytes for `text`, with the mark. Refuses, naming the character, what the encoding cannot hold. */
export function encode(text: string, { encoding, mark }: Charset): Buffer {
  const holds = (part: string, bytes: Buffer): boolean =>
    part.isWellFormed() && (encoding === "UTF-8" || decode(bytes, { encoding, mark: NO_MARK }) === part);
  const bytes = encodeLossily(text, encoding);
  if (holds(text, bytes)) return mark.length > 0 ? Buffer.concat([mark, bytes]) : bytes;
  const culprit = [...new Set(text)].find((character) => !holds(character, encodeLossily(character, encoding))) ?? "";
  throw new Refusal(
    `${encoding} cannot hold ${quote(culprit)} (${codePointName(culprit)}). Leave it out, or name the file's real encoding with encoding:NAME.`,
  );
}

/** Like `encode`, but ASCII pieces are written straight into the buffer, which saves joining them first. */
export function encodePieces(pieces: readonly string[], charset: Charset): Buffer {
  if (charset.encoding !== "UTF-8" || pieces.some((piece) => NOT_ASCII.test(piece)))
    return encode(pieces.join(""), charset);
  const bytes = Buffer.allocUnsafe(pieces.reduce((size, piece) => size + piece.length, charset.mark.length));
  let filled = charset.mark.copy(bytes);
  for (const piece of pieces) filled += bytes.write(piece, filled, "latin1");
  return bytes;
}
