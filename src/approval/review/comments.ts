// Keeps a comment with its line while the file is edited. The page shares this file, so it imports nothing from Node.
import { shorten } from "../../common/words.ts";

export const MOST_COMMENTS = 200;
export const LONGEST_COMMENT = 2000;
const LONGEST_EXCERPT = 120;

export function excerptOf(line: string): string {
  return shorten(line.trim(), LONGEST_EXCERPT);
}

/** The number of the line that reads as `excerpt` and is nearest to line `near`, if there is one. */
export function findLine(
  lines: Iterable<[number: number, text: string]>,
  excerpt: string,
  near: number,
): number | undefined {
  let best: number | undefined;
  for (const [number, text] of lines) {
    const isNearer = best === undefined || Math.abs(number - near) < Math.abs(best - near);
    if (isNearer && excerptOf(text) === excerpt) best = number;
  }
  return best;
}
