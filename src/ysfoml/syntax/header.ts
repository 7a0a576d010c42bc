import { LIMITS } from "../../common/limits.ts";
import { quote } from "../../common/words.ts";
import type { Field, Problem, Vocabulary } from "./document.ts";

/** An action's name is looked up once for each key, so a very long one is cut to keep that quick. */
const LONGEST_ACTION = 200;

/** Cuts a one-line header after each `;` that one of the action's keys follows. Other lines stay whole. */
function splitLine(text: string, vocabulary: Vocabulary): string[] {
  const action = /^\s*action\s*:([^;]*);/i.exec(text)?.[1]?.trim().slice(0, LONGEST_ACTION);
  if (action === undefined) return [text];
  const segments: string[] = [];
  let start = 0;
  const candidates = [...text.matchAll(/;(?=\s*(\w+)\s*:)/g)];
  const words = new Set(candidates.map(([, word = ""]) => word.toLowerCase()));
  for (const match of candidates) {
    if (!vocabulary.accepts(action, match[1] ?? "", words)) continue;
    segments.push(text.slice(start, match.index + 1));
    start = match.index + 1;
  }
  return [...segments, text.slice(start)];
}

/** Reads what stands between a block's tags, which starts at `offset`, on line `firstLine`. */
export function parseHeader(
  text: string,
  offset: number,
  firstLine: number,
  vocabulary: Vocabulary,
): { fields: Field[]; problems: Problem[] } {
  const fields: Field[] = [];
  const problems: Problem[] = [];
  let position = offset;
  for (const [index, lineText] of text.split("\n").entries()) {
    const line = firstLine + index;
    for (const segment of splitLine(lineText, vocabulary)) {
      const colon = segment.indexOf(":");
      if (colon >= 0) {
        const raw = segment.slice(colon + 1).trim();
        const span = {
          start: position + segment.length - segment.trimStart().length,
          end: position + segment.trimEnd().length,
        };
        fields.push({
          key: segment.slice(0, colon).trim(),
          value: raw.endsWith(";") ? raw.slice(0, -1).trim() : raw,
          line,
          span,
        });
      } else if (problems.length <= LIMITS.problems && segment.trim() !== "") {
        const message = `${quote(segment.trim())} has no colon. A header line is key:value and content goes after </YSFOML>; to replace several lines, use editFile.`;
        problems.push({ line, message });
      }
      position += segment.length;
    }
    position++;
  }
  return { fields, problems };
}
