import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { childOf } from "../paths/real-paths.ts";
import { rethrowStall, type Stalls } from "./stalls.ts";

const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
/** A place that has just answered is not asked again, so that a run of calls to one folder pays for it once. */
const TRUSTED_MS = 1000;

/** Touches a path asynchronously, and throws `Stalled` if the disk does not answer. Nothing that it learns is used. */
export class Probe {
  private readonly root: string;
  private readonly stalls: Stalls;
  private recent = { until: 0, isFolder: new Map<string, boolean>(), read: new Set<string>() };

  constructor(root: string, stalls: Stalls) {
    this.root = root;
    this.stalls = stalls;
  }

  /** Looks up the base folder and each part below it in turn, as far as the first that is not a folder. */
  async lookUp(parts: readonly string[]): Promise<void> {
    const { isFolder } = this.answered();
    let target = "";
    for (const part of ["", ...parts]) {
      target = childOf(target, part);
      if (!isFolder.has(target)) {
        const found = await this.ask(target, (at) => promisify(fs.lstat)(at));
        isFolder.set(target, found?.isDirectory() ?? false);
      }
      if (!isFolder.get(target)) return;
    }
  }

  /** Reads a file's first byte, at which a cloud disk fetches it. */
  async read(file: string): Promise<void> {
    const { read } = this.answered();
    if (read.has(file)) return;
    await this.ask(file, async (at) => {
      const descriptor = await promisify(fs.open)(at, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
      await promisify(fs.read)(descriptor, Buffer.alloc(1), 0, 1, 0).finally(() => fs.closeSync(descriptor));
    });
    read.add(file);
  }

  private ask<T>(target: string, call: (systemPath: string) => Promise<T>): Promise<T | undefined> {
    return this.stalls.limit(target, () => call(path.join(this.root, target))).catch(rethrowStall);
  }

  private answered(): Probe["recent"] {
    const now = performance.now();
    if (now > this.recent.until) this.recent = { until: now + TRUSTED_MS, isFolder: new Map(), read: new Set() };
    return this.recent;
  }
}
