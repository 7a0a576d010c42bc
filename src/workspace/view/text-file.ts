import { isAscii, isUtf8 } from "node:buffer";
import { Refusal } from "../../common/errors.ts";
import { LIMITS, MIB } from "../../common/limits.ts";
import { byteSize, count, quote } from "../../common/words.ts";
import { adviceFor, formatByName, isStoredAsText } from "../../formats/extract/formats.ts";
import { NOT_ASCII } from "../../formats/text/codec.ts";
import {
  type Charset,
  decode,
  decoderFor,
  detectCharset,
  encode,
  encodeLossily,
  encodePieces,
  looksBinary,
  statedCharset,
  statedWide,
} from "../../formats/text/encoding.ts";
import { encodeEdit } from "../../formats/text/rewrite.ts";
import { prevailingLineEnd, withLineEnd } from "../../formats/text/text.ts";
import { type Content, makeRoomFor, type ReadBytes, readBytes, withBorrowedBytes } from "../../storage/content.ts";
import type { Stat } from "../disk/tree.ts";
import { configuredEncoding } from "./configured-encoding.ts";
import type { Place, View } from "./view.ts";

/** A larger file's encoding is judged by this much of its start when it is only read. */
const SAMPLE_BYTES = 8 * MIB;
const HEAD_BYTES = 32 * 1024;
const PIECE_BYTES = 64 * 1024;

/** A file that was all ASCII when it was read for an edit has yet to show its encoding. */
type EditedCharset = Charset & { isUndecided?: boolean };

export interface TextFile {
  text: string;
  charset: EditedCharset;
}

/** Text of any size, in pieces that end between characters. It can be read more than once. */
export interface TextStream {
  pieces: Iterable<string>;
  charset: Charset;
}

export function requireFile(place: Place): Stat {
  if (!place.stat)
    throw new Refusal(`${quote(place.name)} does not exist. Find the right path with findFile or treeFiles.`);
  if (place.stat.kind !== "file")
    throw new Refusal(`${quote(place.name)} is a folder. Name a file; treeFiles lists them.`);
  return place.stat;
}

export function requireFolder(place: Place): void {
  if (!place.stat)
    throw new Refusal(`The folder ${quote(place.name)} does not exist. Find the right path with treeFolders.`);
  if (place.stat.kind !== "folder") throw new Refusal(`${quote(place.name)} is not a folder. Name a folder.`);
}

function requireText(view: View, place: Place, head: Buffer, named: string | undefined): Charset {
  const { size } = requireFile(place);
  const charset = detectCharset(head, {
    named,
    isCut: head.length < size,
    configured: () => configuredEncoding(view, place.path),
  });
  if (charset) return charset;
  const format = formatByName(place.path);
  if (format && !isStoredAsText(format)) throw new Refusal(`${quote(place.name)} ${adviceFor(format)}`);
  throw new Refusal(
    `${quote(place.name)} is a binary file of ${count(size, "byte")}. It can be moved, copied or deleted, but is not text.`,
  );
}

/** Enough of a file's start to tell what kind it is. Most files fit whole. Several readers of one step may ask. */
export function readHead(view: View, place: Place): Buffer {
  place.head ??= readBytes(view.files.content(place.path), Math.min(requireFile(place).size, HEAD_BYTES));
  return place.head;
}

export function streamText(view: View, place: Place, encoding?: string): TextStream {
  const { size } = requireFile(place);
  const content = view.files.content(place.path);
  const head = size <= HEAD_BYTES ? readHead(view, place) : readBytes(content, Math.min(size, SAMPLE_BYTES));
  const charset = requireText(view, place, head, encoding);
  const source = size <= SAMPLE_BYTES ? [head] : content;
  return { charset, pieces: { [Symbol.iterator]: () => decodePieces(source, charset) } };
}

function* decodePieces(content: Content, charset: Charset): Generator<string> {
  const decoder = decoderFor(charset.encoding);
  let start = charset.mark.length;
  for (const chunk of content) {
    for (; start < chunk.length; start += PIECE_BYTES) yield decoder.write(chunk.subarray(start, start + PIECE_BYTES));
    start = 0;
  }
  yield decoder.end() ?? "";
}

