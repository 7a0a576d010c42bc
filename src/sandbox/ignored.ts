// Build output and caches would come back for review as hundreds of new files, so what git ignores is dropped.
import { getOrAdd } from "../common/collections.ts";
import { parentOf } from "../workspace/paths/real-paths.ts";
import { IgnoreRules, isIgnored, type Scope } from "../workspace/search/ignore-rules.ts";
import type { View } from "../workspace/view/view.ts";

/** For a path, the outermost part of it that git ignores, if any. A folder's ends in `/`. */
export type IgnoredPart = (path: string, kind: string) => string | undefined;

/** `view` shows the copy as the command left it, since many tools put a `.gitignore` in their own cache folder. */
export function ignoredIn(view: View): IgnoredPart {
  const rules = new IgnoreRules(view);
  const folders = new Map<string, Scope[] | string>();
  const scopesIn = (folder: string): Scope[] | string =>
    getOrAdd(folders, folder, () => {
      const outer = folder === "" ? [] : scopesIn(parentOf(folder));
      if (typeof outer === "string") return outer;
      return folder !== "" && isIgnored(outer, folder, "folder") ? `${folder}/` : rules.within(folder, outer);
    });
  return (path, kind) => {
    const scopes = scopesIn(kind === "folder" ? path : parentOf(path));
    if (typeof scopes === "string") return scopes;
    return kind !== "folder" && isIgnored(scopes, path, "file") ? path : undefined;
  };
}
