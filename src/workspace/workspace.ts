import path from "node:path";
import { hasCode, Refusal } from "../common/errors.ts";
import { canonicalPath } from "../common/host.ts";
import { readBytes } from "../storage/content.ts";
import { Disk } from "./disk/disk.ts";
import { StatCache } from "./disk/stat-cache.ts";
import type { Tree } from "./disk/tree.ts";
import { type FileSource, IGNORE_FILES, IgnoreFiles } from "./paths/ignore-files.ts";
import { followLinks, guardedLinks, topLinksIn } from "./paths/links.ts";
import { type PathRules, partsBelowBase, plainPath } from "./paths/names.ts";
import { Protection, type ProtectionSettings } from "./paths/protection.ts";
import { nameOf } from "./paths/real-paths.ts";
import { Resolver } from "./paths/resolve.ts";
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

/** One base folder with its rules. */
export class Workspace {
  readonly disk: Disk;
  private readonly rules: PathRules;
  private readonly settings: ProtectionSettings;
  private readonly knownLinks = new StatCache<string[]>(2);

  /** The paths in `settings` are absolute. Those outside the base folder need no protection. */
  constructor(base: string, settings: ProtectionSettings) {
    this.disk = new Disk(canonicalPath(base));
    this.rules = { system: path, roots: [this.disk.root, path.resolve(base)] };
    const inside = (paths: readonly string[]): string[] =>
      paths
        .flatMap((each) => [each, realPathOf(each)])
        .flatMap((each) => partsBelowBase(each, this.rules)?.join("/") ?? []);
    this.settings = { ...settings, unreachable: inside(settings.unreachable), guarded: inside(settings.guarded) };
  }

  /** Reads the protected paths from disk each time, since the user may edit an ignore file, and a staged edit must not count. */
  protection(): Protection {
    const links = followLinks(this.resolverFor(this.disk), this.topLinks());
    return new Protection(this.settings, this.filesOf(this.disk), links);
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
  secretNames(): (name: string) => boolean {
    const { root } = this.disk;
    try {
      const protection = this.protection();
      return (name) =>
        protection.isSecret(
          path
            .relative(root, path.resolve(root, plainPath(name.trim(), path).replaceAll("\\", "/")))
            .replaceAll(path.sep, "/"),
        );
    } catch {
      return () => true;
    }
  }

  view(below: Tree = this.disk): View {
    return new View(this.disk, below, this.rules, this.protection());
  }

  private filesOf(tree: Tree): FileSource {
    const read = (name: string, most: number): Buffer | undefined => {
      // Each folder on every path is asked for ignore files, and few have one, so that is settled by a single look.
      if (IGNORE_FILES.includes(nameOf(name)) && !tree.stat(name)) return undefined;
      const real = this.resolverFor(tree).resolve(name, name.split("/"), true);
      const stat = tree.stat(real);
      if (!stat && !tree.stat(name)) return undefined;
      if (stat?.kind !== "file") throw new Refusal("It must be a file, or a link to one.");
      return readBytes(tree.content(real), Math.min(stat.size, most));
    };
    return { roots: this.rules.roots, read };
  }

  private resolverFor(tree: Tree): Resolver {
    return new Resolver(tree, this.rules, this.disk);
  }

  private topLinks(): string[] {
    const [found, list] = [this.disk.occupant(""), (): string[] => topLinksIn(this.disk)];
    return found ? this.knownLinks.get("", found, list) : [];
  }
}
