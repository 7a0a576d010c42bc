// How a folder is reached without following a link, even one that is swapped in late.
import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { ancestorsOf, nameOf, parentOf } from "../paths/real-paths.ts";

/** Linux's O_PATH, which Node does not name: a handle that needs no permission to list the folder. */
const O_PATH = 0o10000000;
const FLAGS = O_PATH | fs.constants.O_DIRECTORY | fs.constants.O_NOFOLLOW;
const HANDLES = "/proc/self/fd";
const MOST_KEPT = 64;
/** An open handle keeps its disk from being unmounted. */
const IDLE_MS = 1000;

export function hasFolderHandles(): boolean {
  return process.platform === "linux" && fs.existsSync(HANDLES);
}

interface Handle {
  descriptor: number;
  opened?: fs.Stats;
  /** Its folder may have been moved since it was last used. */
  isInDoubt: boolean;
}

export interface HandleOwner {
  /** While a request lasts, handles stay open, which saves walking down again for every file. */
  isVisited(): boolean;
  /** What is at a path now. */
  look(folder: string): fs.Stats | undefined;
}

/** Reaches folders by walking down one open folder at a time, as `openat` would. */
export class FolderHandles {
  private readonly root: string;
  private readonly owner: HandleOwner;
  private readonly open = new Map<string, Handle>();
  private users = 0;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(root: string, owner: HandleOwner) {
    this.root = root;
    this.owner = owner;
  }

  use<T>(folder: string, use: (systemPath: string) => T): T {
    this.users++;
    try {
      return use(`${HANDLES}/${this.descriptorOf(folder)}`);
    } finally {
      if (--this.users === 0 && (!this.owner.isVisited() || this.open.size > MOST_KEPT)) this.closeAll();
    }
  }

  /** Each handle is compared with what stands at its path before it is used again. */
  doubt(): void {
    if (this.open.size === 0) return;
    for (const handle of this.open.values()) handle.isInDoubt = true;
    this.idleTimer ??= setTimeout(() => this.closeAll(), IDLE_MS).unref();
    this.idleTimer.refresh();
  }

  /** Call it when `gone` has been renamed or removed. */
  forget(gone: string): void {
    if (this.open.has(gone)) this.closeAll();
  }

  private closeAll(): void {
    for (const { descriptor } of this.open.values()) fs.closeSync(descriptor);
    this.open.clear();
  }

  private descriptorOf(folder: string): number {
    const known = this.open.get(folder);
    if (known && (!known.isInDoubt || this.confirm(folder, known))) return known.descriptor;
    const at = folder === "" ? this.root : `${HANDLES}/${this.descriptorOf(parentOf(folder))}/${nameOf(folder)}`;
    const descriptor = fs.openSync(at, FLAGS);
    if (known) fs.closeSync(known.descriptor);
    this.open.set(folder, { descriptor, isInDoubt: false });
    return descriptor;
  }

  private confirm(folder: string, handle: Handle): boolean {
    const found = this.owner.look(folder);
    handle.opened ??= unlessFailing(isSystemError, () => fs.fstatSync(handle.descriptor));
    const { ino, dev } = handle.opened ?? {};
    handle.isInDoubt = !(found?.isDirectory() && found.ino === ino && found.dev === dev && Number.isSafeInteger(ino));
    return !handle.isInDoubt;
  }
}

/**
 * Where there are no folder handles, as on Windows and macOS, the path is checked for links before and after each use.
 * That narrows the race with a link that is swapped in, but cannot close it.
 */
export function byCheckedPath<T>(root: string, folder: string, use: (systemPath: string) => T): T {
  requireNoLink(root, folder);
  const result = use(path.join(root, folder));
  requireNoLink(root, folder);
  return result;
}

function requireNoLink(root: string, folder: string): void {
  const expected = path.join(root, folder);
  if (unlessFailing(isSystemError, () => fs.realpathSync.native(expected)) === expected) return;
  // That one call proves nothing where a driver lacks it or spells the name otherwise, so each part is looked at.
  for (const each of new Set(["", ...[...ancestorsOf(folder)].reverse(), folder]))
    if (!fs.lstatSync(path.join(root, each)).isDirectory())
      throw Object.assign(new Error("not a folder"), { code: "ENOTDIR", syscall: "open" });
}
