import { getOrAdd, groupBy } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import type { Tree } from "../disk/tree.ts";
import { hasLineEnd, lookAlikeKey, type PathRules, partsBelowBase } from "./names.ts";
import { childOf, parentOf } from "./real-paths.ts";

const MOST_LINKS = 40;

/** How the disk below a tree finds a file by a name that is not quite its own. */
export interface Naming {
  ignoresCase: boolean;
  isShortName(path: string): boolean;
}

/** Turns the parts of a path into a real path, following links in a tree without ever leaving the base folder. */
export class Resolver {
  private readonly tree: Tree;
  private readonly rules: PathRules;
  private readonly disk: Naming;
  /** For each folder, its names by look-alike key. One may have gone since, so a hit is checked against the tree. */
  private readonly lookAlikes = new Map<string, Map<string, string[]>>();

  constructor(tree: Tree, rules: PathRules, disk: Naming) {
    this.tree = tree;
    this.rules = rules;
    this.disk = disk;
  }

  /** `name` is used in errors. Whatever does not exist yet is kept as written. */
  resolve(name: string, parts: readonly string[], followLast: boolean): string {
    let path = "";
    let remaining = [...parts];
    let links = 0;
    for (let part = remaining.shift(); part !== undefined; part = remaining.shift()) {
      if (part === ".." && path !== "") path = parentOf(path);
      else if (part === "..") remaining = this.reenter(name, [part, ...remaining].join("/"));
      else if (part !== "" && part !== ".") {
        const { child, target } = this.step(path, part);
        if (target === undefined || (remaining.length === 0 && !followLast)) path = child;
        else if (++links > MOST_LINKS) throw new Refusal(`${quote(name)} is a loop of links. Name the real file.`);
        else if (this.rules.system.isAbsolute(target))
          [path, remaining] = ["", [...this.reenter(name, target), ...remaining]];
        else remaining = [...target.replaceAll(this.rules.system.sep, "/").split("/"), ...remaining];
      }
    }
    return path;
  }

  /** Clears the cached names. Call it when a folder has gained names that did not pass through `resolve`. */
  forget(): void {
    this.lookAlikes.clear();
  }

  /** A link's target may leave the base folder and come back in. This is decided from its text, reading nothing outside. */
  private reenter(name: string, target: string): string[] {
    const parts = partsBelowBase(this.rules.system.resolve(this.rules.roots[0], target), this.rules);
    if (!parts) throw new Refusal(`${quote(name)} leads outside the base folder through a link. Use a path inside it.`);
    return parts;
  }

  private step(folder: string, part: string): { child: string; target?: string } {
    const exact = this.tree.stat(childOf(folder, part));
    if (exact) return { child: childOf(folder, part), target: exact.target };
    if (this.disk.isShortName(childOf(folder, part)))
      throw new Refusal(`${quote(part)} is Windows' short name for a file that has another. Use the full name.`);
    // A file that has such a name can be reached, but a new one is nearly always a slip.
    // In a JSON string, the Windows path "src\new" holds a line end.
    if (hasLineEnd(part))
      throw new Refusal(`${quote(part)} has a line end in it. Send the path without it, using / and not a backslash.`);
    const child = childOf(folder, this.lookAlike(folder, part) ?? part);
    return { child, target: child === childOf(folder, part) ? undefined : this.tree.stat(child)?.target };
  }

  private lookAlike(folder: string, part: string): string | undefined {
    if (!this.disk.ignoresCase && !/[^!-~]/.test(part)) return undefined;
    const keyOf = (name: string): string => lookAlikeKey(name, this.disk);
    const index = getOrAdd(this.lookAlikes, folder, () => {
      const children = this.tree.stat(folder)?.kind === "folder" ? this.tree.list(folder) : [];
      const names = children.map((child) => child.name);
      return groupBy(names, keyOf);
    });
    const known = getOrAdd(index, keyOf(part), () => []);
    const present = known.filter((name) => name !== part && this.tree.stat(childOf(folder, name)));
    if (!known.includes(part)) known.push(part);
    return present.length === 1 ? present[0] : undefined;
  }
}
