import fs from "node:fs";
import path from "node:path";
import { canonicalPath } from "../../common/host.ts";

const MOST_LINKS = 40;

export interface Places {
  /** It may be left out where `folders` names some. */
  base?: string;
  folders?: string[];
  stateDir: string;
  /** This file need not exist. */
  configFile: string;
}

/** Returns undefined on any error. Callers check that a path exists first, since throwing is slow. */
function attempt(read: () => string | undefined): string | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Where an absolute path's own entry is, with the links among its parents followed. */
export function entryOf(target: string, links = 0): string {
  const parent = path.dirname(target);
  return parent === target ? target : path.join(destinationOf(parent, links), path.basename(target));
}

/** Where writing to an absolute path would land, through a dangling link too. It never throws. */
export function destinationOf(target: string, links = 0): string {
  const real = attempt(() => (fs.existsSync(target) ? canonicalPath(target) : undefined));
  if (real !== undefined) return real;
  const entry = entryOf(target, links);
  const isLink = (): boolean => links < MOST_LINKS && fs.lstatSync(entry, { throwIfNoEntry: false }) !== undefined;
  const link = attempt(() => (isLink() ? fs.readlinkSync(entry) : undefined));
  return link === undefined ? entry : destinationOf(path.resolve(path.dirname(entry), link), links + 1);
}

/** The path of `target` from `folder`, with `/`, or undefined if it lies elsewhere. */
export function within(folder: string, target: string): string | undefined {
  const relative = path.relative(folder, target).replaceAll(path.sep, "/");
  return /^\.\.(\/|$)/.test(relative) || path.isAbsolute(relative) ? undefined : relative;
}

/** Unlike `path.resolve`, this keeps `..`, which after a link means the parent of the link's target. */
export function joined(folder: string, name: string): string {
  return path.isAbsolute(name) ? name : `${folder}${path.sep}${name}`;
}
