import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { type Content, hashOf } from "../../storage/content.ts";
import type { FindContent } from "../../storage/content-store.ts";
import { type Child, type Entry, isUnread, type Stat, type Tree } from "../disk/tree.ts";
import { childOf, nameOf, parentOf } from "../paths/real-paths.ts";
import { byPath, type Change, isPlainMove } from "./change-set.ts";

/** What a layer holds at a path. With no entry, it hides what lies below. */
export interface Node {
  entry?: Entry;
  content?: Content;
  /** Where it is in the tree below, if it has only been moved. */
  movedFrom?: string;
  /** The operation that put it there. */
  owner?: string;
  /** It was a secret when that operation was planned. */
  secret?: true;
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

/** A file that was moved unread may have changed since, so the tree below is asked about it. */
function unreadSource({ entry, movedFrom }: Node): string | undefined {
  return isUnread(entry) ? movedFrom : undefined;
}

/** Changes held in memory over another tree. */
export class Overlay implements Tree {
  readonly below: Tree;
  readonly nodes: Map<string, Node>;
  /** The operations whose nodes have been looked at since this set was last cleared. */
  readonly consulted = new Set<string>();
  private readonly childNames: Map<string, Set<string>>;

  /** With `shared`, it has the same nodes as that overlay, and its own `consulted`. */
  constructor(below: Tree, shared?: Overlay) {
    this.below = below;
    this.nodes = shared?.nodes ?? new Map();
    this.childNames = shared?.childNames ?? new Map();
  }

  put(path: string, node: Node): void {
    this.nodes.set(path, node);
    getOrAdd(this.childNames, parentOf(path), () => new Set()).add(nameOf(path));
  }

  apply(changes: readonly Change[], find: FindContent, owner?: string): this {
    const index = byPath(changes);
    const nodeFor = (change: Change): Node => {
      const { path, after: entry, from } = change;
      if (from !== undefined && isPlainMove(change, index)) {
        const { content, movedFrom } = this.nodes.get(from) ?? { movedFrom: from };
        return { entry, content, movedFrom, owner };
      }
      return { entry, content: entry?.kind === "file" ? storedContent(path, entry.hash, find) : undefined, owner };
    };
    // Every source is looked up before any is hidden, since two files may swap places.
    const nodes = changes.map(nodeFor);
    for (const [at, { path, secret }] of changes.entries()) this.put(path, { ...nodes[at], secret });
    return this;
  }

  stat(path: string): Stat | undefined {
    const node = this.consult(path);
    const lower = node ? unreadSource(node) : path;
    if (lower !== undefined) return this.below.stat(lower);
    const modified = node?.movedFrom === undefined ? undefined : this.below.stat(node.movedFrom)?.modified;
    return node?.entry && { mode: 0o777, size: 0, modified, ...node.entry };
  }

  entry(path: string, largestRead = Number.POSITIVE_INFINITY): Entry | undefined {
    const node = this.consult(path);
    const lower = node ? unreadSource(node) : path;
    if (lower !== undefined) return this.below.entry(lower, largestRead);
    const entry = node?.entry;
    return isUnread(entry) && entry.size <= largestRead ? { ...entry, hash: hashOf(this.content(path)) } : entry;
  }

  content(path: string): Content {
    const node = this.consult(path);
    return node?.content ?? this.below.content(node?.movedFrom ?? path);
  }

  pathOnDisk(path: string): string | undefined {
    const lower = this.nodes.has(path) ? this.nodes.get(path)?.movedFrom : path;
    return lower === undefined ? undefined : this.below.pathOnDisk(lower);
  }

  reach(path: string): Promise<void> {
    return this.below.reach(this.nodes.get(path)?.movedFrom ?? path);
  }

  list(folder: string): Child[] {
    return this.merge(folder, this.isNew(folder) ? [] : this.below.list(folder));
  }

  async listAsync(folder: string): Promise<Child[]> {
    return this.merge(folder, this.isNew(folder) ? [] : await this.below.listAsync(folder));
  }

  private isNew(folder: string): boolean {
    return this.consult(folder) !== undefined && this.below.stat(folder)?.kind !== "folder";
  }

  private merge(folder: string, lower: Child[]): Child[] {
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
