// Finds the files among the arguments of programs that need more than a line of the table in programs.ts.
import path from "node:path";
import { type Arguments, readArguments, readLeadingOptions, type Touch } from "./access.ts";

export type Touched = Partial<Record<Touch, readonly string[]>>;

/** `names` and `valued` are lists with spaces between: the program's names, and its options that take a value. */
export type Program = [
  names: string,
  valued: string,
  touches: (given: Arguments, words: string[], input: string) => Touched,
];

export const HERE = ["."];
export const orHere = (paths: string[]): string[] => (paths.length > 0 ? paths : HERE);
const isLocal = (name: string): boolean => path.isAbsolute(name) || !/^[^/]+:/.test(name);

/** The files of a program whose first operand is its script or pattern, unless an option gave that. */
export const afterScript = (given: Arguments): string[] =>
  given.operands.slice(given.has("e", "f", "expression", "regexp", "file") ? 0 : 1);

export function transfer(given: Arguments, sourcesAre: "read" | "remove"): Touched {
  const named = given.values("t", "target-directory");
  const [sources, targets] =
    named.length > 0 ? [given.operands, named] : [given.operands.slice(0, -1), given.operands.slice(-1)];
  const landings = targets.flatMap((target) => [target, ...sources.map((each) => `${target}/${path.basename(each)}`)]);
  return { [sourcesAre]: sources, write: landings.filter(isLocal) };
}

export function tar(_given: Arguments, [first = "", ...rest]: string[]): Touched {
  const given = readArguments([first.replace(/^(?!-)/, "-"), ...rest], "f C file directory exclude");
  const folders = given.values("C", "directory");
  if (given.has("x", "extract")) return { write: given.has("O", "to-stdout") ? [] : orHere(folders) };
  const archive = given.values("f", "file");
  return given.has("c", "r", "u", "create") ? { write: archive, read: folders.length > 0 ? [] : given.operands } : {};
}

export const GIT_REWRITES = ["apply", "checkout", "clean", "mv", "reset", "restore", "rm", "switch"] as const;

/** Counts only commands that discard or rewrite working files. Committing, switching branch and pulling pass. */
export function git(_given: Arguments, words: string[]): Touched {
  const outer = readLeadingOptions(words, "C c git-dir work-tree");
  const [verb = "", ...rest] = outer.operands;
  const given = readArguments(rest, "b B orphan output");
  const [folder = "."] = outer.values("C", "work-tree").slice(-1);
  const inFolder = (name: string): string => (path.isAbsolute(name) ? name : `${folder}/${name}`);
  if (given.has("n", "dry-run", "h", "help")) return {};
  const rewrites: Record<string, boolean> = {
    apply: !given.has("check", "stat", "numstat", "cached"),
    checkout: rest.includes("--") || rest.includes(".") || given.has("f", "force"),
    clean: true,
    mv: true,
    reset: given.has("hard"),
    restore: !given.has("staged", "S") || given.has("worktree", "W"),
    rm: !given.has("cached"),
    switch: given.has("f", "force", "discard-changes"),
  } satisfies Record<(typeof GIT_REWRITES)[number], boolean>;
  if (rewrites[verb] === true) return { write: [folder] };
  if (verb !== "checkout") return { write: given.values("output").map(inFolder) };
  // A lone operand is a branch, unless a file has that name.
  const [, ...paths] = given.operands;
  return { write: paths.map(inFolder), revert: given.operands.map(inFolder) };
}

/** What follows `-i` is a backup suffix, not more options. On macOS it is a word of its own, usually an empty one. */
export function sed(_given: Arguments, words: string[]): Touched {
  const withoutSuffix = words
    .filter((word, index) => !(/^(\.\w+)?$/.test(word) && /^-[a-zA-Z]*i$/.test(words[index - 1] ?? "")))
    .map((word) => word.replace(/^(-[nrsuzE]*i).+/, "$1"));
  const given = readArguments(withoutSuffix, "e f expression file");
  return { [given.has("i", "in-place") ? "write" : "read"]: afterScript(given) };
}
