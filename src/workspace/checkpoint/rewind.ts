// Compares the disk with a checkpoint, and stages on a view whatever brings the checkpoint back.
import type fs from "node:fs";
import { isSystemError, Refusal } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { type Entry, hashedEntry, sameEntry } from "../disk/tree.ts";
import { childOf, isWithin } from "../paths/real-paths.ts";
import type { Scope } from "../search/ignore-rules.ts";
import type { View } from "../view/view.ts";
import { Coverage, type Found, identityOf, type Skipped, type SkipReason } from "./coverage.ts";
import type { Past, Version } from "./past.ts";
import { type StatIndex, stampBytesOf } from "./stat-index.ts";

export interface RewindOptions {
  view: View;
  past: Past;
  /** Real paths. Only these, and what is in them, are brought back. */
  within: readonly string[];
  index: StatIndex;
  /** The point lies after the checkpoint, at this time. What has not changed since then is as it was, and stays. */
  keepsBefore?: number;
  task: Task;
}

export class Rewind {
  /** What is left as it is, since the checkpoint did not cover it. */
  readonly skipped: Skipped[] = [];
  private readonly options: RewindOptions;
  private readonly coverage: Coverage;

  constructor(options: RewindOptions) {
    this.options = options;
    this.coverage = new Coverage(options.view.disk, options.view.protection);
  }

  async run(): Promise<void> {
    if (await this.options.view.disk.visit(() => this.folder("", [])))
      throw new Refusal("The base folder cannot be listed. Check its permissions and its disk.");
  }

  /**
   * The ignore files of that time say what is covered. Only a folder that has been made since is judged by its own.
   * Returns why the folder was not entered, if it was not.
   */
  private async folder(folder: string, outer: readonly Scope[]): Promise<SkipReason | undefined> {
    const { view, past, index, task } = this.options;
    const { coverage } = this;
    await view.disk.reach(folder);
    const children = coverage.list(folder);
    const wasThere = folder === "" || past.get(folder)?.entry?.kind === "folder";
    if (!children) return "unreadable";
    if (!wasThere && coverage.isEnvironment(children)) return "dependencies";
    const scopes = wasThere ? this.scopesThen(folder, outer) : coverage.scopesIn(folder, children, outer);
    const known = index.filesIn(folder);
    for (const found of children.filter(({ path }) => this.leadsToWanted(path))) {
      await task.checkpoint();
      const { item, stamp } = known.get(found.name) ?? {};
      await this.visit(found, scopes, found.stats && stamp?.equals(stampBytesOf(found.stats)) ? item : undefined);
    }
    const present = new Set(children.map(({ name }) => name));
    const gone = past.namesIn(folder).filter((name) => !present.has(name));
    if (gone.length > 0 && !this.isKept(coverage.stat(folder)))
      for (const name of gone) await this.bringBack(childOf(folder, name));
    return undefined;
  }

  private scopesThen(folder: string, outer: readonly Scope[]): readonly Scope[] {
    const version = this.options.past.get(childOf(folder, ".gitignore"));
    if (version?.entry?.kind !== "file") return outer;
    return this.coverage.withRules(folder, version.content ?? [], version.entry.size, outer);
  }

  /** `indexed` is the file's entry, if its stamp proves that it need not be read. */
  private async visit({ path, stats, reason }: Found, scopes: readonly Scope[], indexed?: Entry): Promise<void> {
    const { past } = this.options;
    const version = past.get(path);
    // A repository that was there and still is goes without saying.
    if (version && !version.entry) return reason === "git" ? undefined : this.skip(path, version.reason);
    const movedHere = past.leftOut.size > 0 && past.leftOut.get(identityOf(stats ?? this.coverage.stat(path)));
    if (movedHere) return this.skip(path, movedHere);
    // A file that has since grown past the limit was still covered.
    if (reason && !(reason === "large" && version)) return this.skip(path, reason);
    if (!stats) return this.visitFolder(path, version, scopes);
    if (this.isKept(stats) || (!version && !this.isWanted(path))) return;
    try {
      if (version && (await this.isSame(path, stats, version.entry, indexed))) return;
      await this.clear(path, version?.entry);
    } catch (error) {
      if (!isSystemError(error)) throw error;
      return this.skip(path, "unreadable");
    }
    await this.bringBack(path);
  }

  private async visitFolder(path: string, version: Version | undefined, scopes: readonly Scope[]): Promise<void> {
    const { files } = this.options.view;
    const old = version?.entry;
    const byName = old?.kind === "folder" ? undefined : this.coverage.folderReason(path, scopes);
    const reason = byName ?? (await this.folder(path, scopes));
    if (reason) return this.skip(path, reason);
    const stats = this.coverage.stat(path);
    if (!stats || this.isKept(stats) || !this.isWanted(path)) return;
    if (old?.kind === "folder") {
      if (old.mode !== (stats.mode & 0o7777)) files.writeEntry(path, old);
    } else if (files.stat(path) && files.list(path).length > 0) {
      if (old) this.skip(path, "blocked");
    } else {
      await this.clear(path, old);
      await this.bringBack(path);
    }
  }

  private async isSame(path: string, stats: fs.Stats, old: Entry, indexed: Entry | undefined): Promise<boolean> {
    const { view, task } = this.options;
    if (stats.isFile() && (old.kind !== "file" || old.size !== stats.size)) return false;
    return sameEntry(old, indexed ?? (await hashedEntry(view.disk, path, task)));
  }

  /** A file that stays a file is replaced in place, so that the review shows its diff. */
  private async clear(path: string, old: Entry | undefined): Promise<void> {
    const { view, task } = this.options;
    const kind = view.files.stat(path)?.kind;
    if (kind === "file" && old?.kind === "file") await view.files.pinLarge(path, task);
    else if (kind) view.files.remove(path);
  }

  private async bringBack(path: string): Promise<void> {
    const { view, past, task } = this.options;
    const version = past.get(path);
    if (!version || !this.leadsToWanted(path)) return;
    if (!version.entry) return this.skip(path, version.reason, true);
    if (view.protection.isUnreachable(path)) return this.skip(path, "ours", true);
    await task.checkpoint();
    // A pending operation may have made a folder here.
    if (version.entry.kind !== "folder" && view.files.stat(path)?.kind === "folder") return this.skip(path, "blocked");
    view.files.writeEntry(path, version.entry, version.content);
    if (version.secret) view.hide(path);
    for (const name of past.namesIn(path)) await this.bringBack(childOf(path, name));
  }

  private isWanted(path: string): boolean {
    return this.options.within.some((wanted) => isWithin(path, wanted));
  }

  private leadsToWanted(path: string): boolean {
    return this.options.within.some((wanted) => isWithin(path, wanted) || isWithin(wanted, path));
  }

  private isKept(stats: fs.Stats | undefined): boolean {
    return stats !== undefined && stats.ctimeMs <= (this.options.keepsBefore ?? Number.NEGATIVE_INFINITY);
  }

  private skip(path: string, reason: SkipReason, isGone?: true): void {
    this.skipped.push({ path, reason, isGone });
  }
}
