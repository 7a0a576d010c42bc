// ripgrep works out a regex's replacements too: its dialect is then that of a search, and no pattern can stall the server.
import { Refusal } from "../../common/errors.ts";
import { LIMITS, MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import type { Replacement } from "../../formats/edit/replace.ts";
import { type Pattern, runRipgrep } from "./ripgrep.ts";

export const MOST_REPLACEMENTS = 100_000;
const LONGEST_MESSAGE = 16 * MIB;

interface Match {
  absolute_offset: number;
  submatches: { start: number; end: number; replacement: { text?: string } }[];
}

export function tooManyReplacements(): Refusal {
  return new Refusal(`There are over ${MOST_REPLACEMENTS} matches. Narrow the search, or do it in parts.`);
}

/**
 * Writes `newString` as ripgrep reads it. Only a reference to a group that the regex has is one, since ripgrep would
 * turn `$price` or `${x}` in a line of code into nothing.
 */
function templateOf(newString: string, regex: string): string {
  const bare = regex.replace(/\\.|\[\^?\]?(?:\\.|\[:\w+:\]|[^\]\\])*\]/gs, "");
  const names = Array.from(bare.matchAll(/\((?:\?P?<(\w+)>|(?!\?))/g), (match) => match[1]);
  const isGroup = (name: string): boolean => (/^\d+$/.test(name) ? Number(name) <= names.length : names.includes(name));
  return newString.replace(
    /\$(?:\$|&|(\d)|\{(\w+)\}|<(\w+)>)?|\\([1-9])/g,
    (whole, ...groups: (string | undefined)[]) => {
      const name = whole === "$&" ? "0" : groups.slice(0, 4).find((group) => group !== undefined);
      if (name !== undefined && isGroup(name)) return `\${${name}}`;
      return whole.startsWith("$") && whole !== "$$" ? `$${whole}` : whole;
    },
  );
}

/** For each text, what the regex's matches in it become. One process takes them all, with a line end after each. */
export async function regexReplacements(
  texts: readonly string[],
  pattern: Pattern,
  newString: string,
  task: Task,
): Promise<Replacement[][]> {
  const found = texts.map((): Replacement[] => []);
  const ended = texts.map((text) => (text === "" || text.endsWith("\n") ? text : `${text}\n`));
  // The byte that was reached, and where that is in which text. ripgrep gives its matches in order.
  let [index, bytes, start, reached, at, total] = [-1, Buffer.alloc(0), 0, 0, 0, 0];
  const advance = (offset: number): number => {
    while (offset >= start + bytes.length && index + 1 < texts.length) {
      start += bytes.length;
      [bytes, reached, at] = [Buffer.from(ended[++index] ?? ""), 0, 0];
    }
    at += bytes.toString("utf8", reached, offset - start).length;
    reached = offset - start;
    return at;
  };
  const take = ({ absolute_offset: offset, submatches }: Match): void => {
    total += submatches.length;
    if (total > MOST_REPLACEMENTS) throw tooManyReplacements();
    for (const { start, end, replacement } of submatches) {
      if (replacement.text === undefined) throw new Refusal("The regex matches part of a character. Remove (?-u).");
      const span = { start: advance(offset + start), end: advance(offset + end) };
      found[index]?.push({ ...span, text: replacement.text });
    }
  };
  const read = (output: Buffer): number => {
    const end = output.lastIndexOf("\n") + 1;
    if (output.length - end > LONGEST_MESSAGE) throw new Refusal("A matching line is too long. Leave its file out.");
    for (const line of output.toString("utf8", 0, end).split("\n"))
      if (line.startsWith('{"type":"match"')) take((JSON.parse(line) as { data: Match }).data);
    return end;
  };
  async function* input(): AsyncGenerator<string> {
    yield* ended;
  }
  const timeout = AbortSignal.timeout(LIMITS.walkSeconds * 1000);
  const signal = task.signal ? AbortSignal.any([timeout, task.signal]) : timeout;
  const flags = ["--json", "--text", "--encoding=none", `--replace=${templateOf(newString, pattern.text)}`, "-"];
  await runRipgrep(pattern, { flags, signal, input: input(), read });
  await task.checkpoint();
  if (signal.aborted) throw new Refusal("The regex took too long. Make it simpler, or name a smaller folder.");
  return found;
}
