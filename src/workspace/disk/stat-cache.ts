import type { Stats } from "node:fs";

/** Some disks keep times to 2 s, so a file that changed more recently could change again without its times showing it. */
const SETTLED_AFTER_MS = 2500;

/** Caches a value for each path for as long as its change time, which no program can set, stays the same. */
export class StatCache<T> {
  private readonly known = new Map<string, { stamp: string; value: T }>();
  private readonly capacity: number;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  get(path: string, found: Stats, compute: () => T): T {
    const stamp = `${found.ino} ${found.size} ${found.mtimeMs} ${found.ctimeMs}`;
    const known = this.known.get(path);
    if (known?.stamp === stamp) return known.value;
    const isSettled = Date.now() - Math.max(found.ctimeMs, found.mtimeMs) > SETTLED_AFTER_MS;
    const value = compute();
    if (this.known.size >= this.capacity) this.known.clear();
    if (isSettled) this.known.set(path, { stamp, value });
    return value;
  }
}
