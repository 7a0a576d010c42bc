import fs from "node:fs";
import system from "node:path";
import { isExpected } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { decoderFor, encodeLossily } from "../../formats/text/encoding.ts";
import { ancestorsOf, childOf, nameOf } from "../paths/real-paths.ts";
import { Overlay } from "../view/overlay.ts";
import { placeOf, streamText } from "../view/text-file.ts";
import type { Place, View } from "../view/view.ts";
import { type FileHits, FirstHits } from "./hits.ts";
import type { Pattern } from "./ripgrep.ts";
import { SearchScope } from "./scope.ts";
import { type SearchContext, searchDisk, searchView } from "./sources.ts";

interface SearchOptions {
  pattern: Pattern;
  filePattern?: string;
  all?: boolean;
  /** How many matches are wanted, counted from the first. */
  most: number;
  /** How many matches of one file count. One is enough to learn which files match. */
  perFile?: number;
  task: Task;
  seconds?: number;
}

interface SearchResult {
  /** In order of path. They hold the first `most` matches, and perhaps a few more. */
  files: FileHits[];
  /** There are matches in files that were dropped. */
  hasMore: boolean;
  timedOut: boolean;
}

/** Searches a folder, or one file, as `view` has it. Nothing that comes back depends on a secret or unreachable file. */
export async function search(view: View, place: Place, options: SearchOptions): Promise<SearchResult> {
  const { pattern, most, task, seconds = LIMITS.walkSeconds } = options;
  const over = new AbortController();
  const end = (): void => over.abort();
  const timer = setTimeout(end, seconds * 1000);
  task.signal?.addEventListener("abort", end);
  const context = { view, pattern, task, hits: new FirstHits(most, options.perFile), signal: over.signal };
  try {
    if (place.stat?.kind === "folder") await searchFolder(context, place, options);
    else await searchView(context, [place.path]);
  } finally {
    clearTimeout(timer);
    task.signal?.removeEventListener("abort", end);
  }
  await task.checkpoint();
  return { files: context.hits.files(), hasMore: context.hits.hasDropped, timedOut: over.signal.aborted };
}

async function searchFolder(
  context: SearchContext,
  folder: Place,
  { filePattern, all = false }: SearchOptions,
): Promise<void> {
  const { view, hits } = context;
  const started = Date.now();
  const consulted = view.files.below instanceof Overlay ? view.files.below.consulted : new Set<string>();
  const consultedBefore = [...consulted];
  const staged = new Set(view.stagedPaths(folder.path));
  const rulesAbove = [...ancestorsOf(folder.path), ""].flatMap((each) => view.stagedPaths(childOf(each, ".gitignore")));
  const stagedRules = all ? [] : [...staged, ...rulesAbove].filter((path) => nameOf(path) === ".gitignore");
  const scope = new SearchScope(view, folder, { filePattern, all, areRulesStaged: stagedRules.length > 0 });
  const fromView = new Set([...staged].filter((path) => view.files.stat(path)?.kind === "file" && scope.admits(path)));

  const superseded: string[] = [];
  if (view.disk.stat(folder.path)?.kind === "folder") {
    for (const path of await legacyFiles(context, scope)) if (!staged.has(path)) fromView.add(path);
    await searchDisk(context, scope.flags(), (path) => {
      if (!scope.admitsFound(path)) return false;
      if (staged.has(path)) superseded.push(path);
      return !staged.has(path) && !fromView.has(path);
    });
  }
  const unverified = changedSince(started, view.disk.root, hits.files());
  hits.remove(unverified);
  const matched = await searchView(context, [...fromView, ...unverified].sort());

  // Only the pending operations that add, hide or change a match are part of the answer.
  consulted.clear();
  for (const id of consultedBefore) consulted.add(id);
  for (const path of [...stagedRules, ...superseded, ...matched])
    if (staged.has(path) || rulesAbove.includes(path)) view.files.stat(path);
}

/** ripgrep takes unmarked files for UTF-8, so it would miss `café` in one that is read here as Windows-1252. */
async function legacyFiles(context: SearchContext, scope: SearchScope): Promise<string[]> {
  const { view, pattern } = context;
  const inLegacy = decoderFor("Windows-1252").write(encodeLossily(pattern.text, "Windows-1252"));
  if (!/[^\t -~]/.test(inLegacy)) return [];
  const paths: string[] = [];
  const flags = ["--max-count=1", "--encoding=windows-1252", ...scope.flags()];
  await searchDisk({ ...context, hits: new FirstHits(1) }, flags, (path) => {
    if (scope.admitsFound(path)) paths.push(path);
    return false;
  });
  return paths.filter((path) => {
    try {
      return streamText(view, placeOf(view, path)).charset.guessed;
    } catch (error) {
      if (!isExpected(error)) throw error;
      return false;
    }
  });
}

/**
 * ripgrep opens files by path, so a link swapped in while it runs could lead it outside. Any swap moves the change time
 * of a folder above the file. These files are searched again through the view, which follows no link.
 */
function changedSince(time: number, root: string, files: readonly FileHits[]): Set<string> {
  const foldersOf = (path: string): string[] => [...ancestorsOf(path), ""];
  const hasChanged = (folder: string): boolean => {
    try {
      const { ctimeMs } = fs.lstatSync(system.join(root, folder));
      return ctimeMs > time - (ctimeMs % 1000 === 0 ? 2000 : 50);
    } catch {
      return true;
    }
  };
  // Parents are checked after their children, so a swap during these checks is noticed too.
  const folders = [...new Set(files.flatMap(({ path }) => foldersOf(path)))].sort((a, b) => b.length - a.length);
  const changed = new Set(folders.filter(hasChanged));
  const paths = changed.size > 0 ? files.map(({ path }) => path) : [];
  return new Set(paths.filter((path) => foldersOf(path).some((folder) => changed.has(folder))));
}
