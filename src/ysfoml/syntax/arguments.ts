import { Refusal } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";

/** Reads `args`: a JSON array, or words that quotes may hold together. No other character is special. */
export function splitWords(text: string): string[] {
  if (text.trimStart().startsWith("[")) {
    const items = parseObject<unknown[]>(text);
    if (items?.every((item) => typeof item !== "object")) return items.map(String);
    throw new Refusal('args starts with [ but is no JSON array of texts. Write it as ["-o", "my app"].');
  }
  const words: string[] = [];
  let isOpen = false;
  for (const [piece, double, single] of text.matchAll(/"((?:[^"\\]|\\.)*)"|'([^']*)'|[^\s"']+|\s+|["']/gs)) {
    if (piece === '"' || piece === "'")
      throw new Refusal(`args has a ${piece} that is never closed. Close it, or write args as a JSON array.`);
    const isGap = piece.trim() === "";
    if (!isGap) words.push((isOpen ? words.pop() : "") + (double?.replace(/\\(["\\])/g, "$1") ?? single ?? piece));
    isOpen = !isGap;
  }
  return words;
}
