// UTF-8 with a few stray bytes, as when one line was pasted in from a legacy file.
import { isUtf8 } from "node:buffer";
import { Refusal } from "../../common/errors.ts";
import { decode, WESTERN } from "./codec.ts";
import { occurrences } from "./text.ts";

const REPLACEMENT = "\ufffd";
const JUDGED_BYTES = 1024 * 1024;
/** One well-formed character outside ASCII (captured), or else the bytes that a decoder turns into one U+FFFD. */
const SEQUENCE = new RegExp(
  [
    "([\\xc2-\\xdf]T|(?:\\xe0[\\xa0-\\xbf]|\\xed[\\x80-\\x9f]|[\\xe1-\\xec\\xee\\xef]T)T|(?:\\xf0[\\x90-\\xbf]|\\xf4[\\x80-\\x8f]|[\\xf1-\\xf3]T)TT)",
    "(?:\\xf0[\\x90-\\xbf]|\\xf4[\\x80-\\x8f]|[\\xf1-\\xf3]T)T?",
    "\\xe0[\\xa0-\\xbf]|\\xed[\\x80-\\x9f]|[\\xe1-\\xec\\xee\\xef]T",
    "[\\x80-\\xff]",
  ]
    .join("|")
    .replaceAll("T", "[\\x80-\\xbf]"),
  "g",
);
/** Latin letters, punctuation and emoji, whose UTF-8 a legacy text hardly ever spells by chance. */
const TELLING = /^(?:\xc3|\xe2[\x80-\x86]|\xf0\x9f)/;

export function isMostlyUtf8(bytes: Buffer): boolean {
  let [valid, telling, strays] = [0, 0, 0];
  for (const [, character] of bytes.toString("latin1", 0, JUDGED_BYTES).matchAll(SEQUENCE)) {
    if (character === undefined) strays++;
    else valid++;
    if (character !== undefined && TELLING.test(character)) telling++;
  }
  return valid > 0 && (valid >= 4 * strays || (telling >= strays && 2 * telling > valid));
}

/** For text that is never written back, a stray byte is most likely the Western letter that it stands for. */
export function decodeStraysAsWestern(bytes: Buffer): string {
  return bytes
    .toString("latin1")
    .replace(SEQUENCE, (found, character?: string) =>
      decode(Buffer.from(found, "latin1"), { encoding: character === undefined ? WESTERN : "UTF-8" }),
    );
}

/** The bytes behind each U+FFFD of the decoded text, in order. */
function straysOf(bytes: Buffer): string[] {
  return Array.from(bytes.toString("latin1").matchAll(SEQUENCE))
    .filter(([, character]) => character === undefined || character === "\xef\xbf\xbd")
    .map(([found]) => found);
}

/** The UTF-8 for `text`, an edit of `old`, in which each U+FFFD that stood for a stray byte is that byte again. */
export function encodeKeepingStrays(text: string, old: Buffer): Buffer {
  const parts = text.split(REPLACEMENT);
  if (parts.length === 1 || isUtf8(old)) return Buffer.from(text);
  const strays = survivors(straysOf(old), old.toString(), text);
  return Buffer.concat(parts.flatMap((part, at) => [Buffer.from(part), Buffer.from(strays[at] ?? "", "latin1")]));
}

/** Those in the unchanged start and end are kept. Between them, all must be kept or none, unless they are alike. */
function survivors(strays: string[], old: string, next: string): string[] {
  const shortest = Math.min(old.length, next.length);
  let [head, tail] = [0, 0];
  while (head < shortest && old[head] === next[head]) head++;
  while (head + tail < shortest && old.at(-1 - tail) === next.at(-1 - tail)) tail++;
  const first = occurrences(old.slice(0, head), REPLACEMENT);
  const [had, has] = [old, next].map((text) => occurrences(text.slice(head, text.length - tail), REPLACEMENT)) as [
    number,
    number,
  ];
  const areAlike = new Set(strays.slice(first, first + had)).size === 1;
  if (has === had || has === 0 || (has < had && areAlike)) return strays.toSpliced(first + has, had - has);
  throw new Refusal(
    `Each ${REPLACEMENT} in this file stands for a byte that is not UTF-8, and this edit would lose track of which. Leave them in place, or remove them in an edit of their own.`,
  );
}
