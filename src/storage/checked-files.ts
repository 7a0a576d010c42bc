import fs from "node:fs";
import { naming } from "../common/errors.ts";
import { flush, PRIVATE_FILE, rename } from "./durable.ts";

const MOST_KEPT = 10_000;

/** Stored files, each checked before it is first relied on, and again if it has been touched. */
export class CheckedFiles {
  private readonly onDamage: (file: string) => void;
  private readonly known = new Map<string, { stamp: string; found: unknown }>();

  constructor(onDamage: (file: string) => void) {
    this.onDamage = onDamage;
  }

  /** What `read` finds in the file. Undefined if the file is missing, or if `read` finds it damaged and returns that. */
  check<T>(file: string, read: () => T | undefined): T | undefined {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    const stamp = `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
    const known = this.known.get(file);
    const found = known?.stamp === stamp ? (known.found as T) : read();
    if (found === undefined) this.onDamage(file);
    else {
      if (this.known.size >= MOST_KEPT) this.known.clear();
      this.known.set(file, { stamp, found });
    }
    return found;
  }

  /** Writes a file so that a crash leaves it whole or not there. The caller flushes its folder. */
  async write(file: string, fill: (descriptor: number) => Promise<void>): Promise<void> {
    const draft = `${file}.draft`;
    try {
      const descriptor = fs.openSync(draft, "w", PRIVATE_FILE);
      try {
        await fill(descriptor);
        await flush(descriptor);
      } finally {
        fs.closeSync(descriptor);
      }
      rename(draft, file);
    } catch (error) {
      fs.rmSync(draft, { force: true });
      throw naming(file, error);
    }
  }
}
