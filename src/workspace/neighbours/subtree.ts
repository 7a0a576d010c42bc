import type { Content } from "../../storage/content.ts";
import type { Child, Entry, Stat, Tree } from "../disk/tree.ts";
import { isForeign, rebase } from "../paths/foreign.ts";

/** The part of the folder `home`'s tree that lies in its neighbour `root`, under the real paths that it has there. */
export class Subtree implements Tree {
  private readonly whole: Tree;
  private readonly home: string;
  private readonly root: string;

  constructor(whole: Tree, home: string, root: string) {
    this.whole = whole;
    this.home = home;
    this.root = root;
  }

  /** The path that the whole tree has for one of the neighbour's. */
  outward(path: string): string {
    return rebase(path, this.root, this.home);
  }

  /** The reverse of `outward`. Undefined for a path that lies outside the neighbour. */
  inward(path: string): string | undefined {
    const inside = rebase(path, this.home, this.root);
    return isForeign(inside) ? undefined : inside;
  }

  stat(path: string): Stat | undefined {
    return this.whole.stat(this.outward(path));
  }

  entry(path: string, largestRead?: number): Entry | undefined {
    return this.whole.entry(this.outward(path), largestRead);
  }

  list(folder: string): Child[] {
    return this.whole.list(this.outward(folder));
  }

  listAsync(folder: string): Promise<Child[]> {
    return this.whole.listAsync(this.outward(folder));
  }

  content(path: string): Content {
    return this.whole.content(this.outward(path));
  }

  reach(path: string): Promise<void> {
    return this.whole.reach(this.outward(path));
  }

  pathOnDisk(path: string): string | undefined {
    const found = this.whole.pathOnDisk(this.outward(path));
    return found === undefined ? undefined : rebase(found, this.home, this.root);
  }
}
