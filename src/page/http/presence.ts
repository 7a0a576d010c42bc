import fs from "node:fs";
import path from "node:path";
import { isOperationId } from "../../approval/operation.ts";
import { ifPresent, isSystemError, unlessFailing } from "../../common/errors.ts";

const LAPSES_AFTER_MS = 10_000;

/** File errors are ignored here, since the worst result is that a second tab opens. */
function attempt<T>(act: () => T): T | undefined {
  return unlessFailing(isSystemError, act);
}

/**
 * Lets the processes on one base folder share a tab. A process with a tab keeps touching a file named by its process
 * id, and another writes into that file the id of an operation to show. The file holds no port, key or credential.
 */
export class Presence {
  private readonly folder: string;
  private readonly own: string;

  constructor(stateFolder: string) {
    this.folder = path.join(stateFolder, "pages");
    this.own = path.join(this.folder, String(process.pid));
  }

  /** Says that this process has a tab. Returns the operation that another has asked it to show since the last time. */
  renew(): string | undefined {
    return attempt(() => {
      fs.mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      const wanted = ifPresent(() => fs.readFileSync(this.own, "utf8"));
      if (wanted === "") fs.utimesSync(this.own, new Date(), new Date());
      else fs.writeFileSync(this.own, "", { mode: 0o600 });
      return wanted && isOperationId(wanted) ? wanted : undefined;
    });
  }

  leave(): void {
    attempt(() => fs.rmSync(this.own, { force: true }));
  }

  /** Returns whether another process has a tab, and so has been asked. */
  askOthers(id: string): boolean {
    const asked = (attempt(() => fs.readdirSync(this.folder)) ?? []).filter((name) =>
      attempt(() => {
        const file = path.join(this.folder, name);
        if (file === this.own || !/^[1-9]\d{0,8}$/.test(name)) return false;
        const { mtime } = fs.statSync(file);
        const isLive = Date.now() - mtime.getTime() < LAPSES_AFTER_MS && attempt(() => process.kill(Number(name), 0));
        if (!isLive) return fs.rmSync(file);
        fs.writeFileSync(file, id);
        // The date is put back, because it tells whether the file's owner is still alive.
        fs.utimesSync(file, mtime, mtime);
        return true;
      }),
    );
    return asked.length > 0;
  }
}
