import fs from "node:fs";
import path from "node:path";
import { isExpected, isSystemError, unlessFailing } from "../common/errors.ts";
import { isInside } from "../common/inside.ts";
import { removeTree } from "../storage/remove-tree.ts";
import type { Child } from "../workspace/disk/tree.ts";
import { childOf } from "../workspace/paths/real-paths.ts";
import { Workspace } from "../workspace/workspace.ts";
import type { HiddenPath, StandIn } from "./confinement.ts";
import { type Item, unlessForbidden, VisibleFiles } from "./visible-files.ts";

/** bubblewrap's start-up time is quadratic in the number of mounts, and it takes at most 9,000 arguments. */
const MOST_MOUNTS = 1500;
/** Test runners and bundlers fail unless they can write to these, in `node_modules`. */
const CACHES = [".cache", ".tmp", ".vite", ".vite-temp"];
const NODE_MODULES = "node_modules";

export interface Lending {
  /** Whether the sandbox can mount folders. If not, a dependency folder is shared through a link. */
  mounts: boolean;
  /** A throwaway folder. */
  work: string;
  /** The state folders and configuration files. */
  ours: readonly string[];
  /** The user's settings, which also hold for packages outside the base folder. */
  secrets: { add: readonly string[]; except: readonly string[] };
}

const realFolder = (place: string): string | undefined =>
  unlessFailing(isSystemError, () => (fs.statSync(place).isDirectory() ? fs.realpathSync.native(place) : undefined));

/** The folders of installed packages, which are shared with a command read-only since they are too large to copy. */
export class Dependencies {
  /** The real paths of the shared folders. */
  readonly folders = new Set<string>();
  /** The absolute paths that are shared, and the paths inside them that must be hidden. */
  readonly readable: string[] = [];
  readonly masks: HiddenPath[] = [];
  /** For a `node_modules` outside the base folder, the folder with writable caches that takes its place. */
  readonly standIns: StandIn[] = [];
  /** The folders of packages that a command would look in, but that could not be shared. */
  readonly withheld: string[] = [];
  private readonly visible: VisibleFiles;
  private readonly lending: Lending;
  private readonly outside = new Map<string, boolean>();

  constructor(visible: VisibleFiles, lending: Lending) {
    this.visible = visible;
    this.lending = lending;
  }

  /** If `item` holds packages or leads to some, and they can be shared, makes its mount point or link at `place`. */
  async share(item: Item, place: string): Promise<boolean> {
    const { visible } = this;
    if (item.kind === "link") return this.shareLinked(item, place);
    if (!visible.holdsPackages(item) || visible.view.stagedPaths(item.path).length > 0) return false;
    if (!(await this.lend(visible, item.path, place))) return false;
    this.folders.add(item.path);
    return true;
  }

  /** Node also looks for packages in the folders above, where a monorepo keeps them. */
  async shareParents(copy: string): Promise<void> {
    const nearest = path.join(copy, "..", NODE_MODULES);
    if (!this.lending.mounts) fs.rmSync(nearest, { force: true });
    for (let folder = this.base; folder !== path.dirname(folder); folder = path.dirname(folder)) {
      const place = path.join(folder, "..", NODE_MODULES);
      const real = realFolder(place);
      if (real === undefined || isInside(this.base, real)) continue;
      if (!(await this.lendOutside(real))) this.withheld.push(place);
      else if (!this.lending.mounts && !fs.existsSync(nearest)) fs.symlinkSync(real, nearest);
      else if (real !== place) this.standIns.push({ at: place, linkTo: real });
    }
  }

  contains(target: string): boolean {
    return [...this.folders].some((folder) => target.startsWith(`${folder}/`));
  }

  private get base(): string {
    return this.visible.view.disk.root;
  }

  /** The agent can give any link this name, so it counts only as it is on disk, and only if its target is named so too. */
  private async shareLinked({ name, path: link, isStaged }: Item, place: string): Promise<boolean> {
    const real = name === NODE_MODULES && !isStaged ? realFolder(path.join(this.base, link)) : undefined;
    if (real === undefined || isInside(real, this.base)) return false;
    if (isInside(this.base, real) || !(await this.lendOutside(real))) {
      this.withheld.push(link);
      return false;
    }
    fs.rmSync(place, { force: true });
    fs.symlinkSync(real, place);
    this.folders.add(link);
    return true;
  }

