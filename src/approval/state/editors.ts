// How a server finds an editor window. Each window keeps a note of its open folders in the state directory. A server
// leaves an empty file beside it, named after an operation, which the window removes to say that it will show it.
// Nothing here holds a key, so whoever writes these files can have a change shown, and no more.
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { isInside } from "../../common/inside.ts";
import { makeFolder, PRIVATE_FILE } from "../../storage/durable.ts";
import { isOperationId } from "../operation.ts";

const ANSWER_MS = 3000;
const POLL_MS = 50;

export interface EditorWindow {
  name: string;
  /** Real paths. */
  folders: string[];
  /** The window runs on another machine, so no browser can be opened from this one. */
  isRemote: boolean;
  focusedAt: number;
}

/** File errors are ignored, since the worst result is that the change is shown in the next place instead. */
function attempt<T>(act: () => T): T | undefined {
  return unlessFailing((error) => isSystemError(error) || error instanceof SyntaxError, act);
}

function succeeds(act: () => unknown): boolean {
  return attempt(() => ({ result: act() })) !== undefined;
}

export class Editors {
  readonly folder: string;

  constructor(stateDir: string) {
    this.folder = path.join(stateDir, "editors");
  }

  /** Says that this process speaks for a window. */
  announce(window: EditorWindow): void {
    attempt(() => {
      makeFolder(this.folder);
      const draft = `${this.noteOf(process.pid)}.draft`;
      fs.writeFileSync(draft, JSON.stringify(window), { mode: PRIVATE_FILE });
      fs.renameSync(draft, this.noteOf(process.pid));
    });
  }

  leave(): void {
    attempt(() => fs.rmSync(this.noteOf(process.pid), { force: true }));
  }

  /** The operations that servers have asked this process to show. */
  requests(): string[] {
    const prefix = `${process.pid}.`;
    return this.names()
      .filter((name) => name.startsWith(prefix))
      .map((name) => name.slice(prefix.length))
      .filter(isOperationId);
  }

  /** Removes a request, and returns whether it was still there. The window takes it this way, and a server withdraws it. */
  take(id: string, pid = process.pid): boolean {
    return succeeds(() => fs.unlinkSync(this.requestOf(pid, id)));
  }

  /** The windows that have this base folder open, or a folder in it, by process id, the most recently used first. */
  windowsOn(base: string): [pid: number, window: EditorWindow][] {
    const found = this.names().flatMap((name): [number, EditorWindow][] => {
      const pid = Number(/^([1-9]\d{0,8})\.json$/.exec(name)?.[1]);
      const window = pid > 0 ? this.readNote(pid) : undefined;
      return window?.folders.some((folder) => isInside(base, folder) || isInside(folder, base)) ? [[pid, window]] : [];
    });
    return found.sort(([, one], [, other]) => other.focusedAt - one.focusedAt);
  }

  /** Resolves to whether that window took the operation. One that hangs, or a reused process id, never does. */
  async ask(pid: number, id: string): Promise<boolean> {
    const request = this.requestOf(pid, id);
    if (!succeeds(() => fs.writeFileSync(request, "", { mode: PRIVATE_FILE }))) return false;
    for (let waited = 0; waited < ANSWER_MS && fs.existsSync(request); waited += POLL_MS) await sleep(POLL_MS);
    return !this.take(id, pid);
  }

  /** A note that its process left behind is removed. */
  private readNote(pid: number): EditorWindow | undefined {
    return attempt(() => {
      if (!succeeds(() => process.kill(pid, 0))) return void fs.rmSync(this.noteOf(pid));
      const window = JSON.parse(fs.readFileSync(this.noteOf(pid), "utf8")) as EditorWindow | null;
      const isSound = Array.isArray(window?.folders) && window.folders.every((folder) => typeof folder === "string");
      return isSound ? window : undefined;
    });
  }

  private names(): string[] {
    return attempt(() => fs.readdirSync(this.folder)) ?? [];
  }

  private noteOf(pid: number): string {
    return path.join(this.folder, `${pid}.json`);
  }

  private requestOf(pid: number, id: string): string {
    return path.join(this.folder, `${pid}.${id}`);
  }
}
