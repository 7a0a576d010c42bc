import fs from "node:fs";
import path from "node:path";
import { hasCode, unlessFailing } from "../common/errors.ts";
import type { Task } from "../common/task.ts";
import type { Child } from "../workspace/disk/tree.ts";
import { childOf, nameOf } from "../workspace/paths/real-paths.ts";
import type { View } from "../workspace/view/view.ts";
import type { Spot } from "./confinement.ts";

/** bubblewrap's start takes the square of their number, and it has room for 9,000 arguments. */
const MOST_MOUNTS = 1500;
/** Test runners and bundlers fail unless they can write to these, in `node_modules`. */
const CACHES = [".cache", ".tmp", ".vite", ".vite-temp"];

export interface Source {
  view: View;
  isHidden(path: string, child: Child): boolean;
  task: Task;
  /** Without mounts, a folder is lent as a link to the real one. */
  mounts: boolean;
}

/** What the user's own account cannot read, or has just gone, is left out of the copy. */
export function unlessForbidden<T>(read: () => T): T | undefined {
  return unlessFailing((error) => hasCode(error, "EACCES", "EPERM", "ENOENT"), read);
}

/** The folders of installed packages, which a command is lent read-only since they are too large to copy. */
export class Dependencies {
  /** By real path. */
  readonly folders = new Set<string>();
  /** The system's paths of what is lent, and of what must be hidden in that. */
  readonly readable: string[] = [];
  readonly masks: Spot[] = [];
  private readonly source: Source;

  constructor(source: Source) {
    this.source = source;
  }

  /** If `folder` holds packages and can be lent as it is on disk, makes its stand-in at `place`. */
  async lend(folder: string, place: string): Promise<boolean> {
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
    if (children && children.length <= room) this.lendEach(folder, children, place);
    else this.readable.push(this.onDisk(folder));
    return true;
  }

  /** Lending a folder's entries one by one leaves room between them for empty caches. */
  private lendEach(folder: string, children: readonly Child[], place: string): void {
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
    // Or adding a package would seem to work.
    fs.chmodSync(place, 0o555);
  }

  /** Undefined if not all of it can be seen and masked. Sockets are among it: one would work even read-only. */
  private async findHidden(start: string): Promise<Spot[] | undefined> {
    const { view, isHidden, task } = this.source;
    const masks: Spot[] = [];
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

  private onDisk(target: string): string {
    return path.join(this.source.view.disk.root, target);
  }
}
