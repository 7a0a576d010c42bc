import { Worker } from "node:worker_threads";
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";

const WATCH_MS = 20;

/** A job is sent to the thread as source text, so it may use nothing but its arguments and globals. */
export type Job = (load: <T>(name: string) => T, bytes: Uint8Array) => Promise<string>;

interface Limits {
  seconds: number;
  memoryBytes: number;
}

/** The job failed, or went past its limits. The message is a clause that says how. */
export class JobFailed extends Refusal {}

/** Runs a parser of untrusted files on a thread of its own, which can be stopped and cannot write to the protocol. */
export async function runIsolated(job: Job, bytes: Buffer, limits: Limits, task: Task): Promise<string> {
  const source = `
    const { parentPort, workerData } = require("node:worker_threads");
    (${job})(require("node:module").createRequire(workerData.from), workerData.bytes).then(
      (text) => parentPort.postMessage({ text }),
      (error) => parentPort.postMessage({ fault: String(error?.message ?? error) }),
    );`;
  const worker = new Worker(source, {
    eval: true,
    execArgv: [],
    workerData: { from: import.meta.url, bytes },
    resourceLimits: { maxOldGenerationSizeMb: (2 * limits.memoryBytes) / MIB },
    stdout: true,
    stderr: true,
  });
  worker.stdout.resume();
  worker.stderr.resume();
  const deadline = Date.now() + limits.seconds * 1000;
  // A thread's own limit leaves out buffers, which is where an inflated archive goes.
  const ceiling = process.memoryUsage.rss() + limits.memoryBytes;
  let watch: NodeJS.Timeout | undefined;
  try {
    return await new Promise<string>((resolve, reject) => {
      const fail = (how: string): void => reject(new JobFailed(how));
      watch = setInterval(() => {
        if (Date.now() > deadline) fail(`it took over ${limits.seconds} s`);
        else if (process.memoryUsage.rss() > ceiling) fail(`it needs over ${limits.memoryBytes / MIB} MiB of memory`);
        task.checkpoint().catch(reject);
      }, WATCH_MS);
      worker.on("message", ({ text, fault }: { text: string; fault?: string }) =>
        fault === undefined ? resolve(text) : fail(fault),
      );
      worker.on("error", (error) => fail(error.message));
      worker.on("exit", () => fail("its reader stopped early"));
    });
  } finally {
    clearInterval(watch);
    await worker.terminate();
  }
}
