import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { type Content, hashOf } from "../../storage/content.ts";
import type { FindContent } from "../../storage/content-store.ts";
import { type Child, type Entry, isUnread, type Stat, type Tree } from "../disk/tree.ts";
import { childOf, isWithin, nameOf, parentOf } from "../paths/real-paths.ts";
import { byPath, type Change, changesIn, folderMoves, isPlainMove } from "./change-set.ts";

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

/**
 * A layer's nodes by path. Those inside a moved folder are made only when something first reaches inside, and until then
 * iterating leaves them out.
 */
export class Nodes<Held extends Node = Node> extends Map<string, Held> {
  private readonly childNames = new Map<string, Set<string>>();
  private readonly deferred: { ends: string[]; spellOut(): void }[] = [];

  defer(ends: string[], spellOut: () => void): void {
    this.deferred.push({ ends, spellOut });
  }

  /** Spells out the moved folders if one of them is at or above `path`, or with `orBelow` below it. */
  reach(path: string, { orBelow = false } = {}): void {
    if (this.deferred.length === 0) return;
    const isReached = (end: string): boolean => isWithin(path, end) || (orBelow && isWithin(end, path));
    // One may lie on another, so all are spelled out, in order.
    if (this.deferred.some(({ ends }) => ends.some(isReached)))
      for (const { spellOut } of this.deferred.splice(0)) spellOut();
  }

  override has(path: string): boolean {
    return this.get(path) !== undefined;
  }

  override get(path: string): Held | undefined {
    const node = super.get(path);
    if (node || this.deferred.length === 0) return node;
    this.reach(path);
    return super.get(path);
  }

  override set(path: string, node: Held): this {
    this.reach(path);
    getOrAdd(this.childNames, parentOf(path), () => new Set()).add(nameOf(path));
    return super.set(path, node);
  }

  namesIn(folder: string): ReadonlySet<string> | undefined {
    this.reach(folder);
    return this.childNames.get(folder);
  }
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
  readonly nodes: Nodes;
  /** The operations whose nodes have been looked at since this set was last cleared. */
  readonly consulted = new Set<string>();

  /** With `shared`, it has the same nodes as that overlay, and its own `consulted`. */
  constructor(below: Tree, shared?: Overlay) {
    this.below = below;
    this.nodes = shared?.nodes ?? new Nodes();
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
    for (const [at, { path, secret }] of changes.entries()) this.nodes.set(path, { ...nodes[at], secret });
    for (const move of folderMoves(changes)) {
      const spellOut = (): unknown => this.apply([...changesIn(move)], find, owner);
      this.nodes.defer([move.from, move.path], spellOut);
    }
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
    const names = this.nodes.namesIn(folder);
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
