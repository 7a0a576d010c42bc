// The files that a command is to find: a view of the base folder, less all that the agent may not read.

import fs from "node:fs";
import { getOrAdd } from "../common/collections.ts";
import { hasCode, unlessFailing } from "../common/errors.ts";
import type { Task } from "../common/task.ts";
import { compareText } from "../common/words.ts";
import { hashOf } from "../storage/content.ts";
import { TICK_MS, versionOf } from "../storage/stamp.ts";
import { listAhead } from "../workspace/disk/list-ahead.ts";
import { type Child, hashedEntry, sameEntry } from "../workspace/disk/tree.ts";
import { marksEnvironment } from "../workspace/paths/protected-names.ts";
import { ancestorsOf, childOf, parentOf } from "../workspace/paths/real-paths.ts";
import { IgnoreRules, isIgnored, type Scope } from "../workspace/search/ignore-rules.ts";
import type { View } from "../workspace/view/view.ts";

const MOST_SCOPES = 200;

export interface Item {
  name: string;
  /** Its real path. */
  path: string;
  kind: "file" | "folder" | "link";
  mode: number;
  size: number;
  target?: string;
  /** Changes whenever a file does: its stamp on disk, or the hash of what is staged. */
  version?: string;
  /** It changed so lately that it may change again under the same version. */
  isFresh?: boolean;
  modified?: number;
  /** A file's SHA-256, once it is known. */
  hash?: string;
  /** It is not on disk as it is here. */
  isStaged: boolean;
  /** By the `.gitignore` files of the view. */
  isIgnored: boolean;
}

const isForbidden = (error: unknown): boolean => hasCode(error, "EACCES", "EPERM", "ENOENT", "ENOTDIR");

/** What the user's own account cannot read, or has just gone, is left out of the copy. */
export function unlessForbidden<T>(read: () => T): T | undefined {
  return unlessFailing(isForbidden, read);
}

/** Compiled rules remember each path that they were asked about, which makes the next walk of a large folder quick. */
const knownScopes = new Map<string, Scope | undefined>();

/** It lists each folder once, so it serves one run or one question. */
export class VisibleFiles {
  readonly view: View;
  readonly task: Task;
  /** The real paths that were left out because the agent may not read them. */
  readonly hidden = new Set<string>();
  private readonly isSecret: (path: string, isFolder: boolean) => boolean;
  private readonly listings = new Map<string, Item[]>();
  /** The rules that hold in each folder that has been listed. One that is ignored whole has none. */
  private readonly scopes = new Map<string, Scope[] | undefined>();

  constructor(view: View, task: Task, isSecret = (path: string, isFolder: boolean) => view.isSecret(path, isFolder)) {
    this.view = view;
    this.task = task;
    this.isSecret = isSecret;
  }

  isHidden(path: string, { kind }: Child): boolean {
    return kind === "special" || this.view.protection.isUnreachable(path) || this.isSecret(path, kind === "folder");
  }

  /** Lists folders on another thread while this one looks at their files. It leaves out installed packages. */
  async load({ entersIgnored }: { entersIgnored: boolean }): Promise<void> {
    const folders = this.listings.size > 0 ? [] : [""];
    for await (const { folder, children } of listAhead(this.view.files, folders, this.task)) {
      if (children instanceof Error && !isForbidden(children)) throw children;
      const items = this.list(folder, children instanceof Error ? [] : children);
      if (folder !== "" && items.some(marksEnvironment)) continue;
      for (const { path, name, kind, isIgnored } of items)
        if (kind === "folder" && name !== "node_modules" && (entersIgnored || !isIgnored)) folders.push(path);
    }
  }

  /** Sorted by name. A folder's parent must have been listed before it. */
  list(folder: string, listed?: Child[]): Item[] {
    return getOrAdd(this.listings, folder, () => {
      const children = listed ?? unlessForbidden(() => this.view.files.list(folder)) ?? [];
      this.scopes.set(folder, this.scopesIn(folder, children));
      const items: Item[] = [];
      for (const child of children) {
        const path = childOf(folder, child.name);
        const isHidden = this.isHidden(path, child);
        const item = isHidden ? undefined : unlessForbidden(() => this.itemAt(folder, child.name, path));
        if (isHidden) this.hidden.add(path);
        else if (item?.kind === child.kind) items.push(item);
      }
      return items.sort((one, other) => compareText(one.name, other.name));
    });
  }

  /** Whether git would ignore something of this name in a folder that has been listed. */
  ignores(folder: string, path: string, kind: string): boolean {
    const scopes = this.scopes.get(folder);
    return !scopes || isIgnored(scopes, path, kind === "folder" ? "folder" : "file");
  }

  isInIgnoredFolder(path: string): boolean {
    return !this.scopes.get(parentOf(path));
  }

