// Finds the files that a script names outright, where it is given on the command line or on stdin.
import type { Arguments } from "./access.ts";
import { afterScript, type Touched } from "./operands.ts";

const TEXT = String.raw`["'\x60][^"'\x60\n]+["'\x60]`;
/** A file's name in quotes, or a variable that may hold one. */
const FILE = String.raw`\s*(${TEXT}|\w+)\s*`;
const ASSIGNMENT = String.raw`\b(\w+)\s*=\s*(?:(?:pathlib\.)?Path\(\s*)?(${TEXT})\)?[ \t]*(?:[;#\n]|$)`;
const PATH_WRITE = String.raw`\.(?:write_(?:text|bytes)|unlink|touch|mkdir)\(`;

const WRITES = [
  String.raw`\bopen\(${FILE},\s*(?:mode\s*=\s*)?["'](?:[wax]|rb?\+)`,
  String.raw`\bPath\(${FILE}\)${PATH_WRITE}`,
  String.raw`\b(\w+)${PATH_WRITE}`,
  String.raw`\b(?:(?:writeFile|appendFile|unlink|rm|mkdir)(?:Sync)?|os\.(?:remove|makedirs)|rmtree|File\.write)\(${FILE}[,)]`,
];
const READS = [
  String.raw`\b(?:open|readFile(?:Sync)?|File\.read)\(${FILE}[,)]`,
  String.raw`\bPath\(${FILE}\)\.(?:read_|open)`,
  String.raw`\b(\w+)\.read_(?:text|bytes)\(`,
];

export function inlineScript(_given: Arguments, words: string[], input: string): Touched {
  const script = [...words, input].join("\n");
  const found = (pattern: string): RegExpExecArray[] => [...script.matchAll(new RegExp(pattern, "g"))];
  const variables = new Map(found(ASSIGNMENT).map(([, name, text]) => [name, text]));
  const named = (calls: string[]): string[] =>
    calls
      .flatMap(found)
      .flatMap(([, file = ""]) => (/^\w/.test(file) ? variables.get(file) : file)?.slice(1, -1) ?? [])
      .filter((name) => !name.includes("${"));
  return { write: named(WRITES), read: named(READS) };
}

/** Perl and Ruby also edit their operands in place, under `-i` with `-p` or `-n`. */
export function inPlaceScript(given: Arguments, words: string[], input: string): Touched {
  const isInPlace = words.some((word) => /^-[0-9alnpw]*i/.test(word)) && given.has("p", "n");
  return isInPlace ? { write: afterScript(given) } : inlineScript(given, words, input);
}
