import fs from "node:fs";
import path from "node:path";
import { getOrAdd } from "../../common/collections.ts";
import { ifPresent, isSystemError, Refusal, unlessFailing } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { quote } from "../../common/words.ts";
import { type Content, fileContent, hashOf, type OpenFile, readBytes } from "../../storage/content.ts";
import { openChecked, withFile } from "../../storage/durable.ts";
import { isSettled, stampOf, VersionCache } from "../../storage/stamp.ts";
import { IGNORE_FILES } from "../paths/ignore-files.ts";
import { foldPath, lookAlikeKey, mayBeShortName } from "../paths/names.ts";
import { childOf, nameOf, parentOf } from "../paths/real-paths.ts";
import { byCheckedPath, FolderHandles, hasFolderHandles } from "./handles.ts";
import { letterCaseAt, Spellings } from "./letter-case.ts";
import { type Metadata, readAttributes } from "./metadata.ts";
import { Probe, touch } from "./stalls.ts";
import type { Child, Entry, Kind, Stat, Tree } from "./tree.ts";

const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
/** Without O_NONBLOCK, opening a pipe that was swapped in would hang. */
const READ_FLAGS = O_RDONLY | O_NOFOLLOW | O_NONBLOCK;
/** A file that was written this lately may still be open in a program, as a log or a database is. */
const IN_USE_MS = 60 * 60_000;
/** Work outside any request shares the memory of one that is under way, which must not grow old if that is a long one. */
const MEMORY = { ms: 2000, sightings: 256, bytes: MIB };
const KINDS: Record<string, Kind> = { f: "file", d: "folder", l: "link" };

function kindOf(found: fs.Stats | fs.Dirent): Kind {
  if (found.isFile()) return "file";
  if (found.isDirectory()) return "folder";
  return found.isSymbolicLink() ? "link" : "special";
}

/** One look at a path, with what was read of that version. */
interface Sighting {
  stats: fs.Stats | undefined;
  /** Whether any later change is sure to give it another version. */
  isSettled: boolean;
  hash?: string;
  bytes?: Buffer;
}

/** What the requests that are under way have read. It is dropped when one begins or ends, and at each of our own writes. */
class Memory {
  readonly sightings = new Map<string, Sighting>();
  readonly values = new Map<string, unknown>();
  /** The folders in which a walk found no ignore file. */
  readonly withoutIgnoreFiles = new Set<string>();
  readonly began = performance.now();
  bytes = 0;
}

/** The base folder as it is now. Every access reaches its folder without following a link, even one swapped in late. */
export class Disk implements Tree {
  readonly root: string;
  readonly ignoresCase: boolean;
  readonly probe: Probe;
  private readonly handles: FolderHandles | undefined;
  private readonly hashes = new VersionCache<string>(100_000);
  private readonly top = new VersionCache<Child[]>(2, MEMORY.ms);
  private readonly spellings: Spellings;
  private memory: Memory | undefined;
  private visits = 0;

  constructor(root: string, hasHandles = hasFolderHandles()) {
    this.root = root;
    this.probe = new Probe(root);
    const owner = { isVisited: () => this.visits > 0, look: (folder: string) => this.look(folder) };
    this.handles = hasHandles ? new FolderHandles(root, owner) : undefined;
    const letterCase = letterCaseAt(root);
    this.ignoresCase = letterCase.isIgnored;
    this.spellings = new Spellings(root, letterCase, (folder) => this.list(folder));
  }

  /** The real path of the innermost base folder that holds `target`. */
  folderOf(_target: string): string {
    return this.root;
  }

  /** Calls `use` with a system path for `target` that stays in the right folder for the length of the call. */
  at<T>(target: string, use: (systemPath: string) => T): T {
    return this.inFolder(parentOf(target), (folder) => use(`${folder}${path.sep}${nameOf(target) || "."}`), target);
  }

  inFolder<T>(folder: string, use: (systemPath: string) => T, subject = folder): T {
    try {
      return this.handles ? this.handles.use(folder, use) : byCheckedPath(this.root, folder, use);
    } catch (error) {
      if (isSystemError(error) && (!error.path || path.isAbsolute(error.path))) error.path = subject || ".";
      throw error;
    }
  }

  stat(target: string): Stat | undefined {
    const found = this.look(target);
    if (!found) return undefined;
    const { size, mtime: modified, nlink: hardLinks } = found;
    const [kind, mode] = [kindOf(found), found.mode & 0o7777];
    return kind === "link"
      ? { kind, mode, size, modified, target: this.linkTarget(target) }
      : { kind, mode, size, modified, hardLinks };
  }

