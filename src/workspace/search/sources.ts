// The two ways that text reaches ripgrep: it walks the disk itself, or is fed files as a view has them.
import path from "node:path";
import { isExpected } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { occurrences } from "../../formats/text/text.ts";
import { placeOf, streamText } from "../view/text-file.ts";
import type { View } from "../view/view.ts";
import { addRow, type FileHits, type FirstHits } from "./hits.ts";
import { type Pattern, runRipgrep } from "./ripgrep.ts";
import { parseRow } from "./rows.ts";

const [NUL, LF, CR] = [0, 10, 13];

export interface SearchContext {
  view: View;
  pattern: Pattern;
  hits: FirstHits;
  signal: AbortSignal;
  task: Task;
}

/** `flags` end with the folder. A file is looked at only if `admits` passes it. */
export async function searchDisk(
  context: SearchContext,
  flags: string[],
  admits: (path: string) => boolean,
): Promise<void> {
  const { view, pattern, hits, signal } = context;
  // The output for each file is its path, a NUL, its rows and an empty line.
  let isInFile = false;
  let file: FileHits | undefined;
  const read = (output: Buffer): number => {
    for (let at = 0; ; ) {
      const end = output.indexOf(isInFile ? LF : NUL, at);
      if (end < 0) return at;
      if (!isInFile) {
        const found = output.toString("utf8", at + "./".length, end);
        const real = path.sep === "/" ? found : found.replaceAll(path.sep, "/");
        file = hits.wants(real) && admits(real) ? { path: real, rows: [], matches: 0 } : undefined;
        isInFile = true;
      } else if (end === at || (end === at + 1 && output[at] === CR)) {
        if (file) hits.add(file);
        [isInFile, file] = [false, undefined];
      } else if (file) addRow(file, parseRow(output.subarray(at, end)), hits.perFile);
      at = end + 1;
    }
  };
  const layout = ["--heading", "--null", "--with-filename", `--max-count=${hits.perFile}`];
  await runRipgrep(pattern, { flags: [...layout, ...flags], signal, cwd: view.disk.root, read });
  if (file) hits.add(file);
}

/** Feeds the files to one process as a single text, and tells them apart again by their line numbers. */
export async function searchView(context: SearchContext, paths: readonly string[]): Promise<Set<string>> {
  const { view, pattern, hits, signal, task } = context;
  const matched = new Set<string>();
  if (paths.length === 0) return matched;
  const starts: { path: string; after: number }[] = [];
  async function* input(): AsyncGenerator<string> {
    // An empty line goes first, so that ripgrep cannot take a file's first bytes for a byte-order mark.
    let lines = 1;
    yield "\n";
    for (const each of paths) {
      starts.push({ path: each, after: lines });
      for (const piece of textOf(view, each)) {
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

/** A file's text with a final line end. One that is binary or cannot be read has none. */
function* textOf(view: View, file: string): Generator<string> {
  let last = "\n";
  try {
    for (const piece of streamText(view, placeOf(view, file)).pieces) {
      last = piece.at(-1) ?? last;
      yield piece;
    }
  } catch (error) {
    if (!isExpected(error)) throw error;
  }
  if (last !== "\n") yield "\n";
}
