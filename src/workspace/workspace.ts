import path from "node:path";
import { getOrAdd } from "../common/collections.ts";
import { hasCode, isExpected, Refusal, unlessFailing } from "../common/errors.ts";
import { canonicalPath } from "../common/host.ts";
import { quote } from "../common/words.ts";
import { readBytes } from "../storage/content.ts";
import { Disk } from "./disk/disk.ts";
import type { Tree } from "./disk/tree.ts";
import { JoinedDisk } from "./neighbours/joined-disk.ts";
import { JoinedProtection } from "./neighbours/joined-protection.ts";
import { FolderMissing, isPresent, type Neighbours } from "./neighbours/neighbours.ts";
import { Subtree } from "./neighbours/subtree.ts";
import { foreignPath, isForeign, rebase } from "./paths/foreign.ts";
import { type FileSource, IGNORE_FILES, IgnoreFiles, mayHaveIgnoreFiles } from "./paths/ignore-files.ts";
import { followLinks, guardedLinks, topLinksIn } from "./paths/links.ts";
import { type PathRules, partsBelowBase, plainPath } from "./paths/names.ts";
import { ProtectedPaths, Protection, type ProtectionSettings } from "./paths/protection.ts";
import { childOf, nameOf, parentOf } from "./paths/real-paths.ts";
import { Resolver } from "./paths/resolve.ts";
import type { Router } from "./paths/router.ts";
import { View } from "./view/view.ts";

/** The real path of something that may not exist yet, or that lies in a folder closed to us. */
export function realPathOf(target: string): string {
  const absolute = path.resolve(target);
  const parent = path.dirname(absolute);
  try {
    return canonicalPath(absolute);
  } catch (error) {
    if (!hasCode(error, "ENOENT", "ENOTDIR", "EACCES", "EPERM")) throw error;
    return parent === absolute ? absolute : path.join(realPathOf(parent), path.basename(absolute));
  }
}

/** A workspace, with the way to its part of another workspace's tree. */
interface Reached {
  workspace: Workspace;
  within(tree: Tree): Tree;
}

type Beside = Neighbours<{ workspace: Workspace; disk: Disk }>;

/** One base folder with its rules. Its disk and its protection also answer for foreign paths. */
export class Workspace {
  readonly disk: Disk;
  private readonly rules: PathRules;
  private readonly neighbours: Beside | undefined;
  private readonly settings: ProtectedPaths;

  /** The paths in `settings` are absolute. Those outside the base folder need no protection. */
  constructor(base: string, settings: ProtectionSettings, neighbours?: Beside) {
    const root = canonicalPath(base);
    this.neighbours = neighbours;
    this.disk = neighbours ? new JoinedDisk(root, neighbours) : new Disk(root);
    this.rules = { system: path, roots: [this.disk.root, path.resolve(base)] };
    const inside = (paths: readonly string[]): string[] =>
      paths
        .flatMap((each) => [each, realPathOf(each)])
        .flatMap((each) => partsBelowBase(each, this.rules)?.join("/") ?? []);
    const paths = { unreachable: inside(settings.unreachable), guarded: inside(settings.guarded) };
    this.settings = new ProtectedPaths({ ...settings, ...paths }, this.rules.roots);
  }

  /** The protected paths as they are on disk, read once for each request. A staged edit of an ignore file must not count. */
  protection(): Protection {
    const { neighbours } = this;
    if (!neighbours || neighbours.isEmpty) return this.ownProtection();
    return this.disk.once("joined protection", () => new JoinedProtection(neighbours, ...this.protectionSources()));
  }

  /** As `protection`, without what any neighbour says. */
  ownProtection(): Protection {
    return this.disk.once("protection", () => new Protection(...this.protectionSources()));
  }

  /** As `ownProtection`, by the ignore files and links of another tree. */
  protectionIn(tree: Tree): Protection {
    return new Protection(this.settings, this.filesOf(tree), followLinks(this.resolverFor(tree), topLinksIn(tree)));
  }

  /** The neighbours that hold `path`, outermost first, each with its spellings and the real path that it has there. */
  holdersOf(path: string): { roots: readonly string[]; path: string }[] {
    const { neighbours } = this;
    return (neighbours?.holdersOf(path) ?? []).map(({ root, path: inside }) => ({
      roots: neighbours?.isServed(root) ? neighbours.open(root).workspace.rules.roots : [root],
      path: inside,
    }));
  }

