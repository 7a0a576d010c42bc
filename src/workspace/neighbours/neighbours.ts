import fs from "node:fs";
import { getOrAdd } from "../../common/collections.ts";
import { ifPresent, Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { foreignPath, isForeign, pathIn } from "../paths/foreign.ts";

/** A folder that holds a path, with the real path that it has there. */
export interface Holder {
  root: string;
  path: string;
}

/** Another folder is needed and is not there. Every path in it would seem to have gone, so nothing can be checked. */
export class FolderMissing extends Refusal {
  constructor(root: string) {
    super(
      `The folder ${quote(root)} is not there: it was moved, or its disk is not connected. Ask the user to bring it back.`,
    );
  }
}

export function isPresent(root: string): boolean {
  return ifPresent(() => fs.statSync(root, { throwIfNoEntry: false }))?.isDirectory() ?? false;
}

/**
 * The other folders that one base folder knows of, by their real paths: those that are served beside it, and those that
 * its operations reach. Knowing one lets no agent in. Only a `Router` does that.
 */
export class Neighbours<Opened> {
  private readonly home: string;
  private readonly openAt: (root: string) => Opened;
  /** Outermost first. */
  private roots: string[] = [];
  private hasNested = false;
  private readonly opened = new Map<string, Opened>();
  private servedRoots: ReadonlySet<string> = new Set();

  constructor(home: string, openAt: (root: string) => Opened) {
    this.home = home;
    this.openAt = openAt;
  }

  get isEmpty(): boolean {
    return this.roots.length === 0;
  }

  get served(): Opened[] {
    return [...this.servedRoots].map((root) => this.open(root));
  }

  get allOpened(): Iterable<Opened> {
    return this.opened.values();
  }

  isServed(root: string): boolean {
    return this.servedRoots.has(root);
  }

  /** Replaces the list of those that are served. One that no longer is stays known. */
  serve(folders: ReadonlyMap<string, Opened>): void {
    const others = [...folders].filter(([root]) => root !== this.home);
    for (const [root, opened] of others) this.opened.set(root, opened);
    this.servedRoots = new Set(others.map(([root]) => root));
    this.learn([...this.servedRoots]);
  }

  learn(roots: readonly string[] = []): void {
    for (const root of roots.filter((each) => each !== this.home && !this.roots.includes(each))) {
      this.roots = [...new Set([...this.roots, root])].sort((one, other) => one.length - other.length);
      this.hasNested ||= holds(root, this.home) || holds(this.home, root);
    }
  }

  open(root: string): Opened {
    return getOrAdd(this.opened, root, () => {
      if (!isPresent(root)) throw new FolderMissing(root);
      return this.openAt(root);
    });
  }

  /** Outermost first. A path of the base folder has holders only where folders lie inside each other. */
  holdersOf(path: string): Holder[] {
    if (!this.hasNested && !isForeign(path)) return [];
    const foreign = isForeign(path) ? path : foreignPath(this.home, path);
    return this.roots.flatMap((root) => {
      const inside = pathIn(root, foreign);
      return inside === undefined ? [] : { root, path: inside };
    });
  }

  /** The folders that hold the foreign ones among these paths. */
  reachedBy(items: readonly { path: string }[]): string[] {
    const reached = new Set<string>();
    for (const { path } of this.isEmpty ? [] : items)
      if (isForeign(path)) for (const { root } of this.holdersOf(path)) reached.add(root);
    return [...reached].sort();
  }
}

function holds(outer: string, inner: string): boolean {
  return pathIn(outer, foreignPath(inner)) !== undefined;
}
