// An operation may reach into folders other than the one that stores it. A real path there is a foreign path: it is
// absolute, uses `/`, and passes through no link.
import system from "node:path";
import { ancestorsOf, isWithin } from "./real-paths.ts";

const ABSOLUTE = system.sep === "/" ? /^\// : /^(\/|[a-z]:)/i;

export function isForeign(path: string): boolean {
  return ABSOLUTE.test(path);
}

/** The foreign path of `path` in the folder whose real path is `root`. */
export function foreignPath(root: string, path = ""): string {
  const top = root.replaceAll(system.sep, "/").replace(/\/$/, "");
  return path === "" ? top || "/" : `${top}/${path}`;
}

/** A foreign path as the real path that it is in `root`, or undefined if it lies elsewhere. */
export function pathIn(root: string, foreign: string): string | undefined {
  const top = foreignPath(root);
  if (top === "/") return foreign.slice(1);
  return isWithin(foreign, top) ? foreign.slice(top.length + 1) : undefined;
}

/** How the folder `to` knows what the folder `from` knows as `path`. */
export function rebase(path: string, from: string, to: string): string {
  const foreign = isForeign(path) ? path : foreignPath(from, path);
  return pathIn(to, foreign) ?? foreign;
}

/** The folders above `path`, nearest first. The base folder is not above a foreign path. */
export function foldersAbove(path: string): string[] {
  return isForeign(path) ? [...ancestorsOf(path)] : [...ancestorsOf(path), ""];
}
