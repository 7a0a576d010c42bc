import { count } from "../../common/words.ts";
import { countLines } from "../../formats/text/text.ts";
import type { Outcome } from "../action.ts";

/** A saved read as a count. The notes after its frame stay, since they say what it left out. */
export function quietly(outcome: Outcome, action: string, name: string): Outcome {
  const { text, value = text, count: matches } = outcome;
  const size = Array.isArray(value)
    ? count(value.length, "path")
    : matches === undefined
      ? count(countLines(value), "line")
      : count(matches, "match", "matches");
  const lines = text.split("\n");
  const notes = lines
    .slice(lines.findLastIndex((line) => line.startsWith("--- End")) + 1)
    .filter((line) => line.startsWith("[") && !line.startsWith("[Cut to fit"));
  return { text: [`${action}: ${size} saved as ${name}.`, ...notes].join("\n") };
}
