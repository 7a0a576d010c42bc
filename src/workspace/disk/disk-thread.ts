import { once } from "node:events";
import type { Worker } from "node:worker_threads";
import { type Answer, joinNames, type Touch, touchOnThread } from "./touch.ts";

/** A batch ends after this long, so that on a slow disk it holds up nobody else's. */
const BATCH_MS = 20;
const IDLE_MS = 10_000;

const SOURCE = `
  const { parentPort, workerData: position } = require("node:worker_threads");
  const [fs, join, touch] = [require("node:fs"), ${joinNames}, ${touchOnThread}];
  parentPort.on("message", (touches) => {
    const answers = [];
    for (const began = Date.now(); answers.length < touches.length && Date.now() - began <= ${BATCH_MS}; ) {
      Atomics.store(position, 0, answers.length);
      answers.push(touch(fs, join, touches[answers.length]));
    }
    parentPort.postMessage(answers);
  });
  parentPort.postMessage("ready");`;

/** A thread that touches many places in one go. Handing each to Node's pool would cost several times the call itself. */
export class DiskThread {
  hasEnded = false;
  private readonly worker: Worker;
  private readonly shared: Int32Array;
  private idleTimer: NodeJS.Timeout | undefined;

  private constructor(worker: Worker, shared: Int32Array) {
    this.worker = worker;
    this.shared = shared;
    worker.on("error", () => this.end());
  }

  /** Undefined if the host allows no more threads. */
  static async start(): Promise<DiskThread | undefined> {
    const shared = new Int32Array(new SharedArrayBuffer(4));
    try {
      const worker = new (process.getBuiltinModule("node:worker_threads").Worker)(SOURCE, {
        eval: true,
        execArgv: [],
        workerData: shared,
        trackUnmanagedFds: false,
        resourceLimits: { maxYoungGenerationSizeMb: 1 },
        stdout: true,
      });
      await once(worker, "message");
      return new DiskThread(worker, shared);
    } catch {
      return undefined;
    }
  }

  /** Which of the current batch it is at. */
  get position(): number {
    return Atomics.load(this.shared, 0);
  }

  /** Answers the first of them, and as many more as it has time for. */
  async run(touches: readonly Touch[]): Promise<Answer[]> {
    clearTimeout(this.idleTimer);
    Atomics.store(this.shared, 0, 0);
    this.worker.postMessage(touches);
    const answered = once(this.worker, "message").catch(() => [[]]);
    // The caller's timer keeps the process alive while it waits.
    this.worker.unref();
    const [answers] = await answered;
    this.idleTimer = setTimeout(() => this.end(), IDLE_MS).unref();
    return answers;
  }

  end(): void {
    this.hasEnded = true;
    void this.worker.terminate();
  }
}
