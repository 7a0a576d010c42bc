// Reads the base folder into a tree of listings, storing what the last checkpoint did not have.
import type fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { isExpected, Refusal, unlessFailing } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { readBytes } from "../../storage/content.ts";
import { TICK_MS } from "../../storage/stamp.ts";
import type { Disk } from "../disk/disk.ts";
import type { Scope } from "../search/ignore-rules.ts";
import { type Coverage, type Found, identityOf, LARGEST_FILE, type Skipped, type SkipReason } from "./coverage.ts";
import { encodeListing, holderOf, type Item, type Listing, type Stored } from "./listing.ts";
import type { Packer } from "./packer.ts";
import { type FileItem, STAMP_BYTES, StatIndex, stampBytesOf, writeStamp } from "./stat-index.ts";

/** A file counts as being written until it has been left alone for this long. */
const QUIET_MS = 100;
/** How long one scan waits, in all, for such files. */
const MOST_WAIT_MS = 1000;
const REPORT_EVERY = 500;
const TRIES = 3;
const MANY_NEW = 8;

export interface ScanOptions {
  disk: Disk;
  coverage: Coverage;
  packer: Packer;
  /** What the last scan saw. */
  previous: StatIndex;
  /** The packs and objects that `previous` names and that are no longer there. */
  lost: ReadonlySet<string>;
  limits: { files: number; bytes: number };
  task: Task;
}

export class Scan {
  readonly index = new StatIndex();
  readonly skipped: Skipped[] = [];
  files = 0;
  bytes = 0;
  private readonly options: ScanOptions;
  private reportAt = 0;
  private waitedMs = 0;
  private hasRecalled = false;

  constructor(options: ScanOptions) {
    this.options = options;
  }

  /** Returns the listing of the base folder. Some of what it names may still be in the packer. */
  run(): Promise<Stored> {
    const children = this.options.coverage.list("");
    if (!children) throw new Refusal("The base folder cannot be listed. Check its permissions and its disk.");
    return this.options.disk.visit(() => this.folder("", children, []));
  }

  /** Files come before folders, so that a limit cuts off what lies deeper. */
  private async folder(path: string, children: readonly Found[], outer: readonly Scope[]): Promise<Stored> {
    const { coverage, previous, lost, task } = this.options;
    const scopes = coverage.scopesIn(path, children, outer);
    const stamps = Buffer.alloc(children.length * STAMP_BYTES);
    const items = children.map((child, at) => this.itemUnlessFile(child, stamps, at));
    if (this.files >= this.reportAt) {
      this.reportAt = this.files + REPORT_EVERY;
      task.report({ activity: "Taking a checkpoint", done: this.files });
      await task.checkpoint();
    }
    let outline = "";
    for (let at = 0; at < children.length; at++) {
      const { name, path, stats, reason } = children[at] as Found;
      if (!stats && !reason) items[at] = await this.subfolder(path, scopes);
      outline += items[at] ? `${name}\0${outlineOf(items[at] as Item)}/` : `${name}/`;
    }
    const known = previous.folders.get(path);
    if (known?.outline === outline && known.stamps.equals(stamps) && !known.holders.some((each) => lost.has(each))) {
      this.index.folders.set(path, known);
      return known.listing;
    }
    const listing = await this.readFiles(path, children, items, stamps);
    const text = encodeListing(listing);
    const stored = await this.options.packer.add("listings", path, text, this.unlessLost(known?.listing));
    const files = [...listing.values()].filter((item) => item.kind === "file");
    const holders = [...new Set([stored, ...files].map(holderOf))];
    this.index.folders.set(path, { outline, listing: stored, holders, stamps, text });
    return stored;
  }

  /** A file that is covered only gets its stamp here, since it may not need reading. */
  private itemUnlessFile({ path, stats, reason }: Found, stamps: Buffer, at: number): Item | undefined {
    const { coverage, limits } = this.options;
    if (reason) return this.skip(path, reason, stats);
    if (!stats) return undefined;
    if (this.files >= limits.files || this.bytes + stats.size > limits.bytes) return this.skip(path, "limit", stats);
    this.files++;
    if (stats.isFile()) {
      this.bytes += stats.size;
      writeStamp(stamps, at, stats);
      return undefined;
    }
    const target = coverage.linkTarget(path);
    return target === undefined ? this.skip(path, "unreadable") : { kind: "link", target };
  }

