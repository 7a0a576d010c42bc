// Reads a unified diff. The counts in its @@ lines are often wrong, so they are believed only where they fit.
import { Refusal } from "../../common/errors.ts";
import { quote, shorten } from "../../common/words.ts";
import { filesOf, type Headers, isNamedIn, readFileLines, readGitHeader } from "./headers.ts";
import { type FilePatch, type Hunk, type HunkHeader, readHeader, readHunk } from "./hunks.ts";

const STARTS_COMMIT = /^(From|commit) [0-9a-f]{40}\b/;
const STARTS_SECTION = /^(diff |Index: |Only in |Binary files )/;
/** How many lines of context diff programs write, and so how many blank ones trimming can take off a patch's end. */
const USUAL_CONTEXT = 3;

interface Section {
  headers: Headers;
  hunks: Hunk[];
}

/** Returns the files of each commit. Most patches hold one. */
export function parseUnified(lines: readonly string[]): FilePatch[][] {
  const commits = new UnifiedReader(lines).read();
  return commits.map((sections) => sections.map(({ headers, hunks }) => ({ ...filesOf(headers, hunks), hunks })));
}

class UnifiedReader {
  private readonly lines: readonly string[];
  private readonly commits: Section[][] = [[]];
  /** No hunk so far has been miscounted. */
  private countsHold = true;

  constructor(lines: readonly string[]) {
    this.lines = lines;
  }

  read(): Section[][] {
    const { lines, commits } = this;
    for (let at = 0; at < lines.length; at++) {
      const line = (lines[at] ?? "").trimEnd();
      const sections = commits.at(-1) ?? [];
      const section = sections.at(-1);
      if (/^(Binary files |GIT binary patch)/.test(line))
        throw new Refusal("The patch changes a binary file, which it cannot do here. Leave that file out.");
      if (STARTS_COMMIT.test(line)) commits.push([]);
      else if (line.startsWith("diff --git "))
        sections.push({ headers: new Map([["git", line.slice(11)]]), hunks: [] });
      else if (this.namesFiles(at)) {
        const named = readFileLines(line, lines[++at] ?? "");
        if (section?.hunks.length !== 0 || !isNamedIn(section.headers, named))
          sections.push({ headers: named, hunks: [] });
        else section.headers = new Map([...section.headers, ...named]);
      } else if (line.startsWith("@@")) {
        if (!section) throw new Refusal("A hunk names no file. Put the lines --- a/PATH and +++ b/PATH before it.");
        at = this.readHunkAt(at, section) - 1;
      } else if (section && !readGitHeader(section.headers, line) && this.isStray(at, section))
        throw new Refusal(`The line ${quote(shorten(line, 60))} is in no hunk. Start each hunk with a line @@.`);
    }
    return commits.filter((sections) => sections.length > 0);
  }

  /** Returns the row after the hunk. */
  private readHunkAt(at: number, section: Section): number {
    const { lines } = this;
    const header = readHeader(lines[at] ?? "");
    const counted = this.countedEnd(at + 1, header, section);
    let end = counted ?? at + 1;
    while (!this.endsHunk(end)) end++;
    // What follows a whole hunk is prose, unless it looks like more of the hunk.
    const rest = lines.slice(counted ?? end, end).filter((line) => line !== "");
    const isWhole = counted !== undefined && !rest[0]?.startsWith(" ") && !rest.some((line) => /^[-+\\]/.test(line));
    const hunk = readHunk(lines.slice(at + 1, isWhole ? counted : end));
    const isShort = !isWhole && this.isShort(hunk, header, section, end);
    this.countsHold &&= isWhole || header.counts === undefined;
    section.hunks.push({ ...hunk, row: header.row, headings: header.heading ? [header.heading] : [], isShort });
    return end;
  }

  /** The row at which a hunk ends by its counts, if its lines add up to them. */
  private countedEnd(start: number, { counts }: HunkHeader, { headers }: Section): number | undefined {
    if (!counts) return undefined;
    const { lines } = this;
    let { old, next } = counts;
    let at = start;
    for (; old > 0 || next > 0 || lines[at]?.startsWith("\\ "); at++) {
      const line = lines[at];
      if (line === undefined || (line === "" && at === lines.length - 1) || !/^([-+ \\]|\r?$)/.test(line))
        return undefined;
      // git starts each file with a line of its own, so there a removed line may look like a file's header.
      if (this.startsFile(at) && (!headers.has("index") || /^--- ("?a\/|\/dev\/null)/.test(line))) return undefined;
      if (!/^[+\\]/.test(line)) old--;
      if (!/^[-\\]/.test(line)) next--;
    }
    return old === 0 && next === 0 ? at : undefined;
  }

  /** Refuses a patch that a program must have made, and whose end is missing. A model may only have miscounted. */
  private isShort(hunk: Hunk, { counts }: HunkHeader, { headers, hunks }: Section, end: number): boolean {
    if (!counts) return false;
    const [old, next] = [counts.old - hunk.search.length, counts.next - hunk.replacement.length];
    if (old < 0 || next < 0 || old + next === 0) return false;
    if (end < this.lines.length || !this.countsHold) return true;
    const mayBeTrimmed = old === next && old <= USUAL_CONTEXT && this.lines.at(-1) !== "";
    const endsInChange = /^[-+]/.test(this.lines.findLast((line) => line !== "") ?? "");
    const isByProgram =
      headers.has("index") || ((headers.has("git") || hunks.length > 1) && endsInChange && old !== next);
    if (!isByProgram || mayBeTrimmed) return true;
    throw new Refusal(
      `The patch seems cut short: its last hunk counts ${counts.old} old and ${counts.next} new lines, and has ${hunk.search.length} and ${hunk.replacement.length}. Send it whole, or correct the counts.`,
    );
  }

  private endsHunk(at: number): boolean {
    const line = this.lines[at];
    return (
      line === undefined ||
      line.startsWith("@@") ||
      STARTS_SECTION.test(line) ||
      STARTS_COMMIT.test(line) ||
      this.startsFile(at) ||
      this.startsSignature(at)
    );
  }

  private isStray(at: number, { hunks }: Section): boolean {
    return hunks.length === 0 && /^[-+](?![-+]{2}|\s*$)/.test(this.lines[at] ?? "") && !this.startsSignature(at);
  }

  /** A patch that git made for mail ends with git's version. */
  private startsSignature(at: number): boolean {
    return this.lines[at] === "-- " && /^\d+\.\d/.test(this.lines[at + 1] ?? "");
  }

  private namesFiles(at: number): boolean {
    return this.lines[at]?.startsWith("--- ") === true && this.lines[at + 1]?.startsWith("+++ ") === true;
  }

  /** Inside a hunk those two could be a removed and an added line, but seldom with a hunk's start after them. */
  private startsFile(at: number): boolean {
    return this.namesFiles(at) && this.lines[at + (this.lines[at + 2] === "" ? 3 : 2)]?.startsWith("@@") === true;
  }
}
