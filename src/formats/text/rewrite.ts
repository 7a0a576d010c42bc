// Writing a file back when its encoding was only guessed. A wrong guess must not change what was not asked for.
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { type Charset, canHold, decode, encode, WESTERN } from "./codec.ts";
import { encodeKeepingStrays } from "./strays.ts";

const MULTI_BYTE = /^(Shift_JIS|EUC-|GB|Big5)/;

/** The characters outside ASCII that are gained or lost between two versions, with how many of each. */
function changedCharacters(old: Buffer, next: Buffer, encoding: string): Map<string, number> {
  const tally = new Map<string, number>();
  const add = (bytes: Buffer, step: number): void => {
    for (const [character] of decode(bytes, { encoding }).matchAll(/[^\0-\x7f]/gu))
      tally.set(character, (tally.get(character) ?? 0) + step);
  };
  add(old, -1);
  add(next, 1);
  return new Map([...tally].filter(([, change]) => change !== 0));
}

/** The rivals under which the same change of bytes would be another change of text. */
function dissenters(old: Buffer, next: Buffer, { encoding, rivals = [] }: Charset): string[] {
  const meant = changedCharacters(old, next, encoding);
  return rivals.filter((rival) => {
    // Western text is the common case, and an edit in letters that a rival lacks is more evidence for it.
    if (encoding === WESTERN && !MULTI_BYTE.test(rival) && !canHold(rival, [...meant.keys()].join(""))) return false;
    const seen = changedCharacters(old, next, rival);
    return seen.size !== meant.size || [...meant].some(([character, change]) => seen.get(character) !== change);
  });
}

/** The bytes for `text`, which is an edit of `old`. Refuses one whose result depends on which guess is right. */
export function encodeEdit(name: string, text: string, charset: Charset, old: Buffer): Buffer {
  const bytes = encode(text, charset);
  if (charset.encoding === "UTF-8") return encodeKeepingStrays(text, old);
  const others = dissenters(old, bytes, charset);
  if (others.length === 0) return bytes;
  throw new Refusal(
    `${quote(name)} may be in ${[charset.encoding, ...others].join(" or ")}, and this edit depends on which. Read it with each as encoding:NAME, then give the one that looks right.`,
  );
}
