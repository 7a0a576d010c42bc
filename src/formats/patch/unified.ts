// Reads a unified diff, with git's extra headers. The counts in its @@ lines are often wrong, and so are not used.
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { type FilePatch, type Hunk, readHunk } from "./hunks.ts";

const NO_FILE = "/dev/null";
const STARTS_SECTION = /^(diff |Index: |Only in |Binary files |From [0-9a-f]{40} )/;
const GIT_HEADER = /^((?:rename|copy) (?:from|to)|(?:new file|deleted file|old|new) mode) (.+)$/;
const ESCAPES: Record<string, string> = { t: "\t", n: "\n", r: "\r" };

export function parseUnified(lines: readonly string[]): FilePatch[] {
  const starts = (at: number, start: string): boolean => lines[at]?.startsWith(start) === true;
  const namesFiles = (at: number): boolean => starts(at, "--- ") && starts(at + 1, "+++ ");
  // Inside a hunk those two could be a removed and an added line, but not with a hunk's start after them.
  const endsHunk = (at: number): boolean =>
    at >= lines.length ||
    starts(at, "@@") ||
    STARTS_SECTION.test(lines[at] ?? "") ||
    (namesFiles(at) && starts(at + (lines[at + 2] === "" ? 3 : 2), "@@"));
  const sections: { headers: Map<string, string>; hunks: Hunk[] }[] = [];
  for (let at = 0; at < lines.length; at++) {
    const line = (lines[at] ?? "").trimEnd();
    const section = sections.at(-1);
    if (/^(Binary files |GIT binary patch)/.test(line))
      throw new Refusal("The patch changes a binary file, which it cannot do here. Leave that file out.");
    if (line.startsWith("diff --git ")) sections.push({ headers: new Map([["git", line.slice(11)]]), hunks: [] });
    else if (namesFiles(at)) {
      const [old, next] = [nameIn(line.slice(4)), nameIn(lines[++at]?.trimEnd().slice(4) ?? "")];
      const isSame = section?.hunks.length === 0 && [old, next].some((name) => isNamedIn(section.headers, name));
      const headers = isSame ? section.headers : new Map<string, string>();
      if (!isSame) sections.push({ headers, hunks: [] });
      headers.set("---", old).set("+++", next);
    } else if (line.startsWith("@@")) {
      if (!section) throw new Refusal("A hunk names no file. Put the lines --- a/PATH and +++ b/PATH before it.");
      const start = at + 1;
      while (!endsHunk(at + 1)) at++;
      section.hunks.push(withHeader(readHunk(lines.slice(start, at + 1)), line));
    } else {
      const [, key, value = ""] = GIT_HEADER.exec(line) ?? [];
      if (key) section?.headers.set(key, nameIn(value));
      else if (section && /^[-+](?![-+]{2}|$)/.test(line) && section.hunks.length === 0)
        throw new Refusal(`Line ${at + 1} of the patch is in no hunk. Start each hunk with a line @@.`);
    }
  }
  return sections.map(({ headers, hunks }) => ({ ...filesOf(headers), hunks }));
}

function withHeader(hunk: Hunk, header: string): Hunk {
  const [, line, length, heading = ""] = /^@@+ -(\d{1,9})(?:,(\d{1,9}))? [^@]*@@+(.*)$/.exec(header) ?? [];
  const row = line === undefined ? undefined : Math.max(0, Number(line) - (length === "0" ? 0 : 1));
  return { ...hunk, row, headings: heading.trim() ? [heading.trim()] : [] };
}

function isNamedIn(headers: ReadonlyMap<string, string>, name: string): boolean {
  const git = headers.get("git") ?? "";
  return name !== NO_FILE && (git.includes(name) || git.includes('"'));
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

function filesOf(headers: ReadonlyMap<string, string>): Omit<FilePatch, "hunks"> {
  const git = headers.get("git") ?? "";
  const half = Math.floor(git.length / 2);
  const old = headers.has("new file mode") ? NO_FILE : (headers.get("---") ?? nameIn(git.slice(0, half)));
  const next = headers.has("deleted file mode") ? NO_FILE : (headers.get("+++") ?? nameIn(git.slice(half + 1)));
  // git can be set to name the two sides by what they are, such as i/ for the index and w/ for the work tree.
  const [one, other] =
    /^"?[iocw]\/.* "?[iocw]\//.test(git) && old[0] !== next[0] ? [/^[iocw]\//, /^[iocw]\//] : [/^a\//, /^b\//];
  const isPrefixed = (old === NO_FILE || one.test(old)) && (next === NO_FILE || other.test(next));
  const plain = (name: string): string | undefined => (name === NO_FILE ? undefined : name.slice(isPrefixed ? 2 : 0));
  const from = headers.get("rename from") ?? headers.get("copy from") ?? plain(old);
  const to = headers.get("rename to") ?? headers.get("copy to") ?? plain(next);
  if (!from && !to) throw new Refusal("A part of the patch names no file. Start it with --- a/PATH and +++ b/PATH.");
  const mode = headers.get("new mode") ?? headers.get("new file mode");
  if (mode !== undefined && !mode.startsWith("100"))
    throw new Refusal(
      `The patch makes ${quote(to ?? "")} a link or a submodule, which it cannot do here. Leave it out.`,
    );
  return {
    from,
    to,
    isCopy: headers.has("copy from"),
    isEither: !isPrefixed && !headers.has("git") && from !== to && !!from && !!to,
    executable: mode === undefined ? undefined : (Number.parseInt(mode, 8) & 0o100) !== 0,
  };
}
