import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import type { Content } from "../../storage/content.ts";
import type { FindContent } from "../../storage/content-store.ts";
import type { Entry, Tree } from "../disk/tree.ts";
import { childOf, nameOf, parentOf } from "../paths/real-paths.ts";
import { byPath, type Change, isPlainMove } from "../view/change-set.ts";
import { Overlay } from "../view/overlay.ts";
import type { SkipReason } from "./coverage.ts";
import { entryOf, type Listings, type Stored } from "./listing.ts";

/** What stood at a path, or why that is not known. */
export type Version = { content?: Content; secret?: true } & (
  | { entry: Entry }
  | { entry?: undefined; reason: SkipReason }
);

/** Looks the content up only when it is read, since most of a checkpoint never is. */
export function keptContent(path: string, find: () => Content | undefined): Content {
  return {
    [Symbol.iterator]() {
      const content = find();
      if (content) return content[Symbol.iterator]();
      throw new Refusal(`History no longer holds ${quote(path)} as it was then. Name other paths, or another point.`);
    },
  };
}

/** The base folder as it was: a checkpoint, with any operations that came after it. */
export class Past {
  /** What the checkpoint left out, by its identity, so that it is known under any name. */
  readonly leftOut = new Map<string | undefined, SkipReason>();
  private readonly folders = new Map<string, Map<string, Version>>();

  static async of(listings: Listings, root: Stored, task: Task): Promise<Past> {
    const past = new Past();
    const queue: [string, Stored][] = [["", root]];
    for (const [folder, listing] of queue) {
      await task.checkpoint();
      for (const [name, item] of listings.read(listing)) {
        const path = childOf(folder, name);
        const content = item.kind === "file" ? keptContent(path, () => listings.content(item)) : undefined;
        past.set(path, item.kind === "skipped" ? item : { entry: entryOf(item) as Entry, content });
        if (item.kind === "skipped" && item.identity) past.leftOut.set(item.identity, item.reason);
        if (item.kind === "folder") queue.push([path, item.listing]);
      }
    }
    return past;
  }

  get(path: string): Version | undefined {
    return this.folders.get(parentOf(path))?.get(nameOf(path));
  }

  namesIn(folder: string): string[] {
    return this.get(folder)?.entry?.kind === "folder" || folder === ""
      ? [...(this.folders.get(folder)?.keys() ?? [])]
      : [];
  }

  /** Goes forward by one operation. */
  apply(changes: readonly Change[], find: FindContent): void {
    const index = byPath(changes);
    const versionAfter = (change: Change): Version | undefined => {
      const { path, after: entry, from, secret } = change;
      if (from !== undefined && isPlainMove(change, index)) return this.get(from) ?? { reason: "unreadable" };
      const content = entry?.kind === "file" ? keptContent(path, () => find(entry.hash)) : undefined;
      return entry && { entry, content, secret };
    };
    // Every source is looked up before any is replaced, since two files may swap places.
    const versions = changes.map(versionAfter);
    for (const [at, { path }] of changes.entries()) this.set(path, versions[at]);
  }

  /** As a layer over `disk`, from which the ignore files of that time can be read. */
  over(disk: Tree): Tree {
    const overlay = new Overlay(disk);
    for (const [folder, versions] of this.folders)
      for (const [name, version] of versions) if (version.entry) overlay.nodes.set(childOf(folder, name), version);
    return overlay;
  }

  private set(path: string, version: Version | undefined): void {
    const siblings = getOrAdd(this.folders, parentOf(path), () => new Map());
    if (version) siblings.set(nameOf(path), version);
    else siblings.delete(nameOf(path));
  }
}
