// Bytes to text and back, in an encoding that has already been chosen.
import { isAscii } from "node:buffer";
import { StringDecoder } from "node:string_decoder";
import type iconv from "iconv-lite";
import { Refusal } from "../../common/errors.ts";
import { load } from "../../common/load.ts";
import { codePointName } from "../../common/visible.ts";
import { quote } from "../../common/words.ts";

export const NOT_ASCII = /[\x80-\uffff]/;
export const NO_MARK = Buffer.alloc(0);
export const WESTERN = "Windows-1252";
/** Bytes 0x80 to 0x9F. The five that have no character stand for themselves, as in Windows, so every file round-trips. */
const WESTERN_EXTRAS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** Keyed by a name's letters and digits in lower case. */
const NAMES = new Map([
  ...["UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32", "UTF-32LE", "UTF-32BE", WESTERN].map(
    (name) => [squeeze(name), name] as const,
  ),
  ["cp1252", WESTERN],
  ["utf8sig", "UTF-8"],
  ["utf8bom", "UTF-8"],
  ["xmaccyrillic", "MacCyrillic"],
]);

/** How a file's text is stored. */
export interface Charset {
  encoding: string;
  mark: Buffer;
  /** The bytes were not valid UTF-8 and nothing said what they are. */
  guessed: boolean;
  /** What gave the encoding, where the bytes did not: the file's own declaration, or a file of settings. */
  statedBy?: string;
  /** The other encodings that a guessed file is about as likely to be in. */
  rivals?: string[];
}

export interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

function squeeze(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, "");
}

const library = (): typeof iconv => load("iconv-lite");

/** Undefined for a name that is no encoding of text. */
export function knownEncoding(name: string): string | undefined {
  const key = squeeze(name);
  if (NAMES.has(key)) return NAMES.get(key);
  return !/^(hex|base64|constructor)$/.test(key) && library().encodingExists(name) ? name : undefined;
}

export function decoderFor(encoding: string): Decoder {
  if (encoding === "UTF-8") return new StringDecoder("utf8");
  if (encoding !== WESTERN) return library().getDecoder(encoding, { stripBOM: false });
  const write = (bytes: Buffer): string =>
    bytes.toString("latin1").replace(/[\x80-\x9f]/g, (byte) => WESTERN_EXTRAS.charAt(byte.charCodeAt(0) - 0x80));
  return { write, end: () => "" };
}

export function decode(bytes: Buffer, { encoding, mark = NO_MARK }: { encoding: string; mark?: Buffer }): string {
  const body = bytes.subarray(mark.length);
  // Most source files are ASCII, which is ten times as quick to take for Latin-1.
  if (encoding === "UTF-8" && isAscii(body)) return body.toString("latin1");
  const decoder = decoderFor(encoding);
  return decoder.write(body) + (decoder.end() ?? "");
}

/** Writes `?` for a character that the encoding lacks. */
export function encodeLossily(text: string, encoding: string): Buffer {
  if (encoding === "UTF-8") return Buffer.from(text, NOT_ASCII.test(text) ? "utf8" : "latin1");
  if (encoding !== WESTERN) return library().encode(text, encoding, { addBOM: false });
  const toByte = (character: string): string =>
    WESTERN_EXTRAS.includes(character) ? String.fromCharCode(0x80 + WESTERN_EXTRAS.indexOf(character)) : "?";
  return Buffer.from(text.replace(/[\u0100-\uffff]/g, toByte), "latin1");
}

export function canHold(encoding: string, text: string, bytes = encodeLossily(text, encoding)): boolean {
  return text.isWellFormed() && (encoding === "UTF-8" || decode(bytes, { encoding }) === text);
}

/** The bytes for `text`, with the mark. Refuses, naming the character, what the encoding cannot hold. */
export function encode(text: string, { encoding, mark, rivals = [] }: Charset): Buffer {
  const bytes = encodeLossily(text, encoding);
  if (canHold(encoding, text, bytes)) return mark.length > 0 ? Buffer.concat([mark, bytes]) : bytes;
  const culprit = [...new Set(text)].find((character) => !canHold(encoding, character)) ?? "";
  const others = rivals.filter((rival) => canHold(rival, culprit));
  const hint = others.length > 0 ? ` It may be ${others.join(" or ")}.` : "";
  throw new Refusal(
    `${encoding} cannot hold ${quote(culprit)} (${codePointName(culprit)}). Leave it out, or name the file's real encoding with encoding:NAME.${hint}`,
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
