import fs from "node:fs";
import path from "node:path";
import { hasCode, unlessFailing } from "../common/errors.ts";
import type { Task } from "../common/task.ts";
import type { Child } from "../workspace/disk/tree.ts";
import { childOf, nameOf } from "../workspace/paths/real-paths.ts";
import type { View } from "../workspace/view/view.ts";
import type { HiddenPath } from "./confinement.ts";

/** bubblewrap's start-up time is quadratic in the number of mounts, and it takes at most 9,000 arguments. */
const MOST_MOUNTS = 1500;
/** Test runners and bundlers fail unless they can write to these, in `node_modules`. */
const CACHES = [".cache", ".tmp", ".vite", ".vite-temp"];

export interface Source {
  view: View;
  isHidden(path: string, child: Child): boolean;
  task: Task;
  /** Whether the sandbox can mount folders. If not, a dependency folder is shared through a link. */
  mounts: boolean;
}

/** What the user's own account cannot read, or has just gone, is left out of the copy. */
export function unlessForbidden<T>(read: () => T): T | undefined {
  return unlessFailing((error) => hasCode(error, "EACCES", "EPERM", "ENOENT"), read);
}

/** The folders of installed packages, which are shared with a command read-only since they are too large to copy. */
export class Dependencies {
  /** The real paths of the shared folders. */
  readonly folders = new Set<string>();
  /** The absolute paths that are shared, and the paths inside them that must be hidden. */
  readonly readable: string[] = [];
  readonly masks: HiddenPath[] = [];
  private readonly source: Source;

  constructor(source: Source) {
    this.source = source;
  }

  /** If `folder` holds packages and can be shared as it is on disk, makes its mount point or link at `place`. */
  async share(folder: string, place: string): Promise<boolean> {
    const { view, mounts } = this.source;
    const isNodes = nameOf(folder) === "node_modules";
    const isDependency = isNodes || unlessForbidden(() => view.files.stat(`${folder}/pyvenv.cfg`));
    const masks = isDependency && view.stagedPaths(folder).length === 0 && (await this.findHidden(folder));
    const room = masks ? MOST_MOUNTS - this.readable.length - this.masks.length - masks.length : 0;
    if (!masks || room < 1) return false;
    this.masks.push(...masks);
    this.folders.add(folder);
    if (mounts) fs.mkdirSync(place);
    else fs.symlinkSync(this.onDisk(folder), place);
    const children = mounts && isNodes ? view.files.list(folder) : undefined;
    if (children && children.length <= room) this.shareEach(folder, children, place);
    else this.readable.push(this.onDisk(folder));
    return true;
  }

  /** Mounts a folder's entries one by one, so that writable cache folders can stand beside them. */
  private shareEach(folder: string, children: readonly Child[], place: string): void {
    const { view, isHidden } = this.source;
    for (const name of CACHES) fs.mkdirSync(path.join(place, name));
    for (const child of children) {
      const [target, standIn] = [childOf(folder, child.name), path.join(place, child.name)];
      const stat = CACHES.includes(child.name) || isHidden(target, child) ? undefined : view.files.stat(target);
      if (stat?.target !== undefined) fs.symlinkSync(stat.target, standIn);
      else if (stat) {
        if (stat.kind === "folder") fs.mkdirSync(standIn);
        else fs.writeFileSync(standIn, "");
        this.readable.push(this.onDisk(target));
      }
    }
    // The folder is read-only, so that adding a package fails instead of being silently dropped.
    fs.chmodSync(place, 0o555);
  }

  /** Lists what must be masked, sockets included, or returns undefined if some of it cannot be listed or masked. */
  private async findHidden(start: string): Promise<HiddenPath[] | undefined> {
    const { view, isHidden, task } = this.source;
    const masks: HiddenPath[] = [];
    const folders = [start];
    for (const folder of folders) {
      await task.checkpoint();
      const children = unlessForbidden(() => view.files.list(folder));
      if (!children || children.some((child) => child.name.includes("\ufffd"))) return undefined;
      for (const child of children) {
        const [target, isFolder] = [childOf(folder, child.name), child.kind === "folder"];
        if (!isHidden(target, child)) {
          if (isFolder) folders.push(target);
        } else if (child.kind === "link") return undefined;
        else masks.push({ path: this.onDisk(target), isFolder });
      }
    }
    return masks;
  }

  contains(target: string): boolean {
    return [...this.folders].some((folder) => target.startsWith(`${folder}/`));
  }

  private onDisk(target: string): string {
    const { disk } = this.source.view;
    return path.join(disk.root, target);
  }
}
