// The likely encodings of bytes that are not Unicode and say nothing of themselves.
import { createHash } from "node:crypto";
import type * as jschardet from "jschardet";
import { getOrAdd } from "../../common/collections.ts";
import { load } from "../../common/load.ts";
import { decode, WESTERN } from "./codec.ts";

const SAMPLE_BYTES = 16 * 1024;
/** The detector's scores grow with the evidence. Below this, it has seen only a few words. */
const WEAK_SCORE = 0.2;
/** Below this, it has seen so little that it does not overrule a sound Western reading. */
const SLIGHT_SCORE = 0.06;
/** Below this, it has seen no word that it knows. */
const FAINT_SCORE = 0.04;
const FEW_BYTES = 24;
const MOST_REMEMBERED = 50_000;

/** The detector's name for each encoding that may be guessed, and ours. Of two that score alike, the earlier is chosen. */
const COMMON: Record<string, string> = {
  "windows-1252": WESTERN,
  "windows-1250": "Windows-1250",
  "windows-1251": "Windows-1251",
  "windows-1253": "Windows-1253",
  "windows-1254": "Windows-1254",
  "windows-1255": "Windows-1255",
  "windows-1256": "Windows-1256",
  "windows-1257": "Windows-1257",
  cp874: "Windows-874",
  "iso-8859-2": "ISO-8859-2",
  "iso-8859-7": "ISO-8859-7",
  "koi8-r": "KOI8-R",
  ibm866: "IBM866",
  cp932: "Shift_JIS",
  "euc-jp": "EUC-JP",
  cp949: "EUC-KR",
  gb18030: "GB18030",
  big5: "Big5",
};
/** These share most letters with a common one, so each is likely only where it fits best. */
const RARE: Record<string, string> = {
  cp1258: "Windows-1258",
  "iso-8859-5": "ISO-8859-5",
  "iso-8859-6": "ISO-8859-6",
  "koi8-u": "KOI8-U",
  maccyrillic: "MacCyrillic",
  macroman: "MacRoman",
  cp850: "CP850",
  cp852: "CP852",
};
const NAMES = { ...COMMON, ...RARE };
const ORDER = Object.values(NAMES);

const ALPHABETS = "[\\p{sc=Cyrillic}\\p{sc=Greek}\\p{sc=Hebrew}\\p{sc=Arabic}\\p{sc=Thai}]";
const SYMBOL = "[^\\p{L}\\p{M}\\0-\\x7f\\xa0\\xad´·‘’–—…\\u2e80-\\uffef]";
const UNUSUAL_SYMBOL = "[¤¦¨¬¯¶¸÷ˆ˜†‡‰\\u2500-\\u259f]";
const ALPHABET_LETTER = new RegExp(ALPHABETS, "u");
const ALPHABET_WORD = new RegExp(`${ALPHABETS}{2}`, "u");
/** What a word in another alphabet looks like when it is read as Latin letters. */
const ACCENTED_RUN = /[À-ÖØ-öø-ž]{4}/g;
/** What text in the right encoding seldom has, and text in a wrong one often does. */
const ODDITY = new RegExp(
  [
    "[\\x80-\\x9f\\ufffd\\p{Co}]",
    `(?<=\\p{L})${SYMBOL}+(?=\\p{L})`,
    `${UNUSUAL_SYMBOL}(?=[^\\P{L}A-Za-z])|(?<=[^\\P{L}A-Za-z])${UNUSUAL_SYMBOL}`,
    "[^\\P{Ll}a-z]\\p{Lu}|[a-z][^\\P{Lu}A-Z]",
    `[A-Za-z]${ALPHABETS}|${ALPHABETS}[A-Za-z]`,
    "(?<=[A-Za-z])[\\u2e80-\\uffef]+(?=[A-Za-z])",
  ].join("|"),
  "gu",
);