  entry(target: string, largestRead = Number.POSITIVE_INFINITY): Entry | undefined {
    const sighting = this.sighting(target);
    const found = sighting.stats;
    if (!found) return undefined;
    const [kind, mode] = [kindOf(found), found.mode & 0o7777];
    if (kind === "file") {
      const { size } = found;
      if (size > largestRead) return { kind, mode, size, hash: stampOf(target, found) };
      sighting.hash ??= this.hashes.peek(target, found) ?? hashOf(this.content(target));
      if (sighting.isSettled) this.hashes.set(target, found, sighting.hash);
      return { kind, mode, size, hash: sighting.hash };
    }
    if (kind === "link") return { kind, target: this.linkTarget(target) };
    return kind === "folder" ? { kind, mode } : { kind };
  }

  list(folder: string): Child[] {
    const found = this.inFolder(folder, (at) => fs.readdirSync(at, { withFileTypes: true }));
    if (!found.some(({ name }) => name.startsWith(".") && IGNORE_FILES.includes(foldPath(name))))
      this.recall()?.withoutIgnoreFiles.add(folder);
    return found.map((child) => this.childOf(folder, child.name, kindOf(child)));
  }

  /** The links and folders at the top, which every request asks for. */
  topEntries(): Child[] {
    const [found, list] = [this.look(""), (): Child[] => this.list("").filter(({ kind }) => kind !== "file")];
    return found ? this.top.get("", found, list) : [];
  }

  async listAsync(folder: string): Promise<Child[]> {
    const withoutIgnoreFiles = this.recall()?.withoutIgnoreFiles;
    const at = path.join(this.root, folder);
    const names = await touch({ call: "list", path: at, hasHandles: this.handles !== undefined }, folder);
    const childAt = (each: string): Child => this.childOf(folder, each.slice(1), KINDS[each.charAt(0)] ?? "special");
    const children = names === undefined ? this.list(folder) : names === "" ? [] : names.split("/").map(childAt);
    if (!children.some(({ name }) => name.startsWith("."))) withoutIgnoreFiles?.add(folder);
    return children;
  }

  /** False if the folder has just been listed and has none, which spares a walk looking for ignore files in it. */
  mayHaveIgnoreFiles(folder: string): boolean {
    return !this.recall()?.withoutIgnoreFiles.has(folder);
  }

  noteWithoutIgnoreFiles(folders: Iterable<string>): void {
    const known = this.recall()?.withoutIgnoreFiles;
    for (const folder of folders) known?.add(folder);
  }

  reach(target: string): Promise<void> {
    return this.probe.lookUp(target === "" ? [] : target.split("/"));
  }

  pathOnDisk(target: string): string {
    return target;
  }

  /** Gives a file a second name outside the base folder, if the disk allows and nothing is likely to write to it again. */
  linkOut(target: string, destination: string): boolean {
    const found = this.occupant(target);
    if (found?.nlink !== 1 || Date.now() - found.mtimeMs < IN_USE_MS) return false;
    return unlessFailing(isSystemError, () => this.at(target, (at) => fs.linkSync(at, destination) ?? true)) ?? false;
  }

  /** Undefined unless it is a file or a folder. One that cannot be opened shows no attributes. */
  metadata(target: string): (Metadata & { mode: number }) | undefined {
    const found = this.occupant(target);
    if (!found || !(found.isFile() || found.isDirectory())) return undefined;
    // On Windows, the native module is not safe to use on a folder.
    const attributes =
      found.isFile() || process.platform !== "win32"
        ? unlessFailing(isSystemError, () => this.at(target, (at) => withFile(at, READ_FLAGS, readAttributes)))
        : undefined;
    const { uid, gid, mode, atime, mtime } = found;
    return { mode: mode & 0o7777, uid, gid, accessed: atime.getTime(), modified: mtime.getTime(), attributes };
  }

  content(target: string): Content {
    return { [Symbol.iterator]: () => (this.remembered(target) ?? this.stream(target))[Symbol.iterator]() };
  }

  /** What `compute` gives, worked out once for the request that is under way. */
  once<T>(key: string, compute: () => T): T {
    const memory = this.recall();
    return memory ? (getOrAdd(memory.values, key, compute) as T) : compute();
  }

  /** As this request first saw it. Only the exact spelling counts, so that a change of case is a rename like any other. */
  look(target: string): fs.Stats | undefined {
    return this.sighting(target).stats;
  }

  /** A fresh `lstat`. On a disk that ignores case, it also finds a name that is spelled differently. */
  occupant(target: string): fs.Stats | undefined {
    const look = (at: string): fs.Stats | undefined => fs.lstatSync(at, { throwIfNoEntry: false });
    return ifPresent(() => (target === "" && this.handles ? look(this.root) : this.at(target, look)));
  }

