import { setImmediate as nextTurn } from "node:timers/promises";
import { Refusal } from "./errors.ts";
import type { Progress } from "./progress.ts";

const TURN_MS = 20;
/** All tasks share one thread, and so one turn. */
let turnEnds = 0;

export class Cancelled extends Refusal {}

/** Lets long synchronous work give way now and then, so that pings, progress, cancellation and other calls get through. */
export class Task {
  readonly signal: AbortSignal | undefined;
  readonly report: (progress: Progress) => void;

  constructor(signal?: AbortSignal, report: (progress: Progress) => void = () => undefined) {
    this.signal = signal;
    this.report = report;
  }

  async checkpoint(): Promise<void> {
    if (performance.now() >= turnEnds) {
      await nextTurn();
      turnEnds = performance.now() + TURN_MS;
    }
    if (this.signal?.aborted) throw new Cancelled("The call was cancelled.");
  }

  /** Does `work` for each item in turn, and reports its progress whenever it gives way. */
  async each<T>(activity: string, items: readonly T[], work: (item: T) => unknown): Promise<void> {
    let done = 0;
    for (const item of items) {
      const isDue = performance.now() >= turnEnds;
      if (isDue || done === 0) this.report({ activity, done, total: items.length });
      if (isDue) await this.checkpoint();
      const result = work(item);
      if (result instanceof Promise) await result;
      done++;
    }
  }

  /** The same task, for the part of its work that must not be left half done. */
  uncancellable(): Task {
    return new Task(undefined, (progress) => this.report({ ...progress, isFinal: true }));
  }
}
