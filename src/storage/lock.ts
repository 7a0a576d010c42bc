import { setTimeout as sleep } from "node:timers/promises";
import { Refusal } from "../common/errors.ts";
import { exclusiveOpenLock, type Release, recordLock, type TryLock } from "./file-lock.ts";
import { socketLock, withSocketLock } from "./socket-lock.ts";

const WAIT_SECONDS = 120;

/** No system needs the native module. Where Linux has it, the lock is quicker and also holds on a network disk. */
function systemLock(file: string): TryLock {
  const exclusive = exclusiveOpenLock(file);
  if (exclusive) return exclusive;
  const record = recordLock();
  return record ? withSocketLock(record) : socketLock;
}

/** One holder at a time, in this process and across processes. The system releases it if the holder dies. */
export class Lock {
  /** Whether this process is waiting for another to release it. */
  isContended = false;
  /** How many of this process's calls hold it or wait for it. */
  users = 0;
  private readonly file: string;
  private tryLock: TryLock | undefined;
  private lastInLine: Promise<unknown> = Promise.resolve();

  constructor(file: string) {
    this.file = file;
  }

  idle(): Promise<unknown> {
    return this.lastInLine;
  }

  hold<T>(work: () => T | Promise<T>): Promise<T> {
    this.users++;
    const result = this.lastInLine.then(async () => {
      let release: Release | undefined;
      try {
        release = await this.acquire();
        return await work();
      } finally {
        this.users--;
        release?.();
      }
    });
    this.lastInLine = result.catch(() => undefined);
    return result;
  }

  private async acquire(): Promise<Release> {
    this.tryLock ??= systemLock(this.file);
    for (const deadline = Date.now() + WAIT_SECONDS * 1000; Date.now() < deadline; ) {
      const release = await this.tryLock(this.file);
      this.isContended = !release;
      if (release) return release;
      await sleep(1 + Math.random() * 8);
    }
    throw new Refusal(`Another ysfoml process has held this folder for ${WAIT_SECONDS} s. Try again when it is done.`);
  }
}
