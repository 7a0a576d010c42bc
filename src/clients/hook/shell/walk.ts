// Follows a shell script far enough to list what it plainly does: through cd, variables, pipes and nested shells.

import fs from "node:fs";
import path from "node:path";
import { type Command, forEachChild, parse, type Redirect, type SyntaxNode } from "unbash";
import { Refusal } from "../../../common/errors.ts";
import { thisMachine } from "../../machine.ts";
import { joined } from "../places.ts";
import { nativePath } from "../windows.ts";
import { type Access, programName, readArguments, type Touch, UNKNOWN } from "./access.ts";
import { decides, launchedBy } from "./launchers.ts";
import { touchedBy } from "./programs.ts";
import { folderNamedIn } from "./windows-programs.ts";
import { expand, type Scope, spell } from "./words.ts";

const DEEPEST = 32;
/** Stands for any file in a folder, in a way that the model will know when a refusal names it. */
const SOME_FILE = "*";

const fork = (scope: Scope): Scope => ({ ...scope, variables: new Map(scope.variables) });

function rootsOf(findWords: string[]): string[] {
  const words = findWords.filter((word) => !/^-[HLP]$/.test(word));
  const end = words.findIndex((word) => /^[-(!]/.test(word));
  const roots = end < 0 ? words : words.slice(0, end);
  return (roots.length > 0 ? roots : ["."]).map((root) => `${root}/${SOME_FILE}`);
}

/** A guess at what a command writes to a pipe: its text, or else a file from where it looks. */
function outputOf([first = "", ...words]: string[], input: string): string {
  const name = programName(first);
  const { operands } = readArguments(words);
  if (name === "echo" || name === "printf") return operands.join(" ").replaceAll("\\n", "\n");
  if (name === "find") return rootsOf(words).join("\n");
  if (input !== "") return input;
  if (/^(get-childitem|gci|dir)$/.test(name))
    return `${operands.find((word) => !word.includes("*")) ?? "."}/${SOME_FILE}`;
  return /^(ls|grep|rg|fd|git)$/.test(name) ? (operands.findLast(path.isAbsolute) ?? SOME_FILE) : "";
}

class Walk {
  readonly accesses: Access[] = [];
  private readonly program: string;
  private depth = 0;

  constructor(program: string) {
    this.program = program;
  }

  /** Returns the guess at its output. */
  visit(node: SyntaxNode, outer: Scope, input = ""): string {
    const scope = /^(Subshell|CommandExpansion|ProcessSubstitution)$/.test(node.type) ? fork(outer) : outer;
    if (node.type === "Pipeline" && node.commands.length > 1)
      return node.commands.reduce((piped, command) => this.visit(command, fork(scope), piped), input);
    if (node.type === "For")
      scope.variables.set(node.name.value, node.wordlist?.flatMap((word) => expand(word, scope)) ?? [UNKNOWN]);
    if (node.type === "Redirect") this.redirect(node, scope);
    // What is piped into a loop or a group reaches the commands in it.
    forEachChild(node, (child) => void this.visit(child, scope, node.type === "Command" ? "" : input));
    if (node.type === "Assignment" && node.value.type === "Word")
      scope.variables.set(node.name, spell(node.value, scope));
    return node.type === "Command" ? this.command(node, scope, input) : "";
  }

  private note(kind: Touch, written: string, { cwd }: Scope): void {
    const word = nativePath(written);
    if (word === "" || word === "-" || word.startsWith(UNKNOWN) || /^(\/dev\/(?!shm\/)|nul$)/i.test(word)) return;
    if (cwd === undefined && !path.isAbsolute(word)) return;
    const target = joined(cwd ?? "", word.replaceAll(UNKNOWN, SOME_FILE));
    if (kind === "make" && fs.existsSync(target)) return;
    if (kind === "revert" && !(fs.existsSync(target) && fs.statSync(target).isFile())) return;
    this.accesses.push({ kind: kind === "make" || kind === "revert" ? "write" : kind, path: target });
  }

  private redirect({ operator, target }: Redirect, scope: Scope): void {
    if (!target || (operator.endsWith("&") && /^(\d+-?|-)$/.test(target.value))) return;
    for (const word of expand(target, scope)) this.note(operator.includes(">") ? "write" : "read", word, scope);
  }

  private command({ name, args, redirects }: Command, scope: Scope, piped: string): string {
    const words = (name ? [name, ...args] : []).flatMap((word) =>
      word.type === "Word" ? expand(word, scope) : [word.text],
    );
    const given = redirects.flatMap((each) =>
      each.type === "HereDoc"
        ? [each.body.text]
        : each.type === "HereString" && each.target
          ? spell(each.target, scope)
          : [],
    );
    const input = given.at(-1) ?? piped;
    this.run(words, scope, input);
    return outputOf(words, input);
  }

  private run(command: string[], scope: Scope, input: string): void {
    if (++this.depth > DEEPEST) throw new Refusal("Its commands are nested too deeply.");
    const [first = "", ...words] = command;
    const name = programName(first);
    const launched = launchedBy(name, words, input);
    if (launched && "script" in launched) this.visit(parse(launched.script), name === "eval" ? scope : fork(scope));
    else if (launched) {
      const inner = launched.cwd === undefined ? scope : { ...scope, cwd: folderAfter(launched.cwd, scope) };
      this.run(name === "xargs" ? feed(launched.words, input, launched.slot) : launched.words, inner, input);
    } else if (decides(command, input, scope.cwd, this.program)) this.accesses.push({ kind: "decide" });
    else this.plain(name, words, scope, input);
    this.depth--;
  }

  private plain(name: string, words: string[], scope: Scope, input: string): void {
    if (name === "echo" || name === "printf") return;
    for (const { kind, path: word } of touchedBy(name, words, input)) this.note(kind, word, scope);
    for (const word of words) this.note("mention", word.replace(/^--[\w-]+=/, ""), scope);
    if (name === "find") this.find(words, scope);
    if (name === "read") scope.variables.set(words.at(-1) ?? "", input ? wordsIn(input) : [UNKNOWN]);
    if (/^(cd|chdir|pushd|popd|sl|(set|push|pop)-location)$/.test(name)) {
      const folder = folderNamedIn(words) ?? (name === "cd" ? thisMachine().home : "-");
      const previous = scope.variables.get("OLDPWD")?.[0] ?? UNKNOWN;
      scope.variables.set("OLDPWD", [scope.cwd ?? UNKNOWN]);
      scope.cwd = folderAfter(folder === "-" ? previous : folder, scope);
    }
  }

  private find(words: string[], scope: Scope): void {
    const found = rootsOf(words);
    if (words.includes("-delete")) for (const file of found) this.note("write", file, scope);
    for (const [index, word] of words.entries()) {
      if (!/^-(exec|ok)(dir)?$/.test(word)) continue;
      const end = words.findIndex((each, later) => later > index && (each === ";" || each === "+"));
      this.run(fill(words.slice(index + 1, end < 0 ? undefined : end), found), scope, "");
    }
  }
}

const wordsIn = (text: string): string[] => text.split(/\s+/).filter(Boolean);

function fill(words: string[], files: string[], slot = "{}"): string[] {
  return words.flatMap((word) => (word === slot ? files : [word.replaceAll(slot, files[0] ?? UNKNOWN)]));
}

/** The command that `xargs` makes of its input. */
function feed(words: string[], input: string, slot = "{}"): string[] {
  return words.some((word) => word.includes(slot)) ? fill(words, wordsIn(input), slot) : [...words, ...wordsIn(input)];
}

function folderAfter(written: string, { cwd }: Scope): string | undefined {
  const folder = nativePath(written);
  if (folder.startsWith(UNKNOWN) || (cwd === undefined && !path.isAbsolute(folder))) return undefined;
  return path.resolve(cwd ?? "", folder.replaceAll(UNKNOWN, SOME_FILE));
}

/** `program` is this program's real path. */
export function accessesOf(script: string, cwd: string, program: string): Access[] {
  const walk = new Walk(program);
  walk.visit(parse(script), { cwd, variables: new Map() });
  return walk.accesses;
}
