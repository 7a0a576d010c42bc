import fs from "node:fs";
import system from "node:path";
import { LIMITS } from "../../common/limits.ts";
import { ancestorsOf, childOf, nameOf } from "../paths/real-paths.ts";
import { Overlay } from "../view/overlay.ts";
import type { Place, View } from "../view/view.ts";
import { Feed, type FeedOptions, type FeedReport } from "./feed.ts";
import { type FileHits, FirstHits } from "./hits.ts";
import type { Pattern } from "./ripgrep.ts";
import { SearchScope } from "./scope.ts";
import { type SearchContext, searchDisk, searchView } from "./sources.ts";
import { survey } from "./survey.ts";

interface SearchOptions extends FeedOptions {
  pattern: Pattern;
  filePattern?: string;
  all?: boolean;
  /** How many matches are wanted, counted from the first. */
  most: number;
  /** How many matches of one file count. One is enough to learn which files match. */
  perFile?: number;
  /** Files are to be changed by the result, so nothing is taken from an earlier search. */
  isExhaustive?: boolean;
  seconds?: number;
}

interface SearchResult {
  /** In order of path. They hold the first `most` matches, and perhaps a few more. */
  files: FileHits[];
  /** There are matches in files that were dropped. */
  hasMore: boolean;
  timedOut: boolean;
  fed: FeedReport;
}

/** Searches a folder, or one file, as `view` has it. Nothing that comes back depends on a secret or unreachable file. */
export async function search(view: View, place: Place, options: SearchOptions): Promise<SearchResult> {
  const { pattern, most, task, seconds = LIMITS.walkSeconds } = options;
  const over = new AbortController();
  const end = (): void => over.abort();
  const timer = setTimeout(end, seconds * 1000);
  task.signal?.addEventListener("abort", end);
  const feed = new Feed(view, place, options);
  const context = { view, pattern, task, feed, hits: new FirstHits(most, options.perFile), signal: over.signal };
  try {
    if (place.stat?.kind === "folder") await searchFolder(context, place, options);
    else await searchView(context, [place.path]);
  } finally {
    clearTimeout(timer);
    task.signal?.removeEventListener("abort", end);
  }
  await task.checkpoint();
  return {
    files: context.hits.files(),
    hasMore: context.hits.hasDropped,
    timedOut: over.signal.aborted,
    fed: feed.report,
  };
}

async function searchFolder(
  context: SearchContext,
  folder: Place,
  { filePattern, all = false, isExhaustive }: SearchOptions,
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
  const add = (paths: readonly string[]): void => {
    for (const path of paths) if (!staged.has(path) && scope.admitsFound(path)) fromView.add(path);
  };
  if (view.disk.stat(folder.path)?.kind === "folder") {
    const { paths, isRemembered } = await survey(context, scope, { afresh: isExhaustive });
    add(isRemembered ? paths.filter((path) => scope.admits(path)) : paths);
    const left = await searchDisk(context, scope, (path) => {
      if (!scope.admitsFound(path)) return false;
      if (staged.has(path)) superseded.push(path);
      return !staged.has(path) && !fromView.has(path);
    });
    add(left);
    // "Not found" must be true of the files as they are now.
    if (isRemembered && hits.files().length === 0) add((await survey(context, scope, { afresh: true })).paths);
  }
  for (const path of changedSince(started, view.disk.root, hits.files())) fromView.add(path);
  hits.remove(fromView);
  const matched = await searchView(context, fromView);

  // Only the pending operations that add, hide or change a match are part of the answer.
  consulted.clear();
  for (const id of consultedBefore) consulted.add(id);
  for (const path of [...stagedRules, ...superseded, ...matched])
    if (staged.has(path) || rulesAbove.includes(path)) view.files.stat(path);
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
