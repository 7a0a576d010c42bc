import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { type Progress, Task } from "../../common/task.ts";
import { PRIVATE_FILE } from "../../storage/durable.ts";

const EVERY_MS = 200;
/** A report this old was left by a process that died. */
const OUTDATED_MS = 15_000;

/** How far the commit of these operations has come. */
export interface CommitProgress extends Progress {
  ids: readonly string[];
}

/** Lets any process follow a commit that takes a while. A quick one writes nothing, and a report that is lost does no harm. */
export class Activity {
  private readonly file: string;

  constructor(stateFolder: string) {
    this.file = path.join(stateFolder, "progress.json");
  }

  /** Runs `work` with a task whose progress is published. Needs the lock. */
  async publish<T>(
    ids: readonly string[],
    signal: AbortSignal | undefined,
    work: (task: Task) => Promise<T>,
  ): Promise<T> {
    const began = Date.now();
    let last = began;
    const report = (progress: Progress): void => {
      if (Date.now() - last < EVERY_MS) return;
      last = Date.now();
      const text = JSON.stringify({ ...progress, ids, at: last });
      unlessFailing(isSystemError, () => fs.writeFileSync(this.file, text, { mode: PRIVATE_FILE }));
    };
    try {
      return await work(new Task(signal, report));
    } finally {
      if (last !== began) unlessFailing(isSystemError, () => fs.rmSync(this.file));
    }
  }

  /** Needs no lock. */
  current(): CommitProgress | undefined {
    const text = unlessFailing(isSystemError, () => fs.readFileSync(this.file, "utf8"));
    const found = parseObject<CommitProgress & { at: number }>(text ?? "");
    return found && Date.now() - found.at < OUTDATED_MS ? found : undefined;
  }
}
