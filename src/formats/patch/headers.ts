// What the lines before a file's hunks say in a unified diff, with git's extra headers.
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import type { FilePatch, Hunk } from "./hunks.ts";

/** By their first words. `git` is the rest of the line `diff --git`. */
export type Headers = Map<string, string>;

const NO_FILE = "/dev/null";
const GIT_HEADER = /^((?:rename|copy) (?:from|to)|(?:new file|deleted file|old|new) mode|index) (.+)$/;
const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", t: "\t", n: "\n", v: "\v", f: "\f", r: "\r" };
/** The start of the name that git gives to an empty file's content, by SHA-1 and by SHA-256. */
const EMPTY_CONTENT = /^(e69de29|473a0f4)/;

/** Returns whether the line is one of git's headers. */
export function readGitHeader(headers: Headers, line: string): boolean {
  const [, key, value = ""] = GIT_HEADER.exec(line) ?? [];
  if (key) headers.set(key, value.startsWith('"') ? nameIn(value) : value);
  return key !== undefined;
}

/** Reads the lines `---` and `+++`. */
export function readFileLines(old: string, next: string): Headers {
  const headers: Headers = new Map();
  for (const line of [old, next]) {
    const [key, rest] = [line.slice(0, 3), line.slice(4).trimEnd()];
    headers.set(key, nameIn(rest));
    if (isDatedAtEpoch(rest)) headers.set(`${key} absent`, "");
  }
  return headers;
}

/** Whether the lines `---` and `+++` belong to the `diff --git` before them. */
export function isNamedIn(headers: Headers, fileLines: Headers): boolean {
  const git = headers.get("git") ?? "";
  const names = [fileLines.get("---") ?? "", fileLines.get("+++") ?? ""];
  return names.some((name) => name !== NO_FILE && (git.includes(name) || git.includes('"')));
}

/** `diff -N` dates a file that is not there to the start of 1970, in the local time zone. */
function isDatedAtEpoch(written: string): boolean {
  const [, day, time, zone = "+0000"] =
    /\s(19(?:70-01-01|69-12-31)) (\d\d:\d\d:\d\d)(?:\.0+)?(?: ([-+]\d{4}))?$/.exec(written) ?? [];
  if (day) return Date.parse(`${day}T${time}${zone.slice(0, 3)}:${zone.slice(3)}`) === 0;
  return /\t(Thu Jan +1 \d\d:\d\d:00 1970|Wed Dec 31 \d\d:\d\d:00 1969)$/.test(written);
}

/** A name without the date after it. git quotes an unusual one, with its bytes in octal. */
function nameIn(written: string): string {
  const quoted = /^"((?:[^"\\]|\\.)*)"/.exec(written)?.[1];
  if (quoted === undefined) return written.replace(/(\t| \d{4}-\d\d-\d\d \d\d:).*/, "").trim();
  const unescaped = (_: string, code: string): string =>
    code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? code);
  const bytes = Buffer.from(quoted).toString("latin1");
  return Buffer.from(bytes.replace(/\\([0-7]{3}|.)/g, unescaped), "latin1").toString();
}

export function filesOf(headers: Headers, hunks: readonly Hunk[]): Omit<FilePatch, "hunks"> {
  const git = headers.get("git") ?? "";
  const half = Math.floor(git.length / 2);
  const old = headers.get("---") ?? nameIn(git.slice(0, half));
  const next = headers.get("+++") ?? nameIn(git.slice(half + 1));
  // git can be set to name the two sides by what they are, such as i/ for the index and w/ for the work tree.
  const [one, other] =
    /^"?[iocw]\/.* "?[iocw]\//.test(git) && old[0] !== next[0] ? [/^[iocw]\//, /^[iocw]\//] : [/^a\//, /^b\//];
  const isPrefixed = (old === NO_FILE || one.test(old)) && (next === NO_FILE || other.test(next));
  const plain = (name: string): string | undefined => (name === NO_FILE ? undefined : name.slice(isPrefixed ? 2 : 0));
  // A real file can have that date too, but then its side has lines.
  const isNew =
    headers.has("new file mode") || (headers.has("--- absent") && hunks.every(({ search }) => search.length === 0));
  const isGone =
    headers.has("deleted file mode") ||
    (headers.has("+++ absent") && hunks.every(({ replacement }) => replacement.length === 0));
  const from = isNew ? undefined : (headers.get("rename from") ?? headers.get("copy from") ?? plain(old));
  const to = isGone ? undefined : (headers.get("rename to") ?? headers.get("copy to") ?? plain(next));
  if (!from && !to) throw new Refusal("A part of the patch names no file. Start it with --- a/PATH and +++ b/PATH.");

  const [, contentId, keptMode] = /^\w+\.\.(\w+)(?: (\d+))?$/.exec(headers.get("index") ?? "") ?? [];
  const mode = headers.get("new mode") ?? headers.get("new file mode");
  if (!(mode ?? keptMode ?? "100").startsWith("100"))
    throw new Refusal(
      `${quote(to ?? "")} is a link or a submodule in the patch, which cannot be done here. Leave it out.`,
    );
  if (to && hunks.length === 0 && contentId && !(isNew && EMPTY_CONTENT.test(contentId)))
    throw new Refusal(`The patch seems cut short: it changes ${quote(to)}, and has no hunk for it. Send it whole.`);
  const namesVersions = !isPrefixed && !headers.has("git") && old !== next && ![old, next].includes(NO_FILE);
  return {
    from,
    to,
    isCopy: headers.has("copy from"),
    versions: namesVersions ? [old, next] : undefined,
    executable: mode === undefined ? undefined : (Number.parseInt(mode, 8) & 0o100) !== 0,
  };
}
