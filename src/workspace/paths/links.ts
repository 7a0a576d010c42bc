// A protected name is often a link, as `CLAUDE.md` to `docs/rules.md`. What it leads to needs the same protection.
import system from "node:path";
import { isExpected, unlessFailing } from "../../common/errors.ts";
import type { Tree } from "../disk/tree.ts";
import { foldPath } from "./names.ts";
import { childOf, isWithin } from "./real-paths.ts";
import type { Resolver } from "./resolve.ts";

/** Deep enough for `.github/workflows/ci.yml` and `.claude/hooks/check`. */
const DEEPEST = 3;
const PARTLY_GUARDED = /^\.(github|vscode|zed|idea)$/i;

export interface Link {
  name: string;
  /** The real path that it leads to, folded. */
  target: string;
}

/** A link that leads outside or cannot be read is skipped. Its target has only the protection of the folder that it is in. */
function unlessUnreadable<T>(look: () => T[]): T[] {
  return unlessFailing(isExpected, look) ?? [];
}

/** The links at the top of the base folder. */
export function topLinksIn(tree: Pick<Tree, "list">): string[] {
  return unlessUnreadable(() => tree.list("")).flatMap(({ name, kind }) => (kind === "link" ? name : []));
}

export function followLinks(resolver: Resolver, names: readonly string[]): Link[] {
  return names.flatMap((name) =>
    unlessUnreadable(() => [{ name, target: foldPath(resolver.resolve(name, name.split("/"), true)) }]),
  );
}

/** The links among the guarded names at the top of the base folder, and inside the guarded folders there. */
export function guardedLinks(
  tree: Pick<Tree, "list">,
  isGuarded: (path: string) => boolean,
  folder = "",
  depth = 1,
): string[] {
  return unlessUnreadable(() => tree.list(folder)).flatMap(({ name, kind }) => {
    const path = childOf(folder, name);
    if (kind === "file" || !(PARTLY_GUARDED.test(path) || isGuarded(path))) return [];
    if (kind === "link") return [path];
    return kind === "folder" && depth < DEEPEST ? guardedLinks(tree, isGuarded, path, depth + 1) : [];
  });
}

/** The other names that `links` give to a real path. */
export function namesThrough(links: readonly Link[], path: string): string[] {
  if (links.length === 0) return [];
  const folded = foldPath(path);
  return links.flatMap(({ name, target }) =>
    isWithin(folded, target) ? system.posix.join(name, folded.slice(target.length)) : [],
  );
}
