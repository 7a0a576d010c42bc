// What a shell would make of a word, as far as that can be told without running anything.

import fs from "node:fs";
import path from "node:path";
import type { Word, WordPart } from "unbash";
import { nameTest } from "../../../workspace/paths/glob.ts";
import { thisMachine } from "../../machine.ts";
import { joined } from "../places.ts";
import { nativePath } from "../windows.ts";
import { UNKNOWN } from "./access.ts";

const MOST_SPELLINGS = 256;

export interface Scope {
  /** Undefined after a `cd` to somewhere unknown. */
  cwd: string | undefined;
  /** A loop's variable has several values. */
  variables: Map<string, string[]>;
}

function variable(name: string, scope: Scope): string[] {
  if (name === "PWD") return [scope.cwd ?? UNKNOWN];
  return scope.variables.get(name) ?? [process.env[name] ?? UNKNOWN];
}

function repositoryOf(folder: string | undefined): string {
  if (folder === undefined || path.dirname(folder) === folder) return UNKNOWN;
  return fs.existsSync(path.join(folder, ".git")) ? folder : repositoryOf(path.dirname(folder));
}

function spellPart(part: WordPart, scope: Scope): string[] {
  switch (part.type) {
    case "DoubleQuoted":
    case "LocaleString":
      return spellParts(part.parts, scope);
    case "SimpleExpansion":
      return variable(part.text.slice(1), scope);
    case "ParameterExpansion": {
      const values = variable(part.parameter, scope);
      if (part.operation?.type === "Default" && !part.operation.operator.endsWith("+"))
        return values[0] === UNKNOWN ? spell(part.operation.operand, scope) : values;
      return part.operation || part.prefix ? [UNKNOWN] : values;
    }
    case "CommandExpansion": {
      const inner = part.text.replace(/^\$\(|^`|[)`]$/g, "").trim();
      const lookedUp = /^(?:which|command -v|type -p|realpath|readlink -f|echo) +([\w@./ -]+)$/.exec(inner)?.[1];
      if (inner === "git rev-parse --show-toplevel") return [repositoryOf(scope.cwd)];
      return inner === "pwd" ? variable("PWD", scope) : [lookedUp ?? UNKNOWN];
    }
    case "BraceExpansion":
      return /^\{[^{}$"'`]*\}$/.test(part.text) ? part.text.slice(1, -1).split(",") : [UNKNOWN];
    default:
      return ["value" in part ? part.value : UNKNOWN];
  }
}

function spellParts(parts: readonly WordPart[], scope: Scope): string[] {
  return parts.reduce(
    (starts, part) => {
      const endings = spellPart(part, scope);
      return starts.flatMap((start) => endings.map((ending) => start + ending)).slice(0, MOST_SPELLINGS);
    },
    [""],
  );
}

/** The values of a word, before it is split or matched against files. */
export function spell(word: Word, scope: Scope): string[] {
  const values = word.parts ? spellParts(word.parts, scope) : [word.value];
  return word.text.startsWith("~")
    ? values.map((value) => value.replace(/^~(?=$|\/)/, () => thisMachine().home))
    : values;
}

function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch {
    return [];
  }
}

/** The paths that a pattern matches, or the pattern itself if there are none, as in a shell. */
function matches(pattern: string, cwd: string): string[] {
  let found = [""];
  for (const [index, part] of pattern.split("/").entries()) {
    const starts = index === 0 ? found : found.map((start) => `${start}/`);
    const isMatch = nameTest(part.replace(/\[[^\]]+\]/g, "?"));
    const fits = (name: string): boolean => isMatch(name) && (part.startsWith(".") || !name.startsWith("."));
    const choices = (start: string): string[] =>
      /[*?[]/.test(part) ? namesIn(path.resolve(joined(cwd, start))).filter(fits) : [part];
    found = starts.slice(0, MOST_SPELLINGS).flatMap((start) => choices(start).map((name) => start + name));
  }
  return found.length > 0 ? found : [pattern];
}

/** The arguments that a word becomes. */
export function expand(word: Word, scope: Scope): string[] {
  const { cwd } = scope;
  const types = word.parts?.map(({ type }) => type) ?? [];
  const isBareExpansion = types.length === 1 && types[0]?.endsWith("Expansion");
  const values = spell(word, scope).flatMap((value) =>
    isBareExpansion ? value.split(/\s+/).filter(Boolean) : [value],
  );
  return types.includes("Glob") && cwd !== undefined
    ? values.flatMap((value) => matches(nativePath(value), cwd))
    : values;
}