  /** As `occupant`, for many names in one folder. */
  occupants(folder: string, names: readonly string[]): (fs.Stats | undefined)[] {
    return this.inFolder(folder, (at) =>
      names.map((name) => fs.lstatSync(at + path.sep + name, { throwIfNoEntry: false })),
    );
  }

  /** Whether a rename onto `target` would replace something. Some drivers go on finding a name just after it has gone. */
  isTaken(target: string): boolean {
    if (!this.occupant(target)) return false;
    return !this.ignoresCase || mayBeShortName(nameOf(target)) || this.isListed(target);
  }

  /** Whether the last part is an alias, such as `GIT~1`, by which Windows reaches a file that has another name. */
  isShortName(target: string): boolean {
    if (!this.ignoresCase || !mayBeShortName(nameOf(target))) return false;
    return this.occupant(target) !== undefined && !this.isListed(target);
  }

  /** Runs one request. Until it ends, the folders that it visits stay open, and what it has read is not read again. */
  async visit<T>(work: () => T | Promise<T>): Promise<T> {
    // Another visit may have opened folders that have been moved since.
    this.visits++;
    this.forget();
    try {
      return await work();
    } finally {
      this.visits--;
      this.forget();
    }
  }

  /** As `forget`, but listings of spellings are kept: making one again for each file of a folder would take its size squared. */
  noteRemoved(target: string): void {
    this.memory?.sightings.delete(target);
    this.handles?.forget(target);
  }

  /** Drops what is remembered. Call it when `gone` has been renamed, or with no path to drop all. */
  forget(gone = ""): void {
    this.spellings.forget();
    this.memory = undefined;
    if (gone === "") this.handles?.doubt();
    else this.handles?.forget(gone);
  }

  private recall(): Memory | undefined {
    if (this.visits === 0) return undefined;
    if (!this.memory || performance.now() - this.memory.began > MEMORY.ms) this.memory = new Memory();
    return this.memory;
  }

  private sighting(target: string): Sighting {
    const sightings = this.recall()?.sightings;
    const known = sightings?.get(target);
    if (known) return known;
    const found = this.occupant(target);
    const isExact = found && (!this.ignoresCase || this.spellings.isExact(target, { isLink: found.isSymbolicLink() }));
    const sighting = { stats: isExact ? found : undefined, isSettled: found !== undefined && isSettled(found) };
    if (sightings?.size === MEMORY.sightings) sightings.clear();
    sightings?.set(target, sighting);
    return sighting;
  }

  /** A small file that this request has looked at is read whole, and only once. */
  private remembered(target: string): Content | undefined {
    const memory = this.recall();
    const sighting = memory?.sightings.get(target);
    if (!memory || !sighting?.stats?.isFile()) return undefined;
    const { size } = sighting.stats;
    if (!sighting.bytes && memory.bytes + size <= MEMORY.bytes) {
      // Its kind is known, and a pipe that was swapped in since cannot be read at a position.
      const open = (): OpenFile => ({ descriptor: this.at(target, (at) => fs.openSync(at, READ_FLAGS)), size });
      const bytes = readBytes(fileContent(target, open), size + 1);
      if (bytes.length === size) sighting.bytes = bytes;
      memory.bytes += size;
    }
    return sighting.bytes && [sighting.bytes];
  }

  private stream(target: string): Content {
    return fileContent(target, () => {
      let size = 0;
      const descriptor = openChecked(READ_FLAGS, (open) => {
        const found = fs.fstatSync(this.at(target, open));
        if (!found.isFile()) throw new Refusal(`${quote(target)} is not a regular file, so it cannot be read.`);
        size = found.size;
      });
      return { descriptor, size };
    });
  }

  private isListed(target: string): boolean {
    const key = lookAlikeKey(nameOf(target), { ignoresCase: true });
    return this.list(parentOf(target)).some(({ name }) => lookAlikeKey(name, { ignoresCase: true }) === key);
  }

  private linkTarget(target: string): string {
    const text = this.at(target, (at) => fs.readlinkSync(at));
    // Some releases of Node end a junction's target with a separator, so one that they bring back would seem changed.
    return process.platform === "win32" ? text.replace(/(?<=[^:\\/])[\\/]$/, "") : text;
  }

  /** Windows lists every reparse point as a link, though OneDrive's are plain files and folders. */
  private childOf(folder: string, name: string, kind: Kind): Child {
    const isInDoubt = kind === "link" && process.platform === "win32";
    const exact = isInDoubt && unlessFailing(isSystemError, () => this.occupant(childOf(folder, name)));
    return { name, kind: exact ? kindOf(exact) : kind };
  }
}
