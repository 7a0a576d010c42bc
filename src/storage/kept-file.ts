import fs from "node:fs";
import { isSystemError, naming, unlessFailing } from "../common/errors.ts";
import { PRIVATE_FILE } from "./durable.ts";

const KEPT_MS = 30_000;
const open = new Set<KeptFile>();

/** Lets go of every kept file. Each is opened again when it is next used. */
export function closeKeptFiles(): void {
  for (const file of open) file.close();
}

/** A file that nearly every request writes, and that therefore stays open. Windows could not move it then, so not there. */
export class KeptFile {
  readonly path: string;
  private readonly flags: number | string;
  private descriptor: number | undefined;

  constructor(path: string, flags: number | string) {
    this.path = path;
    this.flags = flags;
  }

  get isOpen(): boolean {
    return this.descriptor !== undefined;
  }

  /** The caller must `close` it first if the path may have come to name another file. */
  use<T>(work: (descriptor: number) => T): T {
    if (this.descriptor === undefined) {
      this.descriptor = fs.openSync(this.path, this.flags, PRIVATE_FILE);
      if (open.size === 0) setTimeout(closeKeptFiles, KEPT_MS).unref();
      open.add(this);
    }
    try {
      return work(this.descriptor);
    } catch (error) {
      this.close();
      throw naming(this.path, error);
    } finally {
      if (process.platform === "win32") this.close();
    }
  }

  close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    open.delete(this);
    if (descriptor !== undefined) unlessFailing(isSystemError, () => fs.closeSync(descriptor));
  }
}
