// The one glob dialect: `*`, `?`, `**`, `{a,b}`, `[ch]` and `!`. Glob libraries compile to regular expressions, which a
// pattern with many stars can keep busy for minutes, so this matches directly, in time pattern × path at worst.
import { Refusal } from "../../common/errors.ts";
import { lookAlikeKey } from "./names.ts";
import { nameOf } from "./real-paths.ts";

const MOST_ALTERNATIVES = 256;
const SET = /\[[!^]?(?:\[:[a-z]+:\]|[^\]/[]){1,100}\]/g;
const TOKEN = new RegExp(`${SET.source}|\\*+|.`, "gsu");
const NAMED_SETS: Record<string, string> = {
  alnum: "a-zA-Z0-9",
  alpha: "a-zA-Z",
  digit: "0-9",
  lower: "a-z",
  upper: "A-Z",
  xdigit: "0-9a-fA-F",
};

export type PathTest = (path: string) => boolean;

export interface GlobOptions {
  ignoreCase?: boolean;
  /** Brackets are a set only in a name that also has `*` or `?`, so that `[id]` does not match `i`. */
  strictSets?: boolean;
}

/** One piece of a pattern. It gives how many items it takes at a position, or 0. `ANY` takes any number. */
type Token<Items> = ((items: Items, at: number) => number) | typeof ANY;
const ANY = "any";

/** On a mismatch only the latest `ANY` takes one more item, which is what keeps this from backtracking far. */
function matchTokens<Items extends ArrayLike<string>>(tokens: readonly Token<Items>[], items: Items): boolean {
  let [index, at, lastAny, resume] = [0, 0, -1, 0];
  while (at < items.length) {
    const token = tokens[index];
    const taken = token === ANY ? 0 : (token?.(items, at) ?? 0);
    if (token === ANY) [lastAny, resume] = [index++, at];
    else if (taken > 0) [index, at] = [index + 1, at + taken];
    else if (lastAny >= 0) [index, at] = [lastAny + 1, ++resume];
    else return false;
  }
  while (tokens[index] === ANY) index++;
  return index === tokens.length;
}

const widthAt = (name: string, at: number): number => ((name.codePointAt(at) ?? 0) > 0xffff ? 2 : 1);