  /** The workspaces, this one among them, in which these paths lie. */
  reachedBy(items: readonly { path: string }[]): Reached[] {
    const own = items.some((item) => !isForeign(item.path)) ? [{ workspace: this, within: (tree: Tree) => tree }] : [];
    return [...own, ...(this.neighbours?.reachedBy(items) ?? []).map((root) => this.neighbourAt(root))];
  }

  /** Whether a secret or guarded name that is a link leads elsewhere in `after` than in `before`. */
  redirects(before: Tree, after: Tree): boolean {
    const protection = this.protection();
    const [was, is] = [before, after].map((tree) => {
      const secret = topLinksIn(tree).filter((name) => protection.isSecret(name) || protection.isSecret(`${name}/any`));
      const guarded = guardedLinks(tree, (path) => protection.isGuarded(path));
      return JSON.stringify(followLinks(this.resolverFor(tree), [...secret, ...guarded].sort()));
    });
    return was !== is;
  }

  /** Refuses if the base folder's ignore files cannot be read as they stand in `tree`. */
  requireIgnoreFiles(tree: Tree): void {
    new IgnoreFiles(this.filesOf(tree));
  }

  /** Returns a test of whether a path, as written, names a secret. If the ignore files cannot be read, every path does. */
  secretNames(router?: Router): (name: string) => boolean {
    const { root } = this.disk;
    try {
      const protection = this.protection();
      return (name) => {
        const absolute =
          unlessFailing(isExpected, () => router?.route(name.trim()).absolute) ??
          path.resolve(root, plainPath(name.trim(), path).replaceAll("\\", "/"));
        const real = rebase(foreignPath(absolute), root, root);
        const isKnown = !isForeign(real) || this.holdersOf(real).length > 0;
        const relative = path.relative(root, absolute).replaceAll(path.sep, "/");
        // On Windows there is no relative path to another drive.
        return protection.isSecret(isKnown ? real : relative.replace(/^([a-z]:)?\/+/i, ""));
      };
    } catch {
      return () => true;
    }
  }

  /** With a `router`, it reaches every folder that the router knows. `host` is the view that it is a part of. */
  view(below: Tree = this.disk, router?: Router, host?: View): View {
    const viewOf = (root: string, whole: View): View => {
      const { workspace, within } = this.neighbourAt(root);
      return workspace.view(within(whole.files), undefined, whole);
    };
    return new View(this.disk, below, this.rules, this.protection(), { router, host, viewOf });
  }

  private neighbourAt(root: string): Reached {
    if (!this.neighbours || !isPresent(root)) throw new FolderMissing(root);
    // No foreign path can tell the top of the disk from the base folder.
    if (root === "/") throw new Refusal(`${quote(root)} cannot share a document with another folder. Split it.`);
    return {
      workspace: this.neighbours.open(root).workspace,
      within: (tree) => new Subtree(tree, this.disk.root, root),
    };
  }

  private protectionSources(): ConstructorParameters<typeof Protection> {
    const links = topLinksIn({ list: () => this.disk.topEntries() });
    return [this.settings, this.filesOf(this.disk), followLinks(this.resolverFor(this.disk), links)];
  }

  private filesOf(tree: Tree): FileSource {
    const folders = new Map([["", true]]);
    const isFolder = (folder: string): boolean =>
      getOrAdd(folders, folder, () => isFolder(parentOf(folder)) && tree.stat(folder)?.kind === "folder");
    const mayList = (folder: string): boolean => {
      const { disk } = this;
      if (tree !== disk) return isFolder(folder);
      const found = disk.mayHaveIgnoreFiles(folder) && isFolder(folder) && disk.look(folder);
      const exists = (name: string): boolean => disk.occupant(childOf(folder, name)) !== undefined;
      return found ? mayHaveIgnoreFiles(path.join(disk.root, folder), found, exists) : false;
    };
    const read = (name: string, most: number): Buffer | undefined => {
      if (IGNORE_FILES.includes(nameOf(name)) && !tree.stat(name)) return undefined;
      const real = this.resolverFor(tree).resolve(name, name.split("/"), true);
      const stat = tree.stat(real);
      if (!stat && !tree.stat(name)) return undefined;
      if (stat?.kind !== "file") throw new Refusal("It must be a file, or a link to one.");
      return readBytes(tree.content(real), Math.min(stat.size, most));
    };
    return { roots: this.rules.roots, mayList, read };
  }

  private resolverFor(tree: Tree): Resolver {
    return new Resolver(tree, this.rules, this.disk);
  }
}
