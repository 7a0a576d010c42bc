import path from "node:path";
import { childOf } from "../paths/real-paths.ts";
import { touch } from "./stalls.ts";

/** A place that has just answered is not asked again, so that a run of calls to one folder pays for it once. */
const TRUSTED_MS = 1000;

/** Touches a path off the main thread, and throws `Stalled` if the disk does not answer. Nothing that it learns is used. */
export class Probe {
  private readonly root: string;
  private recent = { until: 0, isFolder: new Map<string, boolean>(), read: new Set<string>() };

  constructor(root: string) {
    this.root = root;
  }

  /** Looks up the base folder and each part below it in turn, as far as the first that is not a folder. */
  async lookUp(parts: readonly string[]): Promise<void> {
    const { isFolder } = this.answered();
    let target = "";
    for (const part of ["", ...parts]) {
      target = childOf(target, part);
      if (!isFolder.has(target))
        isFolder.set(target, (await touch({ call: "look", path: path.join(this.root, target) }, target)) === "folder");
      if (!isFolder.get(target)) return;
    }
  }

  async read(file: string): Promise<void> {
    const { read } = this.answered();
    if (!read.has(file)) await touch({ call: "read", path: path.join(this.root, file) }, file);
    read.add(file);
  }

  private answered(): Probe["recent"] {
    const now = performance.now();
    if (now > this.recent.until) this.recent = { until: now + TRUSTED_MS, isFolder: new Map(), read: new Set() };
    return this.recent;
  }
}
