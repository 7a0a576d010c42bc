// Writing a whole file from memory loses whatever the agent has not seen of it, so a server remembers what it has seen.
import { type Entry, hasEntry, sameContent, type Tree } from "../../workspace/disk/tree.ts";
import { foreignPath, isForeign } from "../../workspace/paths/foreign.ts";
import { type Change, folderMoves } from "../../workspace/view/change-set.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Operation } from "../operation.ts";
import type { History } from "../state/operations.ts";
import type { Store } from "../state/store.ts";
import { isWrittenWhole, type Warning, warn } from "./warnings.ts";

const MOST_FILES = 50_000;
const MOST_EARLIER = 8;
const NEWLINE = 0x0a;

interface Staged {
  view: View;
  changes: readonly Change[];
}

/** A version of a file that the agent has read or written. */
interface Sight {
  version: Entry;
  /** The first line that it has yet to be given, after a read that was cut or that covered a part of a changed file. */
  unseenFrom?: number;
  /** The operation that writes this version. If that never lands, the sight before it counts. */
  writtenBy?: { id: string; path: string; history: History };
}

/** What one server's agent last saw of each file. It is kept in memory, so it starts empty with each server. */
export class SeenFiles {
  private readonly store: Store;
  /** For each absolute path, oldest first. */
  private sights = new Map<string, Sight[]>();

  constructor(store: Store) {
    this.store = store;
  }

  /** One document can read a file that another, sent to a neighbouring folder, then writes. */
  shareWith(others: readonly SeenFiles[]): void {
    this.sights = others.reduce(
      (most, { sights }) => (sights.size > most.size ? sights : most),
      others[0]?.sights ?? this.sights,
    );
  }

  /** Warns of each file that `changes` replace whole, although the agent has seen another version or only a part. */
  warnings({ view: { files, reads }, changes }: Staged): Warning[] {
    // The document was written before its own reads were answered, unless it takes them from a variable.
    const saved = new Set(
      reads.flatMap(({ path, isSaved, firstLine, nextLine }) => (isSaved && firstLine === 1 && !nextLine ? path : [])),
    );
    const [changed, partlyRead]: [string[], string[]] = [[], []];
    for (const change of changes) {
      const { path, before, after, from, secret } = change;
      if (before?.kind !== "file" || after?.kind !== "file" || secret) continue;
      if (!isWrittenWhole(change, files.writers)) continue;
      const source = from !== undefined && files.writers.get(path)?.has("create") ? [path, from] : [path];
      for (const each of source) {
        const sight = saved.has(each) ? undefined : this.latest(each);
        if (sight && !hasEntry(files.below, each, sight.version)) changed.push(path);
        else if (sight?.unseenFrom && hasLine(files.below, each, sight.unseenFrom)) partlyRead.push(path);
      }
    }
    return [...warn("changedSinceRead", changed), ...warn("partlyRead", partlyRead)];
  }

  noteReads({ reads }: View): void {
    for (const { path, version, firstLine, nextLine, isCut } of reads) {
      if (!version) continue;
      const last = this.latest(path);
      const isSame = last !== undefined && sameContent(last.version, version);
      // A part that the agent chose of a file that is new to it is no reason to distrust a later write.
      const unseen = isSame ? last.unseenFrom : last || isCut ? 1 : undefined;
      const unseenFrom = unseen && firstLine <= unseen ? nextLine && Math.max(unseen, nextLine) : unseen;
      if (isSame) last.unseenFrom = unseenFrom;
      else this.set(path, [{ version, unseenFrom }]);
    }
  }

  /** Returns what to call once the changes are queued. The tree below them is looked at now, before they can be applied. */
  prepareWrites({ view: { files }, changes }: Staged): (operation: Operation) => void {
    const written = changes.flatMap(({ path, after, from, secret }): [string, Sight][] => {
      if (after?.kind !== "file" || secret) return [];
      const source = from ?? path;
      const last = files.writers.get(path)?.has("create") ? undefined : this.latest(source);
      if (!last) return from === undefined ? [[path, { version: after }]] : [];
      // An edit or a move shows the agent nothing of what someone else has changed.
      const isCurrent = !files.below.stat(source) || hasEntry(files.below, source, last.version);
      return [[path, { ...last, version: isCurrent ? after : last.version }]];
    });
    for (const { from, path } of folderMoves(changes)) {
      const inside = `${this.keyOf(from)}/`;
      for (const key of this.sights.keys()) {
        const last = key.startsWith(inside) && this.latest(key);
        if (last) written.push([`${path}/${key.slice(inside.length)}`, last]);
      }
    }
    return ({ id }) => {
      for (const [path, sight] of written)
        this.set(path, [
          ...this.sightsOf(path).slice(-MOST_EARLIER),
          { ...sight, writtenBy: { id, path, history: this.store.history } },
        ]);
    };
  }

  private keyOf(path: string): string {
    return isForeign(path) ? path : foreignPath(this.store.base, path);
  }

  private sightsOf(path: string): Sight[] {
    return this.sights.get(this.keyOf(path)) ?? [];
  }

  private latest(path: string): Sight | undefined {
    return this.sightsOf(path).findLast(stands);
  }

  private set(path: string, sights: Sight[]): void {
    this.sights.delete(this.keyOf(path));
    this.sights.set(this.keyOf(path), sights);
    const [oldest = ""] = this.sights.keys();
    if (this.sights.size > MOST_FILES) this.sights.delete(oldest);
  }
}

/** Whether the agent has reason to think that this version is in the file. */
function stands({ writtenBy }: Sight): boolean {
  const ended = writtenBy?.history.get(writtenBy.id);
  if (!writtenBy || !ended) return true;
  if (ended.status === "undone") return writtenBy.history.get(ended.undoneBy ?? "")?.author.kind !== "agent";
  return ended.status === "applied" && !ended.leftOut?.includes(writtenBy.path);
}

function hasLine(tree: Tree, path: string, line: number): boolean {
  let reached = 1;
  for (const chunk of tree.content(path)) {
    for (let at = 0; at < chunk.length; at = chunk.indexOf(NEWLINE, at) + 1 || chunk.length) {
      if (reached >= line) return true;
      if (chunk.includes(NEWLINE, at)) reached++;
    }
  }
  return false;
}