  private async lendOutside(real: string): Promise<boolean> {
    const known = this.outside.get(real);
    if (known !== undefined || path.basename(real) !== NODE_MODULES) return known ?? false;
    const { ours, secrets, work, mounts } = this.lending;
    const place = path.join(work, `packages${this.outside.size}`);
    const open = (): VisibleFiles =>
      new VisibleFiles(new Workspace(real, { unreachable: ours, guarded: [], secrets }).view(), this.visible.task);
    const visible = unlessFailing(isExpected, open);
    const isLent = visible !== undefined && (await visible.view.disk.visit(() => this.lend(visible, "", place)));
    if (isLent && mounts && !this.readable.includes(real)) this.standIns.push({ at: real, folder: place });
    this.outside.set(real, isLent);
    return isLent;
  }

  /** Shares a folder of an visible's disk, unless some of what must be hidden in it cannot be. */
  private async lend(visible: VisibleFiles, folder: string, place: string): Promise<boolean> {
    const { view } = visible;
    const onDisk = path.join(view.disk.root, folder);
    const masks = await findHidden(visible, folder);
    const room = masks ? MOST_MOUNTS - this.readable.length - this.masks.length - masks.length : 0;
    if (!masks || room < 1) return false;
    this.masks.push(...masks);
    const children = this.lending.mounts && path.basename(onDisk) === NODE_MODULES && view.files.list(folder);
    if (children && children.length <= room) await this.lendEach(visible, folder, children, place);
    else {
      await removeTree(place);
      if (this.lending.mounts) fs.mkdirSync(place);
      else fs.symlinkSync(onDisk, place);
      this.readable.push(onDisk);
    }
    return true;
  }

  /** Mounts a folder's entries one by one, so that writable cache folders can stand beside them. */
  private async lendEach(visible: VisibleFiles, folder: string, children: Child[], place: string): Promise<void> {
    const { view } = visible;
    const shown = children.filter((child) => !visible.isHidden(childOf(folder, child.name), child));
    const kinds = new Map(shown.map(({ name, kind }) => [name, kind]));
    for (const name of CACHES) kinds.set(name, "folder");
    const present = await keepOnly(place, (found) => found.isDirectory() && kinds.get(found.name) === "folder");
    for (const [name, kind] of kinds) {
      const [target, standIn] = [childOf(folder, name), path.join(place, name)];
      const leadsTo = kind === "link" ? view.files.stat(target)?.target : undefined;
      if (leadsTo !== undefined) fs.symlinkSync(leadsTo, standIn);
      else if (kind !== "folder") fs.writeFileSync(standIn, "");
      else if (!present.has(name)) fs.mkdirSync(standIn);
      if (kind !== "link" && !CACHES.includes(name)) this.readable.push(path.join(view.disk.root, target));
    }
    // The folder is read-only, so that adding a package fails instead of being silently dropped.
    fs.chmodSync(place, 0o555);
  }
}

/** Makes `place` a folder that holds only what is wanted, and returns the names of that. */
async function keepOnly(place: string, isWanted: (found: fs.Dirent) => boolean): Promise<Set<string>> {
  fs.mkdirSync(place, { recursive: true });
  fs.chmodSync(place, 0o755);
  const present = new Set<string>();
  for (const found of fs.readdirSync(place, { withFileTypes: true })) {
    if (isWanted(found)) present.add(found.name);
    else if (found.isDirectory()) await removeTree(path.join(place, found.name));
    else fs.unlinkSync(path.join(place, found.name));
  }
  return present;
}

/** Lists what must be masked, sockets included, or returns undefined if some of it cannot be listed or masked. */
async function findHidden(visible: VisibleFiles, start: string): Promise<HiddenPath[] | undefined> {
  const { view, task } = visible;
  const masks: HiddenPath[] = [];
  const folders = [start];
  for (const folder of folders) {
    await task.checkpoint();
    const children = unlessForbidden(() => view.files.list(folder));
    if (!children || children.some((child) => child.name.includes("\ufffd"))) return undefined;
    for (const child of children) {
      const [target, isFolder] = [childOf(folder, child.name), child.kind === "folder"];
      if (!visible.isHidden(target, child)) {
        if (isFolder) folders.push(target);
      } else if (child.kind === "link") return undefined;
      else masks.push({ path: path.join(view.disk.root, target), isFolder });
    }
  }
  return masks;
}
