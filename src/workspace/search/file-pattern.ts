import { Refusal } from "../../common/errors.ts";
import { wildcard } from "../../common/wildcard.ts";
import { nameOf } from "../paths/real-paths.ts";

const MOST_GLOBS = 256;
/** A set of characters in a file's name, such as `[ch]` or `[0-9]`. */
const SET = /\[([\w-]{1,20})\](?=[^/]*$)/;

function requireFew(globs: string[]): string[] {
  if (globs.length > MOST_GLOBS) throw new Refusal(`filePattern has over ${MOST_GLOBS} alternatives. Use fewer.`);
  return globs;
}

/** `*.{ts,tsx}` as two globs. */
function expandBraces(pattern: string): string[] {
  const globs = [pattern];
  for (let index = 0; index < requireFew(globs).length; ) {
    const [, before, choices, after] = /^([^}]*)\{([^{}]*)\}(.*)$/s.exec(globs[index] ?? "") ?? [];
    if (choices === undefined) index++;
    else globs.splice(index, 1, ...choices.split(",").map((choice) => `${before}${choice.trim()}${after}`));
  }
  return globs;
}

/** `*.[ch]` as `*.c`, `*.h` and itself, since web frameworks give files names like `[id].tsx`. */
function expandSets(glob: string): string[] {
  const set = SET.exec(glob);
  if (!set) return [glob];
  const members = (set[1] ?? "").replace(/(\w)-(\w)/g, (_, from: string, to: string) => {
    const length = to.charCodeAt(0) - from.charCodeAt(0) + 1;
    return String.fromCharCode(...Array.from({ length }, (_, at) => from.charCodeAt(0) + at));
  });
  const starts = [set[0], ...new Set(members)].map((member) => glob.slice(0, set.index) + member);
  const ends = expandSets(glob.slice(set.index + set[0].length));
  return requireFew(starts.flatMap((start) => ends.map((end) => start + end)));
}

/** A plain name may be a folder's, and then stands for all that is in it. */
function withContents(glob: string): string[] {
  if (glob.endsWith("/")) return [`${glob}*/**`];
  return /[*?]/.test(nameOf(glob)) ? [glob] : [glob, `${glob}/**`];
}

function globsOf(items: readonly string[]): string[] {
  const braceless = requireFew(items.flatMap(expandBraces));
  return requireFew(braceless.flatMap(expandSets)).flatMap(withContents);
}

/** Globs parted by commas, each matching the end of a path. One that starts with `!` takes files out. */
export class FilePattern {
  /** A file must match one of these, if there are any. */
  readonly wanted: string[];
  private readonly includes: ((path: string) => boolean)[];
  private readonly excludes: ((path: string) => boolean)[];

  constructor(text = "") {
    const items = text
      .replaceAll("\\", "/")
      .split(/,(?![^{}]*\})/)
      .map((item) => item.trim());
    this.wanted = globsOf(items.filter((item) => /^[^!]/.test(item)));
    this.includes = this.wanted.map(wildcard);
    this.excludes = globsOf(items.filter((item) => /^!./.test(item)).map((item) => item.slice(1))).map(wildcard);
  }

  matches(path: string): boolean {
    const isWanted = this.includes.length === 0 || this.includes.some((test) => test(path));
    return isWanted && !this.excludes.some((test) => test(path));
  }
}
