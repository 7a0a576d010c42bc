import fs from "node:fs";
import { ifPresent, Refusal } from "../common/errors.ts";
import { MIB } from "../common/limits.ts";
import { Task } from "../common/task.ts";
import { byteSize } from "../common/words.ts";
import { hashOf, writeAll } from "../storage/content.ts";
import { withFile } from "../storage/durable.ts";
import { removeTree } from "../storage/remove-tree.ts";
import { versionOf } from "../storage/stamp.ts";
import { type Entry, sameEntry } from "../workspace/disk/tree.ts";
import { childOf, parentOf } from "../workspace/paths/real-paths.ts";
import type { Dependencies } from "./dependencies.ts";
import { type Item, unlessForbidden, type VisibleFiles } from "./visible-files.ts";

const MOST_BYTES = 4096 * MIB;
const MOST_ENTRIES = 500_000;

export interface Copied {
  entry: Entry;
  /** The file's inode, size and times in the copy, which change if a command touches it. */
  stamp?: string;
  /** The version of the file that was copied, and whether it could still change under that version. */
  version?: string;
  isFresh?: boolean;
  isStaged?: boolean;
}

/** What was copied, by real path. */
export type Manifest = ReadonlyMap<string, Copied>;

/** An earlier copy. */
export interface Earlier {
  manifest: Manifest;
  /** The folders that are known to be as the manifest says, with all their files. Each gives its number of entries. */
  untouched?: ReadonlyMap<string, number>;
}

/** Finds the folders of a copy in which the last command changed nothing. */
export async function findUntouched(root: string, manifest: Manifest): Promise<Map<string, number>> {
  const untouched = new Map<string, number>();
  const sizes = new Map<string, number>();
  for (const path of manifest.keys()) sizes.set(parentOf(path), (sizes.get(parentOf(path)) ?? 0) + 1);
  const task = new Task();
  const folders = [""];
  for (const folder of folders) {
    await task.checkpoint();
    const names = fs.readdirSync(`${root}/${folder}`);
    const isSame = names.map((name) => {
      const path = childOf(folder, name);
      const { entry, stamp } = manifest.get(path) ?? {};
      if (!entry) return false;
      const found = fs.lstatSync(`${root}/${path}`);
      if (entry.kind === "link") return found.isSymbolicLink();
      if (entry.kind !== "folder") return versionOf(found) === stamp;
      return found.isDirectory() && (found.mode & 0o7777) === (entry.mode | 0o700) && folders.push(path) > 0;
    });
    if (isSame.every(Boolean) && names.length === sizes.get(folder)) untouched.set(folder, names.length);
  }
  return untouched;
}

/** The hash of a file that has not changed since it was copied. */
export function hashIn(manifest: Manifest, { path, version }: Item): string | undefined {
  const copied = manifest.get(path);
  const isSame = copied !== undefined && copied.version === version && !copied.isFresh;
  return isSame && copied.entry.kind === "file" ? copied.entry.hash : undefined;
}

/** Thrown where a kept copy cannot be brought up to date, and must be made anew. */
export class Spoiled extends Error {}

const isKind = (found: fs.Dirent, kind: Item["kind"]): boolean =>
  kind === "file" ? found.isFile() : kind === "folder" ? found.isDirectory() : found.isSymbolicLink();

/**
 * A copy of the visible files, for commands to run on. If `root` holds an earlier copy, only what differs is written.
 * A command may have left anything there, so no link in it is followed.
 */
export class Copy {
  root: string;
  /** Whatever is not here was never shown to the command. */
  readonly copied = new Map<string, Copied>();
  readonly visible: VisibleFiles;
  readonly dependencies: Dependencies;
  /** Whether `copied` differs from the earlier manifest in any file. */
  isChanged = false;
  private readonly earlier: Manifest | undefined;
  private readonly untouched: Earlier["untouched"];
  private readonly began = Date.now();
  private bytes = 0;
  private hasNewOutput = false;

  constructor(root: string, visible: VisibleFiles, dependencies: Dependencies, earlier?: Earlier) {
    this.root = root;
    this.visible = visible;
    this.dependencies = dependencies;
    this.earlier = earlier?.manifest;
    this.untouched = earlier?.untouched;
  }

  async fill(): Promise<void> {
    const { visible, dependencies } = this;
    await visible.load({ entersIgnored: true });
    const folders = [""];
    const staged: [Item, isThere: boolean][] = [];
    for (const folder of folders) {
      await visible.task.checkpoint();
      const items = visible.list(folder);
      const present = await this.clear(folder, items);
      for (const item of items) {
        const isThere = present.has(item.name);
        if (item.kind !== "file" && (await dependencies.share(item, this.placeOf(item.path)))) continue;
        this.requireRoom(item);
        if (item.kind === "folder") folders.push(this.copyFolder(item, isThere));
        else if (item.kind === "link") this.copyLink(item, isThere);
        else if (item.isStaged) staged.push([item, isThere]);
        else if (!isThere || !this.keep(item)) await this.copyFile(item, isThere);
      }
    }
    // A build cache may hold something of a file that has become a secret, or of packages that were once staged.
    if ([...visible.hidden, ...dependencies.folders].some((path) => this.earlier?.has(path))) throw new Spoiled();
    // Output that the user has built knows nothing of what is staged, so that must be the newer.
    for (const [item, isThere] of staged)
      if (!isThere || this.hasNewOutput || !this.keep(item)) await this.copyFile(item, isThere);
    if (this.hasLostProposal()) throw new Spoiled();
    await dependencies.shareParents(this.root);
    this.isChanged ||= this.copied.size !== this.earlier?.size;
  }