/** A set also matches its own spelling, since web frameworks name files like `[id].tsx`. */
function setToken(spelling: string): Token<string> {
  const isNegated = /^\[[!^]./.test(spelling);
  const members = spelling
    .slice(isNegated ? 2 : 1, -1)
    .replace(
      /\[:([a-z]+):\]/g,
      (whole, name: string) => (Object.hasOwn(NAMED_SETS, name) && NAMED_SETS[name]) || whole,
    );
  const ranges = Array.from(members.matchAll(/(.)(?:-(.))?/gsu), ([, from = "", to = from]) => ({ from, to }));
  return (name, at) => {
    if (name.startsWith(spelling, at)) return spelling.length;
    const character = name.slice(at, at + widthAt(name, at));
    return ranges.some(({ from, to }) => from <= character && character <= to) === isNegated ? 0 : character.length;
  };
}

/** A test of one name against `*`, `?` and sets. */
export function nameTest(pattern: string, { strictSets }: GlobOptions = {}): PathTest {
  if (!(strictSets ? /[*?]/ : /[*?[]/).test(pattern)) return (name) => name === pattern;
  const tokens = (pattern.match(TOKEN) ?? []).map((text): Token<string> => {
    if (text.startsWith("*")) return ANY;
    if (text === "?") return widthAt;
    return text.length > 2 ? setToken(text) : (name, at) => (name.startsWith(text, at) ? text.length : 0);
  });
  return (name) => matchTokens(tokens, name);
}

function requireFew(alternatives: number): void {
  if (alternatives > MOST_ALTERNATIVES)
    throw new Refusal(`The glob has over ${MOST_ALTERNATIVES} alternatives. Use fewer.`);
}

/** What stands between braces, as its choices: `a,b`, or a range such as `1..3` or `a..c`. */
function choicesOf(group: string): string[] {
  const [, from, to] = /^(\d{1,9})\.\.(\d{1,9})$/.exec(group) ?? /^([a-z])\.\.([a-z])$/i.exec(group) ?? [];
  if (from === undefined || to === undefined) return group.split(",").map((choice) => choice.trim());
  const isNumber = /\d/.test(from);
  const [one, other] = isNumber ? [Number(from), Number(to)] : [from.charCodeAt(0), to.charCodeAt(0)];
  const length = Math.min(Math.abs(other - one), MOST_ALTERNATIVES) + 1;
  const values = Array.from({ length }, (_, step) => Math.min(one, other) + step);
  const width = Math.min(from.length, to.length);
  return values.map((value) => (isNumber ? String(value).padStart(width, "0") : String.fromCharCode(value)));
}

/**
 * `*.{ts,tsx}` as `*.ts`, `*.tsx` and itself. A group of one, such as `{draft}`, may always keep its braces. It stops
 * once there are too many, and leaves the rest of the groups as they are.
 */
export function alternativesOf(pattern: string): string[] {
  const globs = [pattern];
  for (let index = 0; index < globs.length && globs.length <= MOST_ALTERNATIVES; ) {
    const glob = globs[index] ?? "";
    const group = /\{([^{}]*)\}/.exec(glob);
    if (!group) index++;
    else {
      const choices = choicesOf(group[1] ?? "");
      // No path holds a NUL, so it can stand for a brace that is not to be expanded.
      if (choices.length === 1) choices.push(`\0<${group[1]}\0>`);
      const [before, after] = [glob.slice(0, group.index), glob.slice(group.index + group[0].length)];
      globs.splice(index, 1, ...choices.map((choice) => before + choice + after));
    }
  }
  return [...globs.map((glob) => glob.replaceAll("\0<", "{").replaceAll("\0>", "}")), pattern];
}

function expandBraces(pattern: string): string[] {
  const globs = alternativesOf(pattern);
  requireFew(globs.length - 1);
  return [...new Set(globs)];
}

function partsOf(glob: string): string[] {
  const parts = glob.split("/").filter((part) => part !== "" && part !== ".");
  return parts
    .flatMap((part) => (/^\*\*[^*]/.test(part) ? ["**", part] : part))
    .filter((part, index, all) => part !== "**" || all[index - 1] !== "**");
}

function compile(globs: readonly string[], options: GlobOptions): PathTest {
  const fold = (text: string): string => {
    const plain = /[^ -~]/.test(text) ? lookAlikeKey(text) : text;
    return options.ignoreCase ? plain.toLowerCase() : plain;
  };
  const tests = globs.map((glob) => {
    const parts = partsOf(fold(glob));
    const literalEnd = /[^*?\]]*$/.exec(parts.at(-1)?.slice(-255) ?? "")?.[0] ?? "";
    const tokens = parts.map((part): Token<string[]> => {
      const matches = nameTest(part, options);
      return part === "**" ? ANY : (names, at) => Number(matches(names[at] ?? ""));
    });
    return (path: string) => path.endsWith(literalEnd) && matchTokens(tokens, path.split("/"));
  });
  return (path) => {
    const folded = fold(path);
    return tests.some((test) => test(folded));
  };
}

/** A test of whole paths against any of these globs. Each also matches what it spells literally. */
export function globTest(globs: readonly string[], options: GlobOptions = {}): PathTest {
  return compile(globs.flatMap(expandBraces), options);
}

/** A plain name may be a folder's, and then stands for all that is in it. */
function withContents(glob: string): string[] {
  if (glob.endsWith("/")) return [`${glob}*/**`];
  return /[*?]/.test(nameOf(glob)) ? [glob] : [glob, `${glob}/**`];
}

/** What an agent writes: globs parted by commas, each matching the end of a path. One after `!` takes paths out. */
export class FilePattern {
  /** Globs of only `*` and plain characters, one of which each matching file's name fits. Empty if any name may. */
  readonly wanted: string[];
  /** The globs of the files that it takes in. */
  private readonly globs: string[];
  private readonly includes: PathTest | undefined;
  private readonly excludes: PathTest;

  /** With `namesOnly`, a folder's name matches the folder and not what is in it. */
  constructor(text = "", { ignoreCase, namesOnly }: { ignoreCase?: boolean; namesOnly?: boolean } = {}) {
    const whole = text.replaceAll("\\", "/");
    const items = splitItems(whole);
    const isExclusion = (item: string): boolean => /^!./.test(item) && !(namesOnly && /^![^*?,]*$/.test(whole));
    const listed = items.filter((item) => !isExclusion(item)).flatMap(expandBraces);
    const excluded = items.filter(isExclusion).flatMap((item) => expandBraces(item.slice(1)));
    requireFew(listed.length + excluded.length + (whole.match(SET)?.length ?? 0));
    // A name may itself hold a comma, or start or end with a space.
    const spelled = listed.length === 0 || listed.includes(whole) ? listed : [...listed, whole];
    const included = namesOnly
      ? spelled
      : spelled.flatMap((glob) => (glob === whole && items.length > 1 ? glob : withContents(glob)));
    const atAnyDepth = (globs: string[]): PathTest =>
      compile(
        globs.map((glob) => `**/${glob}`),
        { ignoreCase },
      );
    this.globs = listed;
    this.includes = included.length > 0 ? atAnyDepth(included) : undefined;
    this.excludes = atAnyDepth(excluded.flatMap(withContents));
    const names = included.map((glob) =>
      nameOf(glob)
        .replace(SET, "*")
        .replace(/[^\w.-]+/g, "*"),
    );
    this.wanted = ignoreCase || names.includes("*") ? [] : names;
  }

  /** Some plain paths that it is meant for, such as `.env` and `.envx` for `.env*`. */
  examples(): string[] {
    const filled = (glob: string, filler: string): string =>
      glob.replace(/\*\*\/|^\.?\//g, "").replace(/[*?]+/g, filler);
    return this.globs.flatMap((glob) => [filled(glob, ""), filled(glob, "x")]);
  }

  matches(path: string): boolean {
    return (this.includes?.(path) ?? true) && !this.excludes(path);
  }
}

/** Splits at the commas that stand outside braces. */
function splitItems(text: string): string[] {
  const items = [""];
  let depth = 0;
  for (const character of text) {
    depth = Math.max(0, depth + Number(character === "{") - Number(character === "}"));
    if (character === "," && depth === 0) items.push("");
    else items[items.length - 1] += character;
  }
  return items.map((item) => item.trim()).filter((item) => item !== "" && item !== "!");
}
