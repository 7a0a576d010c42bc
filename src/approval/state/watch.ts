import fs from "node:fs";
import { canonicalPath } from "../../common/host.ts";
import { sizeOf } from "../../storage/lines.ts";
import type { Store } from "./store.ts";

/** State is polled as well as watched, because `fs.watch` reports nothing on some disks. */
export const POLL_MS = 400;

/** Notices when an operation has been queued or changed, has started to run or has ended. */
export function watchOperations({ log, runs }: Store): Watcher {
  return new Watcher(log.file, () => `${log.versionOf("queued")} ${runs.claimed().join()}`);
}

export function watchLog({ log }: Store): Watcher {
  return new Watcher(log.file, () => log.versionOf());
}

export function watchAudit({ audit }: Store): Watcher {
  return new Watcher(audit.file, () => String(sizeOf(audit.file)));
}

/** Tells listeners when some stored state has changed, whichever process did it. */
export class Watcher {
  private readonly target: string;
  private readonly state: () => string;
  private readonly listeners = new Set<() => void>();
  private seen = "";
  private timer: NodeJS.Timeout | undefined;
  private fileWatcher: fs.FSWatcher | undefined;

  /** `state` is looked at whenever the system reports a change to `target`. */
  constructor(target: string, state: () => string) {
    this.target = target;
    this.state = state;
  }

  /** Returns the function that ends the subscription. */
  subscribe(listener: () => void): () => void {
    if (this.listeners.size === 0) this.start();
    this.listeners.add(listener);
    return () => {
      this.listeners.delete(listener);
      if (this.listeners.size === 0) this.stop();
    };
  }

  check(): void {
    const now = this.listeners.size > 0 ? this.signature() : this.seen;
    if (now === this.seen) return;
    this.seen = now;
    for (const listener of [...this.listeners]) listener();
  }

  private start(): void {
    this.seen = this.signature();
    this.timer = setInterval(() => {
      this.watch();
      this.check();
    }, POLL_MS);
    this.watch();
  }

  private watch(): void {
    try {
      // On Windows, libuv aborts the process if the path has a short name in it, as the temporary folder's often does.
      this.fileWatcher ??= fs
        .watch(canonicalPath(this.target), { persistent: false }, (event) => {
          // A file that has been replaced is watched no longer, so the next poll watches the new one.
          if (event === "rename") this.unwatch();
          this.check();
        })
        .on("error", () => this.unwatch());
    } catch {
      // Where watching fails, polling still finds every change.
    }
  }

  private stop(): void {
    clearInterval(this.timer);
    // Windows cannot move or remove a watched folder. Elsewhere the watcher stays, since closing it takes milliseconds.
    if (process.platform === "win32") this.unwatch();
  }

  private unwatch(): void {
    this.fileWatcher?.close();
    this.fileWatcher = undefined;
  }

  private signature(): string {
    try {
      return this.state();
    } catch {
      return "unreadable";
    }
  }
}
