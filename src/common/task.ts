import { setImmediate as nextTurn } from "node:timers/promises";
import { Refusal } from "./errors.ts";

const TURN_MS = 25;

export class Cancelled extends Refusal {}

/** Lets long synchronous work give way now and then, so that pings, progress and cancellation get through. */
export class Task {
  readonly signal: AbortSignal | undefined;
  private turnEnds = performance.now() + TURN_MS;

  constructor(signal?: AbortSignal) {
    this.signal = signal;
  }

  async checkpoint(): Promise<void> {
    if (performance.now() >= this.turnEnds) {
      await nextTurn();
      this.turnEnds = performance.now() + TURN_MS;
    }
    if (this.signal?.aborted) throw new Cancelled("The call was cancelled.");
  }
}
