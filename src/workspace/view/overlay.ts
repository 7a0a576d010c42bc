import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import type { Content } from "../../storage/content.ts";
import type { FindContent } from "../../storage/content-store.ts";
import type { Child, Entry, Stat, Tree } from "../disk/tree.ts";
import { childOf, nameOf, parentOf } from "../paths/real-paths.ts";
import { byPath, type Change, isPlainMove } from "./change-set.ts";

/** What a layer holds at a path. With no entry, it hides what lies below. */
export interface Node {
  entry?: Entry;
  content?: Content;
  /** The operation that put it there. */
  owner?: string;
}

/** Looks the content up only when it is read, since most of a layer never is. */
function storedContent(path: string, hash: string, find: FindContent): Content {
  return {
    [Symbol.iterator]() {
      const content = find(hash);
      if (!content) throw new Refusal(`The stored content of ${quote(path)} is missing from the state folder.`);
      return content[Symbol.iterator]();
    },
  };
}

/** Changes held in memory over another tree. */
export class Overlay implements Tree {
  readonly below: Tree;
  readonly nodes = new Map<string, Node>();
  /** The operations whose nodes have been looked at since this set was last cleared. */
  readonly consulted = new Set<string>();
  private readonly childNames = new Map<string, Set<string>>();

  constructor(below: Tree) {
    this.below = below;
  }

  put(path: string, node: Node): void {
    this.nodes.set(path, node);
    getOrAdd(this.childNames, parentOf(path), () => new Set()).add(nameOf(path));
  }

  apply(changes: readonly Change[], find: FindContent, owner?: string): this {
    const index = byPath(changes);
    const contentOf = (change: Change): Content | undefined => {
      if (change.after?.kind !== "file") return undefined;
      if (change.from !== undefined && isPlainMove(change, index)) return this.content(change.from);
      return storedContent(change.path, change.after.hash, find);
    };
    // Every source is looked up before any is hidden, since two files may swap places.
    const contents = changes.map(contentOf);
    for (const [at, change] of changes.entries())
      this.put(change.path, { entry: change.after, content: contents[at], owner });
    return this;
  }

  stat(path: string): Stat | undefined {
    const node = this.consult(path);
    return node ? node.entry && { mode: 0o777, size: 0, ...node.entry } : this.below.stat(path);
  }

  entry(path: string): Entry | undefined {
    const node = this.consult(path);
    return node ? node.entry : this.below.entry(path);
  }

  content(path: string): Content {
    return this.consult(path)?.content ?? this.below.content(path);
  }

  list(folder: string): Child[] {
    const isNew = this.consult(folder) && this.below.stat(folder)?.kind !== "folder";
    const lower = isNew ? [] : this.below.list(folder);
    const names = this.childNames.get(folder);
    if (!names) return lower;
    const children = lower.filter((child) => !names.has(child.name));
    for (const name of names) {
      const kind = this.consult(childOf(folder, name))?.entry?.kind;
      if (kind) children.push({ name, kind });
    }
    return children;
  }

  consult(path: string): Node | undefined {
    const node = this.nodes.get(path);
    if (node?.owner) this.consulted.add(node.owner);
    return node;
  }
}
