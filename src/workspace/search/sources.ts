// The two ways that text reaches ripgrep: it walks the disk itself, or is fed files as a view has them.
import path from "node:path";
import type { Task } from "../../common/task.ts";
import { occurrences } from "../../formats/text/text.ts";
import type { View } from "../view/view.ts";
import type { Feed } from "./feed.ts";
import { addRow, type FileHits, type FirstHits } from "./hits.ts";
import { type Pattern, runRipgrep } from "./ripgrep.ts";
import { parseRow } from "./rows.ts";
import type { SearchScope } from "./scope.ts";

const [NUL, LF, CR] = [0, 10, 13];

export interface SearchContext {
  view: View;
  pattern: Pattern;
  hits: FirstHits;
  feed: Feed;
  signal: AbortSignal;
  task: Task;
}

function realPathOf(found: string): string {
  const real = found.slice("./".length);
  return path.sep === "/" ? real : real.replaceAll(path.sep, "/");
}

/** The files that have a match. `flags` end with the folder. */
export async function listFiles({ view, pattern, signal }: SearchContext, flags: string[]): Promise<string[]> {
  const paths: string[] = [];
  const read = (output: Buffer): number => {
    const end = output.lastIndexOf(NUL) + 1;
    for (const found of output.toString("utf8", 0, end).split("\0").slice(0, -1)) paths.push(realPathOf(found));
    return end;
  };
  await runRipgrep(pattern, { flags: ["--files-with-matches", "--null", ...flags], signal, cwd: view.disk.root, read });
  return paths;
}

/** A file's matches count only if `admits` passes it. Returns the files that ripgrep skipped or could not decode. */
export async function searchDisk(
  context: SearchContext,
  scope: SearchScope,
  admits: (path: string) => boolean,
): Promise<string[]> {
  const { view, pattern, hits, signal } = context;
  const left: string[] = [];
  const onSkip = scope.skipsByName ? undefined : (found: string) => left.push(realPathOf(found));
  const close = (file: FileHits | undefined): void => {
    if (file?.rows.some(({ text }) => text.includes("\ufffd"))) left.push(file.path);
    else if (file) hits.add(file);
  };
  // The output for each file is its path, a NUL, its rows and an empty line.
  let isInFile = false;
  let file: FileHits | undefined;
  const read = (output: Buffer): number => {
    for (let at = 0; ; ) {
      const end = output.indexOf(isInFile ? LF : NUL, at);
      if (end < 0) return at;
      if (!isInFile) {
        const real = realPathOf(output.toString("utf8", at, end));
        file = hits.wants(real) && admits(real) ? { path: real, rows: [], matches: 0 } : undefined;
        isInFile = true;
      } else if (end === at || (end === at + 1 && output[at] === CR)) {
        close(file);
        [isInFile, file] = [false, undefined];
      } else if (file) addRow(file, parseRow(output.subarray(at, end)), hits.perFile);
      at = end + 1;
    }
  };
  const layout = ["--heading", "--null", "--with-filename", `--max-count=${hits.perFile}`];
  await runRipgrep(pattern, { flags: [...layout, ...scope.flags()], signal, cwd: view.disk.root, onSkip, read });
  close(file);
  return left;
}

/** Feeds the files to one process as a single text, and tells them apart again by their line numbers. */
export async function searchView(context: SearchContext, candidates: Iterable<string>): Promise<Set<string>> {
  const { feed, pattern, hits, signal, task } = context;
  const paths = await feed.select(candidates);
  const matched = new Set<string>();
  if (paths.length === 0) return matched;
  const starts: { path: string; after: number }[] = [];
  async function* input(): AsyncGenerator<string> {
    // An empty line goes first, so that ripgrep cannot take a file's first bytes for a byte-order mark.
    let lines = 1;
    yield "\n";
    for (const each of paths) {
      starts.push({ path: each, after: lines });
      for await (const piece of feed.textOf(each)) {
        lines += occurrences(piece, "\n");
        yield piece;
        await task.checkpoint();
      }
    }
  }

  let index = -1;
  let file: FileHits | undefined;
  const close = (): void => {
    if (file && file.matches > 0) matched.add(file.path);
    if (file) hits.add(file);
  };
  const read = (output: Buffer): number => {
    let at = 0;
    for (let end = output.indexOf(LF); end >= 0; at = end + 1, end = output.indexOf(LF, at)) {
      const row = parseRow(output.subarray(at, end));
      if (!row) continue;
      for (let next = starts[index + 1]; next && next.after < row.line; next = starts[++index + 1]) {
        close();
        file = { path: next.path, rows: [], matches: 0 };
      }
      if (file) addRow(file, { ...row, line: row.line - (starts[index]?.after ?? 0) }, hits.perFile);
    }
    return at;
  };
  await runRipgrep(pattern, { flags: ["--text", "--no-filename", "-"], signal, input: input(), read });
  close();
  return matched;
}