  /** Whether it is `node_modules` or a Python environment. */
  holdsPackages({ name, path, kind }: Item): boolean {
    return kind === "folder" && (name === "node_modules" || this.list(path).some(marksEnvironment));
  }

  /**
   * A hash that is equal for the same files, whether they are staged or on disk. It leaves out installed packages and
   * what git ignores, such as logs and build output, unless they are staged. `known` spares it reading a file.
   */
  async fingerprint(known: (item: Item) => string | undefined): Promise<string> {
    await this.load({ entersIgnored: false });
    const lines: string[] = [];
    const folders = [""];
    const skipped = new Set<string>();
    for (const folder of folders) {
      await this.task.checkpoint();
      for (const item of this.list(folder)) {
        const { path, kind, mode, target } = item;
        if (item.isIgnored || this.holdsPackages(item)) skipped.add(path);
        else if (kind === "file") lines.push(`${path}\0${mode & 0o100} ${known(item) ?? (await this.hashOf(item))}`);
        else lines.push(`${path}\0${kind} ${target ?? ""}`);
        if (kind === "folder" && !skipped.has(path)) folders.push(path);
      }
    }
    return hashOf([[...lines, ...this.stagedOutside(new Set(folders), skipped)].join("\0")]);
  }

  /** Undefined if the file can no longer be read. */
  async hashOf(item: Item): Promise<string | undefined> {
    try {
      const entry = item.hash ? undefined : await hashedEntry(this.view.files, item.path, this.task);
      if (entry?.kind === "file") item.hash = entry.hash;
    } catch (error) {
      if (!isForbidden(error)) throw error;
    }
    return item.hash;
  }

  /** Describes what is staged in the places that a fingerprint's walk has skipped, or would have had they still been there. */
  private stagedOutside(walked: ReadonlySet<string>, skipped: ReadonlySet<string>): string[] {
    const { view } = this;
    return view
      .stagedPaths("")
      .sort()
      .flatMap((path) => {
        const top = [path, ...ancestorsOf(path)].find((each) => walked.has(parentOf(each))) ?? path;
        const isSkipped = view.files.stat(top)
          ? skipped.has(top)
          : this.ignores(parentOf(top), top, view.disk.stat(top)?.kind ?? "file");
        if (!isSkipped || view.isSecret(path)) return [];
        const [now, before] = [view.files, view.disk].map((tree) => unlessForbidden(() => tree.entry(path)));
        if (sameEntry(now, before)) return [];
        return `${path}\0staged ${now?.kind === "file" ? `${now.mode & 0o100} ${now.hash}` : now?.kind}`;
      });
  }

  private scopesIn(folder: string, children: readonly Child[]): Scope[] | undefined {
    const outer = folder === "" ? [] : this.scopes.get(parentOf(folder));
    if (!outer || (folder !== "" && isIgnored(outer, folder, "folder"))) return undefined;
    if (!children.some(({ name }) => name === ".gitignore")) return outer;
    const entry = unlessForbidden(() => this.view.files.entry(childOf(folder, ".gitignore")));
    if (entry?.kind !== "file") return outer;
    if (knownScopes.size >= MOST_SCOPES) knownScopes.clear();
    const key = `${this.view.disk.root}\0${folder}\0${entry.hash}`;
    const own = getOrAdd(knownScopes, key, () => new IgnoreRules(this.view).within(folder, [])[0]);
    return own ? [own, ...outer] : outer;
  }

  private itemAt(folder: string, name: string, path: string): Item | undefined {
    const { files, disk } = this.view;
    const onDisk = files.pathOnDisk(path);
    const isStaged = onDisk !== path;
    // This only tells whether a file has changed, so it may go by the plain path, which is twice as fast.
    const found = isStaged
      ? onDisk === undefined
        ? undefined
        : disk.occupant(onDisk)
      : fs.lstatSync(`${disk.root}/${path}`);
    if (found?.isFile() || found?.isDirectory()) {
      const { mode, size, mtimeMs: modified, ctimeMs } = found;
      const kind = found.isFile() ? "file" : "folder";
      const isFresh = Date.now() - ctimeMs < TICK_MS.coarse;
      const isIgnored = this.ignores(folder, path, kind);
      const version = versionOf(found);
      return { name, path, kind, mode: mode & 0o777, size, modified, version, isFresh, isStaged, isIgnored };
    }
    const entry = files.entry(path);
    if (!entry || entry.kind === "special") return undefined;
    const item = { name, path, size: 0, isStaged, isIgnored: this.ignores(folder, path, entry.kind) };
    if (entry.kind === "link") return { ...item, ...entry, mode: 0 };
    const { kind, mode } = entry;
    const file = entry.kind === "file" && { size: entry.size, hash: entry.hash, version: entry.hash };
    return { ...item, kind, mode: mode & 0o777, ...file };
  }
}