  private async subfolder(path: string, scopes: readonly Scope[]): Promise<Item> {
    const { coverage, limits } = this.options;
    const isFull = Math.max(this.files, this.index.folders.size) >= limits.files;
    const reason = coverage.folderReason(path, scopes) ?? (isFull ? "limit" : undefined);
    if (reason) return this.skip(path, reason);
    const stats = coverage.stat(path);
    const children = stats?.isDirectory() ? coverage.list(path) : undefined;
    if (!stats || !children) return this.skip(path, "unreadable");
    if (coverage.isEnvironment(children)) return this.skip(path, "dependencies");
    return { kind: "folder", mode: stats.mode & 0o7777, listing: await this.folder(path, children, scopes) };
  }

  /** Completes a folder's items with its files, reading those whose stamps have changed. */
  private async readFiles(
    folder: string,
    children: readonly Found[],
    items: readonly (Item | undefined)[],
    stamps: Buffer,
  ): Promise<Listing> {
    const known = this.options.previous.filesIn(folder);
    const listing: Listing = new Map();
    if (!this.options.previous.folders.has(folder) && children.length >= MANY_NEW) this.recallContents();
    for (const [at, { name, path, stats }] of children.entries()) {
      const stamp = stamps.subarray(at * STAMP_BYTES, (at + 1) * STAMP_BYTES);
      const earlier = this.unlessLost(known.get(name)?.item);
      const unchanged = known.get(name)?.stamp.equals(stamp) ? earlier : undefined;
      listing.set(name, items[at] ?? unchanged ?? (await this.read(path, stats, stamp, earlier)));
    }
    return listing;
  }

  /** Stores a file only if it stood still before and while it was read. `stamp` becomes the one to trust next time. */
  private async read(path: string, first: fs.Stats | undefined, stamp: Buffer, earlier?: FileItem): Promise<Item> {
    const { disk, coverage, packer, task } = this.options;
    stamp.fill(0);
    await task.checkpoint();
    let stats = first;
    for (let tries = 0; tries < TRIES && stats?.isFile() && stats.size <= LARGEST_FILE; tries++) {
      const before = stats;
      if (!(await this.waitForQuiet(before))) break;
      const bytes = unlessFailing(isExpected, () => readBytes(disk.content(path), before.size + 1));
      stats = coverage.stat(path);
      if (!stats || !stampBytesOf(stats).equals(stampBytesOf(before))) continue;
      if (bytes?.length !== stats.size) return this.skip(path, "unreadable");
      const isCoarse = stats.ctimeMs % 10 === 0;
      if (!isCoarse || Date.now() - stats.ctimeMs > TICK_MS.coarse) writeStamp(stamp, 0, stats);
      if (packer.isBusy) this.recallContents();
      return { kind: "file", mode: stats.mode & 0o7777, ...(await packer.add("files", path, bytes, earlier)) };
    }
    return this.skip(path, "changing");
  }

  /** Returns false if the file is fresh and there is no time left to wait for it. */
  private async waitForQuiet({ ctimeMs }: fs.Stats): Promise<boolean> {
    const age = Date.now() - ctimeMs;
    // A time far ahead comes from another machine's clock, and says nothing.
    if (Math.abs(age) >= QUIET_MS) return true;
    if (this.waitedMs >= MOST_WAIT_MS) return false;
    this.waitedMs += QUIET_MS - age;
    await sleep(QUIET_MS - age);
    return true;
  }

  /** Many new files are often a folder that has moved, whose contents are stored already. */
  private recallContents(): void {
    const { previous, packer } = this.options;
    if (this.hasRecalled) return;
    this.hasRecalled = true;
    for (const [folder, { listing }] of previous.folders) {
      if (this.unlessLost(listing)) packer.known.set(listing.hash, listing);
      for (const { item } of previous.filesIn(folder).values())
        if (this.unlessLost(item)) packer.known.set(item.hash, { hash: item.hash, size: item.size, pack: item.pack });
    }
  }

  private unlessLost<T extends Stored>(stored: T | undefined): T | undefined {
    return stored && !this.options.lost.has(holderOf(stored)) ? stored : undefined;
  }

  private skip(path: string, reason: SkipReason, stats = this.options.coverage.stat(path)): Item {
    this.skipped.push({ path, reason });
    return { kind: "skipped", reason, identity: identityOf(stats) };
  }
}

function outlineOf(item: Item): string {
  if (item.kind === "folder") return `${item.mode} ${item.listing.hash} ${item.listing.pack}`;
  return JSON.stringify(item);
}
