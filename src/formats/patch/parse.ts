import { Refusal } from "../../common/errors.ts";
import { quote, shorten } from "../../common/words.ts";
import { type FilePatch, readHeader, readHunk } from "./hunks.ts";
import { parseUnified } from "./unified.ts";
import { linesOfPatch } from "./unwrap.ts";

export const PATCH_SYNTAX = "--- a/PATH\n+++ b/PATH\n@@\n a line that stays\n-a line to remove\n+a line to add";

const FILE_HEADER = /^\*\*\* (Add|Update|Delete) File: *(.+)$/;

/** Reads a unified diff, or the form that starts with `*** Begin Patch`. Returns the files of each commit in it. */
export function parsePatch(content: string): FilePatch[][] {
  const lines = linesOfPatch(content);
  const first = lines.find((line) => /^(\*\*\* Begin Patch|@@|diff --git )/.test(line) || FILE_HEADER.test(line));
  // In that form each file's part sees the result of those before it.
  const commits = first?.startsWith("***") ? parseBeginPatch(lines).map((file) => [file]) : parseUnified(lines);
  if (commits.length > 0) return commits;
  const advice = content.includes("SEARCH") ? "Send SEARCH/REPLACE pairs to editFile, or write" : "Write";
  throw new Refusal(`The content is no patch. ${advice} each file's part so:\n${PATCH_SYNTAX}`);
}

function parseBeginPatch(lines: readonly string[]): FilePatch[] {
  const isEnd = (line: string): boolean => line.trimEnd() === "*** End Patch";
  const begin = lines.findLastIndex((line) => line.startsWith("*** Begin Patch"));
  if (begin > lines.findLastIndex(isEnd))
    throw new Refusal("The patch has no line *** End Patch, so it may have been cut short. Send it whole.");
  const sections: { verb: string; name: string; body: string[] }[] = [];
  let isOpen = false;
  for (const line of lines) {
    const [, verb, name] = FILE_HEADER.exec(line.trimEnd()) ?? [];
    if (verb && name) sections.push({ verb, name, body: [] });
    else if (isOpen && !isEnd(line)) sections.at(-1)?.body.push(line);
    else if (/^(@@|\*\*\* (?!(Begin|End) Patch))/.test(line)) throw misplaced(line);
    isOpen = verb !== undefined || (isOpen && !isEnd(line));
  }
  return sections.map(({ verb, name, body }) => {
    if (verb === "Update") return readUpdate(name, body);
    // In a new file an empty line can only be one to add.
    const filled = body.slice(0, body.findLastIndex((line) => line !== "") + 1);
    const hunk = readHunk(filled.filter((line) => !line.startsWith("@@")).map((line) => line || "+"));
    if (verb === "Add") return { to: name, hunks: [hunk] };
    return { from: name, keepsFolder: true, hunks: filled.length > 0 ? [hunk] : [] };
  });
}

function readUpdate(name: string, body: readonly string[]): FilePatch {
  const file: FilePatch = { from: name, to: name, keepsFolder: true, hunks: [] };
  let [headings, lines]: [string[], string[]] = [[], []];
  let row: number | undefined;
  const endHunk = ({ isAtEnd }: { isAtEnd: boolean }): void => {
    if (lines.every((line) => line === "")) return;
    const hunk = readHunk(lines);
    // In this form, lines that are added with nothing to place them go at the end.
    const appends = hunk.search.length === 0 && headings.length === 0 && row === undefined;
    file.hunks.push({ ...hunk, row, headings, isAtEnd: isAtEnd || appends || hunk.isAtEnd });
    [headings, lines, row] = [[], [], undefined];
  };
  for (const line of body) {
    if (line.startsWith("*** Move to:")) file.to = line.slice("*** Move to:".length).trim();
    else if (line.trimEnd() === "*** End of File") endHunk({ isAtEnd: true });
    else if (line.startsWith("*** ")) throw misplaced(line);
    else if (line.startsWith("@@")) {
      endHunk({ isAtEnd: false });
      lines = [];
      const header = readHeader(line);
      const heading = header.row === undefined ? line.slice(2).trim() : header.heading;
      row = header.row ?? row;
      if (heading) headings.push(heading);
    } else lines.push(line);
  }
  endHunk({ isAtEnd: false });
  return file;
}

function misplaced(line: string): Refusal {
  return new Refusal(
    `The line ${quote(shorten(line, 60))} has no meaning there. Start each file with *** Add File: PATH, *** Update File: PATH or *** Delete File: PATH.`,
  );
}