/** The whole file, pinned, so that whatever is built on these bytes goes stale if they change. */
export function readPinned(view: View, place: Place, read: ReadBytes = readBytes): Buffer {
  const { size } = requireFile(place);
  if (size > LIMITS.textFileBytes) {
    throw new Refusal(
      `${quote(place.name)} is ${byteSize(size)}, over the limit of ${byteSize(LIMITS.textFileBytes)} for editing as text. It can still be read by lines, searched, moved or deleted.`,
    );
  }
  view.files.pin(place.path);
  const bytes = read(view.files.content(place.path), size + 1);
  if (bytes.length !== size) throw new Refusal(`${quote(place.name)} changed while it was read. Send this again.`);
  return bytes;
}

/** Refuses a file that would not be written back byte for byte, since an edit must change nothing else. */
export function readForEdit(view: View, place: Place, encoding?: string): TextFile {
  return withBorrowedBytes((read) => {
    const bytes = readPinned(view, place, read);
    const charset = requireText(view, place, bytes, encoding);
    const text = decode(bytes, charset);
    const body = bytes.subarray(charset.mark.length);
    const isUnicode = charset.encoding === "UTF-8";
    if (isUnicode ? !charset.guessed && !isUtf8(body) : !encodeLossily(text, charset.encoding).equals(body)) {
      throw new Refusal(
        `${quote(place.name)} is not valid ${charset.encoding}, so an edit would damage it. Name its real encoding with encoding:NAME.`,
      );
    }
    return { text, charset: { ...charset, isUndecided: encoding === undefined && isUnicode && isAscii(bytes) } };
  });
}

interface NewText {
  text: string | string[];
  charset: EditedCharset;
  /** The text replaces the file, and is no edit of what it held. */
  isWhole?: boolean;
}

export function writeText(view: View, place: Place, { text, charset, isWhole }: NewText): void {
  const pieces = typeof text === "string" ? [text] : text;
  makeRoomFor(pieces.reduce((sum, { length }) => sum + length, 0));
  const bytes = charset.guessed
    ? encodeEdit(place.name, pieces.join(""), charset, isWhole ? Buffer.alloc(0) : readPinned(view, place))
    : encodePieces(pieces, charset);
  // The first letter outside ASCII decides a file's encoding, so it must be the one that the file is said to have.
  const stated = charset.isUndecided && !isAscii(bytes) && statedFor(view, place, bytes);
  if (stated) {
    writeText(view, place, { text, charset: stated });
    return;
  }
  const isEvident = charset.guessed || charset.mark.length > 0 || charset.encoding === "UTF-8";
  view.files.writeFile(place.path, bytes, { encoding: isEvident ? undefined : charset.encoding });
}

function statedFor(view: View, place: Place, utf8: Buffer): Charset | undefined {
  const asciiStart = utf8.subarray(0, HEAD_BYTES).filter((byte) => byte < 0x80);
  return statedCharset(Buffer.from(asciiStart), () => configuredEncoding(view, place.path));
}

export function appendText(view: View, place: Place, addition: string, encoding?: string): Charset {
  const known = view.files.nodes.get(place.path)?.appendsAs;
  if (known && known.encoding === encoding && !(known.charset.isUndecided && NOT_ASCII.test(addition))) {
    view.files.extendFile(
      place.path,
      encode(withLineEnd(addition, known.lineEnd), { ...known.charset, mark: Buffer.alloc(0) }),
    );
    return known.charset;
  }
  const { text, charset }: TextFile = place.stat
    ? readForEdit(view, place, encoding)
    : { text: "", charset: newCharset(encoding) };
  const whole = text + withLineEnd(addition, prevailingLineEnd(text));
  writeText(view, place, { text: whole, charset });
  const lineEnd = prevailingLineEnd(whole);
  const isSettled = !charset.guessed && !(charset.isUndecided && NOT_ASCII.test(addition));
  const node = view.files.nodes.get(place.path);
  if (node && lineEnd && isSettled) node.appendsAs = { charset, lineEnd, encoding };
  return charset;
}

/** The charset of a file that does not exist yet. */
export function newCharset(encoding?: string): Charset {
  return detectCharset(Buffer.alloc(0), { named: encoding }) as Charset;
}

export function isBinary(view: View, place: Place): boolean {
  const head = readHead(view, place);
  return looksBinary(head) && !statedWide(head, () => configuredEncoding(view, place.path));
}

/** Makes a `Place` for a path that a walk found. It checks no access, so the caller must. */
export function placeOf(view: View, path: string): Place {
  return { name: path, asked: path, path, stat: view.files.stat(path), secret: false };
}