  /** Whether a file that was staged has been neither applied nor staged anew. What was built from it must go too. */
  private hasLostProposal(): boolean {
    for (const [path, { entry, isStaged }] of this.earlier ?? []) {
      const now = isStaged ? this.copied.get(path) : undefined;
      if (isStaged && !now?.isStaged && !sameEntry(entry, now?.entry)) return true;
    }
    return false;
  }

  private placeOf(path: string): string {
    return `${this.root}/${path}`;
  }

  /** Removes what does not belong in a folder of the copy, and returns the names of the items that are there. */
  private async clear(folder: string, items: readonly Item[]): Promise<Set<string>> {
    const present = new Set<string>();
    if (!this.earlier) return present;
    const wasThere = ({ path, kind }: Item): boolean => this.earlier?.get(path)?.entry.kind === kind;
    if (this.untouched?.get(folder) === items.length && items.every(wasThere))
      return new Set(items.map(({ name }) => name));
    const kinds = new Map(items.map(({ name, kind }) => [name, kind]));
    for (const found of fs.readdirSync(this.placeOf(folder), { withFileTypes: true })) {
      const [path, kind] = [childOf(folder, found.name), kinds.get(found.name)];
      if (found.name.includes("\ufffd") && !kind) throw new Spoiled();
      if (kind && isKind(found, kind)) present.add(found.name);
      else if (kind || !this.isBuildCache(folder, path, found)) await removeTree(this.placeOf(path));
    }
    return present;
  }

  /** Whether a command made it, and git ignores it. */
  private isBuildCache(folder: string, path: string, found: fs.Dirent): boolean {
    const { visible, earlier } = this;
    const kind = found.isDirectory() ? "folder" : "file";
    return !earlier?.has(path) && !visible.hidden.has(path) && visible.ignores(folder, path, kind);
  }

  private requireRoom({ kind, size }: Item): void {
    this.bytes += kind === "file" ? size : 0;
    if (this.bytes <= MOST_BYTES && this.copied.size < MOST_ENTRIES) return;
    throw new Refusal(
      `A command runs on a copy of the base folder, which is over the limit of ${byteSize(MOST_BYTES)} or ${MOST_ENTRIES} files. The user can list large folders in .ysfomlignore.`,
    );
  }

  private copyFolder({ path, mode }: Item, isThere: boolean): string {
    const place = this.placeOf(path);
    // It may stand already as the mount point of packages that could not be shared.
    const found = isThere ? fs.lstatSync(place, { throwIfNoEntry: false }) : undefined;
    if (!found) fs.mkdirSync(place);
    if (!found || (found.mode & 0o7777) !== (mode | 0o700)) fs.chmodSync(place, mode | 0o700);
    this.copied.set(path, { entry: { kind: "folder", mode } });
    return path;
  }

  private copyLink({ path, target = "" }: Item, isThere: boolean): void {
    const place = this.placeOf(path);
    if (!isThere || ifPresent(() => fs.readlinkSync(place)) !== target) {
      if (isThere) fs.rmSync(place, { force: true });
      fs.symlinkSync(target, place);
    }
    this.copied.set(path, { entry: { kind: "link", target } });
  }

  /** Keeps a file that neither side has changed. In an ignored folder, a command's change to it is a build cache. */
  private keep(item: Item): boolean {
    const { path, version, mode } = item;
    const copied = this.earlier?.get(path);
    if (copied?.entry.kind !== "file" || copied.version !== version || copied.entry.mode !== mode) return false;
    if (copied.isStaged !== item.isStaged) return false;
    const isCache = item.isIgnored && !item.isStaged && this.visible.isInIgnoredFolder(path);
    const isIntact = isCache || this.untouched?.has(parentOf(path));
    if (!isIntact && versionOf(fs.lstatSync(this.placeOf(path))) !== copied.stamp) return false;
    if (copied.isFresh && unlessForbidden(() => hashOf(this.visible.view.files.content(path))) !== copied.entry.hash)
      return false;
    const isSettled = copied.isFresh && !item.isFresh;
    this.copied.set(path, isSettled ? { ...copied, isFresh: false } : copied);
    this.isChanged ||= isSettled === true;
    item.hash = copied.entry.hash;
    return true;
  }

  private async copyFile(item: Item, isThere: boolean): Promise<void> {
    const place = this.placeOf(item.path);
    await this.visible.task.checkpoint();
    if (isThere) fs.unlinkSync(place);
    this.isChanged = true;
    this.hasNewOutput ||= item.isIgnored && !item.isStaged;
    if (!unlessForbidden(() => withFile(place, "wx", (descriptor) => this.write(item, descriptor))))
      fs.rmSync(place, { force: true });
  }

  private write(item: Item, descriptor: number): true {
    const { path, mode, size, version, isFresh, isStaged } = item;
    const content = this.visible.view.files.content(path);
    function* writing(): Generator<Buffer> {
      for (const chunk of content) {
        writeAll(descriptor, chunk);
        yield chunk;
      }
    }
    const hash = hashOf(writing());
    fs.fchmodSync(descriptor, mode);
    // Build tools go by dates, so a source that replaces another must be newer than what was built from that.
    const keepsDate = !this.earlier || (item.isIgnored && !item.isStaged);
    const seconds = ((keepsDate && item.modified) || this.began) / 1000;
    fs.futimesSync(descriptor, seconds, seconds);
    const stamp = versionOf(fs.fstatSync(descriptor));
    this.copied.set(path, { entry: { kind: "file", mode, size, hash }, stamp, version, isFresh, isStaged });
    item.hash = hash;
    return true;
  }
}
