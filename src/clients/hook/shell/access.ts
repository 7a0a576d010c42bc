/** What a command does. `mention` is any other word that may be a path; `decide` runs a user-only ysfoml command. */
export type Access = PathAccess | { kind: "decide" };

export interface PathAccess {
  kind: "read" | "write" | "remove" | "mention";
  path: string;
}

/** How a program uses an argument. `make` writes only a missing path, and `revert` only an existing file. */
export type Touch = PathAccess["kind"] | "make" | "revert";

/** Stands in a word for the part that only running the command would tell. No real word can hold it. */
export const UNKNOWN = "\0";

/** `/usr/bin/RM.exe` is `rm`. */
export function programName(word: string): string {
  return word
    .slice(Math.max(word.lastIndexOf("/"), word.lastIndexOf("\\")) + 1)
    .toLowerCase()
    .replace(/\.(exe|cmd|ps1)$/, "");
}

export interface Arguments {
  operands: string[];
  /** Whether any of these options was given: single letters, or long names. */
  has(...names: string[]): boolean;
  values(...names: string[]): string[];
}

/** Reads options up to the first operand; the words after it belong to the command that is being run. */
export const readLeadingOptions = (words: readonly string[], valued: string): Arguments =>
  readArguments(words, valued, 1);

/** Reads options as getopt does. `valued` lists, with spaces between, the options that take a value. */
export function readArguments(words: readonly string[], valued = "", mostOperands = Infinity): Arguments {
  const takesValue = new Set(valued.split(" "));
  const options: [name: string, value?: string][] = [];
  const operands: string[] = [];
  let index = 0;
  while (index < words.length && operands.length < mostOperands) {
    const word = words[index++] ?? "";
    if (word === "--") break;
    if (word.startsWith("--")) {
      const [name = "", value] = word.slice(2).split(/=(.*)/s);
      options.push([name, value ?? (takesValue.has(name) ? words[index++] : undefined)]);
    } else if (/^-./.test(word)) {
      const letters = [...word.slice(1)];
      const last = letters.findIndex((letter) => takesValue.has(letter));
      for (const letter of last < 0 ? letters : letters.slice(0, last)) options.push([letter]);
      if (last >= 0) options.push([letters[last] ?? "", letters.slice(last + 1).join("") || words[index++]]);
    } else operands.push(word);
  }
  return {
    operands: operands.concat(words.slice(index)),
    has: (...names) => options.some(([name]) => names.includes(name)),
    values: (...names) => options.flatMap(([name, value]) => (names.includes(name) && value ? [value] : [])),
  };
}
