import fs from "node:fs";
import { nameOf, parentOf } from "../paths/real-paths.ts";

/** Linux's O_PATH, which Node does not name: a handle that needs no permission to list the folder. */
const O_PATH = 0o10000000;
const FLAGS = O_PATH | fs.constants.O_DIRECTORY | fs.constants.O_NOFOLLOW;
const HANDLES = "/proc/self/fd";
const MOST_KEPT = 64;

export function hasFolderHandles(): boolean {
  return process.platform === "linux" && fs.existsSync(HANDLES);
}

/** Reaches folders by walking down one open folder at a time, as `openat` would, so no link is ever followed. */
export class FolderHandles {
  /** While any visit lasts, handles stay open between calls, which saves walking down again for every file. */
  private readonly isVisited: () => boolean;
  private readonly root: string;
  private readonly open = new Map<string, number>();
  private users = 0;

  constructor(root: string, isVisited: () => boolean) {
    this.isVisited = isVisited;
    this.root = root;
  }

  use<T>(folder: string, use: (systemPath: string) => T): T {
    this.users++;
    try {
      return use(`${HANDLES}/${this.handleOf(folder)}`);
    } finally {
      if (--this.users === 0 && (!this.isVisited() || this.open.size > MOST_KEPT)) this.closeAll();
    }
  }

  isOpen(folder: string): boolean {
    return this.open.has(folder);
  }

  closeAll(): void {
    for (const handle of this.open.values()) fs.closeSync(handle);
    this.open.clear();
  }

  private handleOf(folder: string): number {
    const known = this.open.get(folder);
    if (known !== undefined) return known;
    const at = folder === "" ? this.root : `${HANDLES}/${this.handleOf(parentOf(folder))}/${nameOf(folder)}`;
    const handle = fs.openSync(at, FLAGS);
    this.open.set(folder, handle);
    return handle;
  }
}
