import type { Stats } from "node:fs";

/** Something changed this lately could change again within one tick of the coarsest clock, unseen. */
const SETTLED_AFTER_MS = 2500;

/** Remembers what was learnt of a path while its change time, which no program can set, stays the same. */
export class StatCache<T> {
  private readonly known = new Map<string, { stamp: string; value: T }>();
  private readonly capacity: number;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  get(path: string, found: Stats, learn: () => T): T {
    const stamp = `${found.ino} ${found.size} ${found.mtimeMs} ${found.ctimeMs}`;
    const known = this.known.get(path);
    if (known?.stamp === stamp) return known.value;
    const isSettled = Date.now() - Math.max(found.ctimeMs, found.mtimeMs) > SETTLED_AFTER_MS;
    const value = learn();
    if (this.known.size >= this.capacity) this.known.clear();
    if (isSettled) this.known.set(path, { stamp, value });
    return value;
  }
}
