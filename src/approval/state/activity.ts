import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import type { Progress } from "../../common/progress.ts";
import { Task } from "../../common/task.ts";
import { PRIVATE_FILE } from "../../storage/durable.ts";

const EVERY_MS = 200;
/** A report this old was left by a process that died. */
const OUTDATED_MS = 5000;

/** How far the work on these operations has come. */
export interface CommitProgress extends Progress {
  ids: readonly string[];
}

/** Lets any process follow long work under the lock. Quick work writes nothing, and a report that is lost does no harm. */
export class Activity {
  private readonly file: string;
  private own: { ids: readonly string[]; stop: AbortController } | undefined;

  constructor(stateFolder: string) {
    this.file = path.join(stateFolder, "progress.json");
  }

  /** Runs `work` with a task whose progress is published, and passed on to the caller's. Needs the lock. */
  async publish<T>(ids: readonly string[], caller: Task | undefined, work: (task: Task) => Promise<T>): Promise<T> {
    const stop = new AbortController();
    const passOn = (): void => stop.abort();
    let latest: Progress = { activity: "Starting", done: 0, total: 1 };
    const report = (progress: Progress): void => {
      latest = progress;
      caller?.report(progress);
    };
    let isPublished = false;
    const timer = setInterval(() => {
      isPublished = true;
      this.write({ ...latest, ids });
    }, EVERY_MS);
    if (caller?.signal?.aborted) passOn();
    caller?.signal?.addEventListener("abort", passOn);
    this.own = { ids, stop };
    try {
      return await work(new Task(stop.signal, report));
    } finally {
      this.own = undefined;
      caller?.signal?.removeEventListener("abort", passOn);
      clearInterval(timer);
      if (isPublished) unlessFailing(isSystemError, () => fs.rmSync(this.file));
    }
  }

  get isOwn(): boolean {
    return this.own !== undefined;
  }

  /** Cancels this process's work on an operation, unless it has begun to replace files. */
  stop(id: string): void {
    if (this.own?.ids.includes(id)) this.own.stop.abort();
  }

  /** Needs no lock. */
  current(): CommitProgress | undefined {
    const text = unlessFailing(isSystemError, () => fs.readFileSync(this.file, "utf8"));
    const found = parseObject<CommitProgress & { at: number }>(text ?? "");
    return found && Date.now() - found.at < OUTDATED_MS ? found : undefined;
  }

  /** It is overwritten in place and never shrinks, so that a reader does not find it empty. */
  private write(progress: CommitProgress): void {
    const text = JSON.stringify({ ...progress, at: Date.now() }).padEnd(200 + JSON.stringify(progress.ids).length);
    const flag = fs.existsSync(this.file) ? "r+" : "w";
    unlessFailing(isSystemError, () => fs.writeFileSync(this.file, text, { flag, mode: PRIVATE_FILE }));
  }
}
