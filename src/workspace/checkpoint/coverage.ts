// What a checkpoint covers. Taking one and comparing the disk with one both ask here, so they cannot disagree.
import fs from "node:fs";
import system from "node:path";
import { groupBy } from "../../common/collections.ts";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { listSome, quote } from "../../common/words.ts";
import { type Content, readBytes } from "../../storage/content.ts";
import { isSpare } from "../commit/steps.ts";
import type { Disk } from "../disk/disk.ts";
import { isQuickToMatch, matcher } from "../paths/patterns.ts";
import { marksEnvironment } from "../paths/protected-names.ts";
import { isInGit, type Protection } from "../paths/protection.ts";
import { childOf, nameOf } from "../paths/real-paths.ts";
import { isIgnored, type Scope } from "../search/ignore-rules.ts";

export const LARGEST_FILE = 64 * MIB;

/** Why a path is not covered. The last two arise only in a restore. */
export const SKIP_REASONS = {
  git: "git's own",
  ignored: "ignored by git",
  dependencies: "dependencies",
  ours: "this server's state or configuration",
  large: "over 64 MiB",
  placeholder: "a cloud placeholder, or with no data on this disk",
  changing: "being written at that moment",
  unreadable: "unreadable",
  special: "a pipe, socket or device",
  limit: "past a checkpoint's limit of files or bytes",
  blocked: "something is in the way that this point does not cover",
  gone: "moved and then deleted from outside, so only a checkpoint can have it",
} as const;

export type SkipReason = keyof typeof SKIP_REASONS;

export interface Skipped {
  path: string;
  reason: SkipReason;
  /** It was there at the point, and is not now. */
  isGone?: true;
}

/** What a file or folder keeps when it is moved. An inode alone is soon given to another, and a device's number may not outlast a restart. */
export function identityOf(stats: fs.Stats | undefined): string | undefined {
  return stats?.ino ? `${stats.ino} ${stats.birthtimeMs}` : undefined;
}

/** A line for each reason. */
export function describeSkipped(skipped: readonly Skipped[], lead: string, most = 10): string[] {
  return Array.from(
    groupBy(skipped, ({ reason }) => reason),
    ([reason, alike]) => {
      const names = listSome(
        alike.slice(0, most).map(({ path }) => quote(path)),
        most,
        alike.length,
      );
      return `${lead} (${SKIP_REASONS[reason]}): ${names}.`;
    },
  );
}

const DEPENDENCY_FOLDERS = new Set(["node_modules", "bower_components", "jspm_packages"]);
/** Some disks keep a smaller file beside its name, and so give it no blocks either. */
const LARGEST_INLINE = 1024;

/** One name in a folder. `stats` is missing for a folder, which is looked at only once it has answered a listing. */
export interface Found {
  name: string;
  path: string;
  stats?: fs.Stats;
  /** Why no checkpoint covers it, whatever any ignore file says. */
  reason?: SkipReason;
}

/** Reading a file that a cloud client has evicted would download it. Windows lists every cloud file as a link. */
function isPlaceholder({ size, blocks }: fs.Stats, isListedAsLink: boolean): boolean {
  return blocks === 0 && size > (process.platform === "darwin" || isListedAsLink ? 0 : LARGEST_INLINE);
}

function reasonFor(stats: fs.Stats, isListedAsLink: boolean): SkipReason | undefined {
  if (!stats.isFile()) return stats.isSymbolicLink() ? undefined : "special";
  if (isPlaceholder(stats, isListedAsLink)) return "placeholder";
  return stats.size > LARGEST_FILE ? "large" : undefined;
}

/** Looks at the base folder by plain paths, which is what makes a checkpoint quick. Contents are read through `Disk`. */
export class Coverage {
  private readonly disk: Disk;
  private readonly protection: Protection;
  private readonly prefix: string;

  constructor(disk: Disk, protection: Protection) {
    this.disk = disk;
    this.protection = protection;
    this.prefix = system.join(disk.root, system.sep);
  }

  /** Undefined if it has gone or cannot be looked at. */
  stat(path: string): fs.Stats | undefined {
    // This runs for every file, so it makes no closure.
    try {
      return fs.lstatSync(this.prefix + path);
    } catch (error) {
      if (isSystemError(error)) return undefined;
      throw error;
    }
  }

  /** Undefined if the folder cannot be listed. */
  list(folder: string): Found[] | undefined {
    const children = unlessFailing(isSystemError, () => fs.readdirSync(this.prefix + folder, { withFileTypes: true }));
    if (!children) return undefined;
    const mayHoldOurs = this.protection.holdsOurs(folder);
    const found: Found[] = [];
    for (const child of children) {
      const { name } = child;
      const path = childOf(folder, name);
      if (isSpare(name)) continue;
      if (name.startsWith(".") && isInGit(name)) found.push({ name, path, reason: "git" });
      else if (mayHoldOurs && this.protection.isOurs(path)) found.push({ name, path, reason: "ours" });
      else if (child.isDirectory()) found.push({ name, path });
      else {
        const stats = this.stat(path);
        // It may have gone, or have a name that is not UTF-8, or lie in a folder that may only be listed.
        if (!stats) found.push({ name, path, reason: "unreadable" });
        else if (stats.isDirectory()) found.push({ name, path });
        else found.push({ name, path, stats, reason: reasonFor(stats, child.isSymbolicLink()) });
      }
    }
    return found;
  }

  /** Why a folder is not entered, as far as its name tells. */
  folderReason(path: string, scopes: readonly Scope[]): SkipReason | undefined {
    if (DEPENDENCY_FOLDERS.has(nameOf(path))) return "dependencies";
    return isIgnored(scopes, path, "folder") ? "ignored" : undefined;
  }

  isEnvironment(children: readonly Found[]): boolean {
    return children.some(marksEnvironment);
  }

  /** The ignore rules inside a folder that has these children now. */
  scopesIn(folder: string, children: readonly Found[], outer: readonly Scope[]): readonly Scope[] {
    const file = children.find(({ name, stats, reason }) => name === ".gitignore" && stats?.isFile() && !reason);
    const read = (): readonly Scope[] | undefined =>
      file?.stats && this.withRules(folder, this.disk.content(file.path), file.stats.size, outer);
    return unlessFailing(isSystemError, read) ?? outer;
  }

  /** Leaving a slow rule out is safe, as that only covers more. */
  withRules(folder: string, gitignore: Content, size: number, outer: readonly Scope[]): readonly Scope[] {
    const lines = readBytes(gitignore, Math.min(size, MIB)).toString().split(/\r?\n/);
    return [{ folder, rules: matcher(lines.filter(isQuickToMatch), this.disk.ignoresCase) }, ...outer];
  }

  /** Undefined if the link has gone, or if its target is not UTF-8 and so could not be made again. */
  linkTarget(path: string): string | undefined {
    const target = unlessFailing(isSystemError, () => this.disk.stat(path)?.target);
    return target?.includes("\ufffd") ? undefined : target;
  }
}
