import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { LIMITS, MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { byteSize, quote } from "../../common/words.ts";
import type { Charset } from "../../formats/text/encoding.ts";
import type { LineEnd } from "../../formats/text/text.ts";
import { type Content, hashOf, readBytes } from "../../storage/content.ts";
import { PACKED_BELOW } from "../../storage/content-store.ts";
import { listAhead } from "../disk/list-ahead.ts";
import { type Child, type Entry, hashedEntry, isUnread, NO_FILE, type Stat } from "../disk/tree.ts";
import { ancestorsOf, childOf, isWithin, parentOf, restOf } from "../paths/real-paths.ts";
import { type Change, normalise, type Pin, type Sources } from "./change-set.ts";
import { type Inventory, namesIn } from "./inventory.ts";
import { type Node, Nodes, Overlay } from "./overlay.ts";

const UMASK = process.umask();
const NEW_FILE_MODE = 0o666 & ~UMASK;
const NEW_FOLDER_MODE = 0o777 & ~UMASK;
/** A hash lets a file be touched or saved again without going stale, so a small move reads its files. A large one reads none. */
export const SMALL = { entries: 100, largestRead: MIB };
/** A delete reads every file, so that history can prove what it holds. Past this size, which history seldom takes, only the small ones. */
const LARGEST_HASHED_DELETE = 1024 * MIB;

type Listings = Map<string, string[]>;

export function isSmall(listings: Listings): boolean {
  let entries = 1;
  for (const names of listings.values()) entries += names.length;
  return entries <= SMALL.entries;
}

interface StagedNode extends Node {
  /** Where it stood in the tree below, if it comes from there. */
  origin?: string;
  encoding?: string;
  madeFrom?: Sources;
  /** How many bytes must be written for it. A file that only moves has none. */
  newBytes?: number;
  /** Written bytes are hashed only on demand, so that many edits to one file cost one hash. */
  unhashed?: true;
  /** What the first append learnt of its text, so that a run of appends does not decode it again for each. */
  appendsAs?: { charset: Charset & { isUndecided?: boolean }; lineEnd: LineEnd; encoding: string | undefined };
}

/** The layer that one document writes to. It checks no access: paths come from a `View`. */
export class Staging extends Overlay {
  override readonly nodes = new Nodes<StagedNode>();
  /** For each path written, the names of the actions that wrote it. */
  readonly writers = new Map<string, Set<string>>();
  writer = "";
  private readonly firstSeen = new Map<string, Entry | undefined>();
  private readonly inventories = new Map<string, Inventory>();
  /** The lists of `Sources.proposed`, which a move must keep up. */
  private readonly proposals: string[][] = [];
  private surveyed: { path: string; listings: Listings } | undefined;
  private stagedBytes = 0;

  /** Records the entry below `path`. Call it before reading a file that a change depends on, so a later edit shows as stale. */
  pin(path: string): void {
    this.nodes.reach(path);
    this.see(path);
    const node = this.nodes.get(path);
    if (node?.movedFrom === undefined || !isUnread(node.entry)) return;
    node.entry = this.below.entry(node.movedFrom);
    this.firstSeen.set(node.movedFrom, node.entry);
  }

  /** As `pin`, giving way while it hashes a large file. Returns the entry at `path`. */
  async pinLarge(path: string, task: Task): Promise<Entry | undefined> {
    if (!this.nodes.has(path) && !this.firstSeen.has(path) && !this.isInNewFolder(path))
      this.firstSeen.set(path, await hashedEntry(this.below, path, task));
    this.pin(path);
    return this.nodes.has(path) ? this.entry(path) : this.firstSeen.get(path);
  }

  /** Does the disk's share of a `move` or `remove` of `path` beforehand, giving way as it goes. */
  async survey(path: string, purpose: "move" | "remove", task: Task): Promise<void> {
    const paths = await this.subtreeAsync(path, task);
    const ofLarge = purpose === "move" ? NO_FILE : PACKED_BELOW - 1;
    const largestRead = paths.length <= SMALL.entries ? SMALL.largestRead : ofLarge;
    await task.each("Looking at files", paths, (each) => this.see(each, largestRead));
    if (purpose === "remove") await this.hashUnread(paths, task);
  }

  /** Either way each file is opened, so one that history could not read is refused now. */
  private async hashUnread(paths: readonly string[], task: Task): Promise<void> {
    const unread = paths.flatMap((path) => {
      const source = this.nodes.get(path)?.movedFrom ?? path;
      const entry = this.firstSeen.get(source);
      return isUnread(entry) ? { source, size: entry.size } : [];
    });
    const isHashed = unread.reduce((sum, { size }) => sum + size, 0) <= LARGEST_HASHED_DELETE;
    await task.each("Reading files", unread, async ({ source }) => {
      if (isHashed) this.firstSeen.set(source, await hashedEntry(this.below, source, task));
      else readBytes(this.below.content(source), 1);
    });
  }

  override stat(path: string): Stat | undefined {
    return this.nodes.has(path) || !this.isInNewFolder(path) ? super.stat(path) : undefined;
  }

  override entry(path: string, largestRead?: number): Entry | undefined {
    const node = this.nodes.get(path);
    if (node?.unhashed && node.entry?.kind === "file") {
      node.entry = { ...node.entry, hash: hashOf(node.content ?? []) };
      node.unhashed = undefined;
    }
    return super.entry(path, largestRead);
  }

  /** The sources of a file that is made of those at `paths`, and so of whatever they were made from. */
  sourcesOf(paths: readonly string[], proposed: readonly string[] = []): Sources {
    const inherited = [...new Set(paths.flatMap((path) => this.nodes.get(path)?.madeFrom ?? []))];
    const originals = paths.flatMap((path) => this.originOf(path) ?? []);
    const sources = {
      originals: [...new Set([...originals, ...inherited.flatMap((each) => each.originals)])],
      proposed: [...new Set([...proposed, ...inherited.flatMap((each) => each.proposed)])],
    };
    if (sources.proposed.length > 0) this.proposals.push(sources.proposed);
    return sources;
  }

  writeFile(path: string, bytes: Buffer, options: { mode?: number; encoding?: string; madeFrom?: Sources } = {}): void {
    const old = this.stat(path);
    const replaces = old?.kind === "file";
    const mode = options.mode ?? (replaces ? old.mode : NEW_FILE_MODE);
    this.makeParents(path);
    this.stage(path, {
      entry: { kind: "file", mode, size: bytes.length, hash: "" },
      content: [bytes],
      origin: replaces ? this.originOf(path) : undefined,
      encoding: options.encoding ?? this.nodes.get(path)?.encoding,
      madeFrom: options.madeFrom ?? this.nodes.get(path)?.madeFrom,
      newBytes: bytes.length,
      unhashed: true,
    });
  }

  /** Adds to a file that `writeFile` staged, without copying what it already holds. */
  extendFile(path: string, bytes: Buffer): void {
    const node = this.nodes.get(path);
    if (node?.entry?.kind !== "file" || !Array.isArray(node.content)) throw new Error(`'${path}' has not been written`);
    const size = node.entry.size + bytes.length;
    node.content.push(bytes);
    this.stage(path, { ...node, entry: { ...node.entry, size }, newBytes: size, unhashed: true });
  }

  /** Puts one entry at `path` as it is given, making its parents. */
  writeEntry(path: string, entry: Entry, content?: Content, madeFrom?: Sources): void {
    this.makeParents(path);
    // A copy must not grow when `extendFile` adds to its original.
    const snapshot = Array.isArray(content) ? [...content] : content;
    this.stage(path, { entry, content: snapshot, madeFrom, newBytes: entry.kind === "file" ? entry.size : 0 });
  }

  /** The file must be pinned. */
  setMode(path: string, mode: number): void {
    const entry = this.entry(path);
    if (entry?.kind !== "file") throw new Error(`'${path}' is not a file`);
    const node = this.nodes.get(path) ?? { origin: path, content: this.content(path) };
    this.stage(path, { ...node, entry: { ...entry, mode } });
  }

  makeFolder(path: string): void {
    if (this.stat(path)?.kind !== "folder") this.writeEntry(path, { kind: "folder", mode: NEW_FOLDER_MODE });
  }

  remove(path: string): void {
    for (const each of this.subtree(path)) {
      this.see(each, SMALL.largestRead);
      this.stage(each, {});
    }
  }

  move(from: string, to: string): void {
    this.moveEach(this.subtree(from), from, to, SMALL.largestRead);
    for (const paths of this.proposals)
      for (const path of paths.filter((each) => isWithin(each, from))) paths.push(to + restOf(path, from));
  }

  /** Moves a folder that this layer has not touched. `spelled` is all that the inventory leaves out, parents first. */
  moveFolder(from: string, to: string, spelled: readonly string[], inventory: Inventory): void {
    const { writer } = this;
    this.moveEach(spelled, from, to, NO_FILE);
    this.inventories.set(to, inventory);
    this.nodes.defer([from, to], () => {
      const [current, paths] = [
        this.writer,
        [...namesIn(inventory, from)].flatMap(([folder, names]) => names.map((name) => childOf(folder, name))),
      ];
      this.inventories.delete(to);
      this.writer = writer;
      this.moveEach(paths, from, to, NO_FILE);
      this.writer = current;
    });
  }

  private moveEach(paths: readonly string[], from: string, to: string, largestRead: number): void {
    this.makeParents(to);
    for (const path of paths) {
      this.see(path, largestRead);
      const node = this.nodes.get(path) ?? { entry: this.firstSeen.get(path), origin: path, movedFrom: path };
      this.stage(path, {});
      const destination = to + path.slice(from.length);
      this.see(destination, SMALL.largestRead);
      this.stage(destination, node);
    }
  }

  /** `path` and everything in it, parents first. It fails rather than skip what it cannot see. */
  subtree(path: string): string[] {
    return [path, ...[...this.listings(path)].flatMap(([folder, names]) => names.map((name) => childOf(folder, name)))];
  }

  /** The names in `path` and in each folder below it, parents first. */
  listings(path: string): Listings {
    if (this.surveyed?.path === path) return this.surveyed.listings;
    const [listings, folders]: [Listings, string[]] = [new Map(), this.stat(path)?.kind === "folder" ? [path] : []];
    for (const folder of folders) this.collect(folder, this.list(folder), listings, folders);
    return listings;
  }

  /** Does the disk's share of `subtree` and `listings`, giving way as it goes. It is kept until something is staged. */
  async listAhead(path: string, task: Task): Promise<void> {
    if (this.surveyed?.path === path) return;
    const [listings, folders]: [Listings, string[]] = [new Map(), this.stat(path)?.kind === "folder" ? [path] : []];
    for await (const { folder, children } of listAhead(this, folders, task)) {
      if (children instanceof Error) throw children;
      this.collect(folder, children, listings, folders);
    }
    this.surveyed = { path, listings };
  }

  async subtreeAsync(path: string, task: Task): Promise<string[]> {
    await this.listAhead(path, task);
    return this.subtree(path);
  }

  changes(isSecret: (path: string) => boolean): Change[] {
    return normalise(
      [...this.nodes].map(([path, { entry, origin, encoding, madeFrom, newBytes, unhashed }]) => {
        const secret = isSecret(path) || undefined;
        // A rewritten secret is not shown as a move, since the review would then reveal whether its bytes had changed.
        const from = secret && newBytes !== undefined ? undefined : origin;
        const after = unhashed ? this.entry(path) : entry;
        return {
          path,
          before: this.firstSeen.get(path),
          after,
          from,
          secret,
          encoding,
          madeFrom,
          inventory: this.inventories.get(path),
        };
      }),
    );
  }

  pins(changes: readonly Change[]): Pin[] {
    const changed = new Set(changes.map((change) => change.path));
    return [...this.firstSeen].filter(([path]) => !changed.has(path)).map(([path, entry]) => ({ path, entry }));
  }

  /** Inside a folder that this layer made, the tree below has nothing and need not be asked. */
  private isInNewFolder(path: string): boolean {
    const folder = parentOf(path);
    return this.nodes.has(folder) && this.firstSeen.get(folder)?.kind !== "folder";
  }

  /** Where the file at `path` stood in the tree below, if it comes from there. */
  originOf(path: string): string | undefined {
    return this.nodes.has(path) ? this.nodes.get(path)?.origin : path;
  }

  private see(path: string, largestRead?: number): void {
    if (!this.firstSeen.has(path))
      this.firstSeen.set(path, this.isInNewFolder(path) ? undefined : this.below.entry(path, largestRead));
  }

  private collect(folder: string, children: readonly Child[], listings: Listings, folders: string[]): void {
    for (const { name, kind } of children) {
      if (name.includes("\ufffd") && !this.stat(childOf(folder, name))) {
        throw new Refusal(
          `The name of ${quote(childOf(folder, name))} is not valid UTF-8, so it could not be restored. Ask the user to rename it.`,
        );
      }
      if (kind === "folder") folders.push(childOf(folder, name));
    }
    listings.set(
      folder,
      children.map(({ name }) => name),
    );
  }

  private makeParents(path: string): void {
    for (const folder of ancestorsOf(path)) {
      const kind = this.stat(folder)?.kind;
      if (kind === "folder") return;
      if (kind)
        throw new Refusal(`${quote(folder)} is not a folder, so ${quote(path)} cannot be made. Use another path.`);
      this.stage(folder, { entry: { kind: "folder", mode: NEW_FOLDER_MODE } });
    }
  }

  private stage(path: string, node: StagedNode): void {
    this.nodes.reach(path);
    this.stagedBytes += (node.newBytes ?? 0) - (this.nodes.get(path)?.newBytes ?? 0);
    if (this.stagedBytes > LIMITS.stagedBytes) {
      throw new Refusal(
        `One operation may write ${byteSize(LIMITS.stagedBytes)}, and this is over that limit. Split it.`,
      );
    }
    this.see(path);
    this.surveyed = undefined;
    for (const entry of [this.firstSeen.get(path), node.entry]) {
      if (entry?.kind === "link" && entry.target.includes("\ufffd"))
        throw new Refusal(
          `The target of the link ${quote(path)} is not valid UTF-8, so it cannot be kept. Ask the user to mend it.`,
        );
    }
    this.nodes.set(path, node);
    getOrAdd(this.writers, path, () => new Set()).add(this.writer);
  }
}
