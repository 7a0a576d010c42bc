// The limits of comments. The page shares this file, so it imports nothing from Node.
import { shorten } from "../../common/words.ts";

export const MOST_COMMENTS = 200;
export const LONGEST_COMMENT = 2000;
const LONGEST_EXCERPT = 120;

export function excerptOf(line: string): string {
  return shorten(line.trim(), LONGEST_EXCERPT);
}