/** The text around the bytes outside ASCII, so that pages of code do not drown one comment. */
function sampleOf(bytes: Buffer): Buffer {
  const parts: Buffer[] = [];
  const isBreak = (at: number): boolean => (bytes[at] ?? 0) <= 0x20;
  for (let at = 0, size = 0, taken = 0; at < bytes.length && size < SAMPLE_BYTES; at++) {
    if ((bytes[at] ?? 0) < 0x80) continue;
    const start = Math.max(taken, at - 40);
    // A piece ends at white space, which in none of these encodings is half of a character.
    taken = Math.min(bytes.length, at + 40);
    while (!isBreak(taken) && taken < at + SAMPLE_BYTES) taken++;
    parts.push(bytes.subarray(start, taken));
    size += taken - start;
    at = taken - 1;
  }
  return Buffer.concat(parts);
}

function scoresOf(sample: Buffer): Map<string, number> {
  const { detectAll } = load<typeof jschardet>("jschardet");
  const results = detectAll(sample, { minimumThreshold: 0, detectEncodings: Object.keys(NAMES) });
  return new Map(
    results.flatMap(({ encoding, confidence }) => {
      const name = NAMES[encoding?.toLowerCase() ?? ""];
      // A score of exactly 0.1 is the detector's answer when it has none.
      return name && confidence !== 0.1 ? [[name, confidence] as const] : [];
    }),
  );
}

/** The detector overlooks a few words of Japanese that are mostly kana. */
function japaneseByKana(sample: Buffer): string | undefined {
  return ["Shift_JIS", "EUC-JP"].find((encoding) => {
    const letters = decode(sample, { encoding }).replace(/[\0-\x7f]/g, "");
    const kana = letters.match(/[ぁ-ー]/g)?.length ?? 0;
    return kana >= 4 && kana >= 0.6 * letters.length && !letters.includes("\ufffd");
  });
}

function countOddities(sample: Buffer, encoding: string, best: number): number {
  const text = decode(sample, { encoding });
  const runs = best < FAINT_SCORE ? 0 : (text.match(ACCENTED_RUN)?.length ?? 0);
  // With no two of its letters together, an alphabet has not spelled a word.
  const isWordless = ALPHABET_LETTER.test(text) && !ALPHABET_WORD.test(text);
  return (text.match(ODDITY)?.length ?? 0) + runs + (isWordless ? 2 : 0);
}

type Guess = readonly [string, ...string[]];

/** By the hash of the sample. A guess takes milliseconds, and every search of a folder of legacy files needs them all. */
const remembered = new Map<string, Guess>();

/** The likeliest first. There is more than one only where the bytes do not tell them apart. */
export function guessEncodings(bytes: Buffer): Guess {
  const sample = sampleOf(bytes);
  if (remembered.size >= MOST_REMEMBERED) remembered.clear();
  return getOrAdd(remembered, createHash("sha256").update(sample).digest("base64"), () => guessFrom(sample));
}

function guessFrom(sample: Buffer): Guess {
  const scores = scoresOf(sample);
  const best = Math.max(0, ...scores.values());
  const isWeak = best < WEAK_SCORE;
  const japanese = isWeak && japaneseByKana(sample);
  if (japanese) return [japanese];

  // Most legacy text is Western, so where the evidence is thin another encoding must do much better to be chosen.
  const headStart = sample.filter((byte) => byte > 0x7f).length < FEW_BYTES ? 3 : 1.5;
  const rank = (encoding: string): number => {
    const score = scores.get(encoding) ?? 0;
    if (encoding === WESTERN && isWeak) return Math.max(score * headStart, SLIGHT_SCORE);
    return isRare(encoding) ? score * (isWeak ? 0.6 : 0.99) : score;
  };
  const isNear = (encoding: string): boolean =>
    (encoding === WESTERN && isWeak) || (scores.get(encoding) ?? -1) >= best * (isWeak ? 0.5 : 0.9);
  const near = ORDER.filter(isNear).map((encoding) => ({ encoding, oddities: countOddities(sample, encoding, best) }));
  const fewest = Math.min(...near.map(({ oddities }) => oddities));
  const [first = WESTERN, ...others] = near
    .filter(({ oddities }) => oddities === fewest)
    .map(({ encoding }) => encoding)
    .sort((one, other) => rank(other) - rank(one));
  return [first, ...others.filter((each) => !isRare(each) && 2 * rank(each) >= Math.min(best, rank(first)))];
}

function isRare(encoding: string): boolean {
  return Object.values(RARE).includes(encoding);
}
