// Untrusted files are parsed on a thread of their own, which can be stopped and cannot write to the protocol.
import type { Worker } from "node:worker_threads";
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { visibleLine } from "../../common/visible.ts";
import { quote, shorten } from "../../common/words.ts";
import { builtFile } from "../assets.ts";
import type { Answer, Jobs } from "./main.ts";

const LIMITS = { seconds: 20, memoryBytes: 768 * MIB };
const WATCH_MS = 20;
const IDLE_MS = 3000;

const threads = () => process.getBuiltinModule("node:worker_threads");

type Result<Job extends keyof Jobs> = Awaited<ReturnType<Jobs[Job]>>;

interface Request<Job extends keyof Jobs> {
  job: Job;
  input: Parameters<Jobs[Job]>[0];
  /** The file's name and its format, for messages. */
  name: string;
  format: string;
  limits?: typeof LIMITS;
}

/** A thread is kept for a moment, since a search or a loop reads many files and starting one takes longer than most. */
let idle: { worker: Worker; timer: NodeJS.Timeout } | undefined;

function takeIdle(): Worker | undefined {
  const { worker, timer } = idle ?? {};
  clearTimeout(timer);
  idle = undefined;
  return worker;
}

function keepIdle(worker: Worker): void {
  const end = (): void => void takeIdle()?.terminate();
  end();
  idle = { worker, timer: setTimeout(end, IDLE_MS).unref() };
}

function startThread(): Worker {
  const worker = new (threads().Worker)(builtFile("reader.js"), {
    execArgv: [],
    // A thread's streams keep the process alive once they are read, so main.ts silences them and they are left unread.
    stdout: true,
    stderr: true,
    resourceLimits: { maxOldGenerationSizeMb: (2 * LIMITS.memoryBytes) / MIB },
  });
  // A library may throw after it has answered, and then the thread is of no more use.
  return worker.on("error", () => idle?.worker === worker && takeIdle());
}

/** Returns a check that gives a refusal once the time or the memory is used up. */
function watchLimits({ seconds, memoryBytes }: typeof LIMITS): () => Answer | undefined {
  const deadline = Date.now() + seconds * 1000;
  // A thread's own limit leaves out buffers, which is where an inflated stream goes.
  const ceiling = process.memoryUsage.rss() + memoryBytes;
  const exceed = (how: string): Answer => ({ refusal: `${how} to read. Ask the user for a part of it.` });
  return () => {
    if (Date.now() > deadline) return exceed(`takes over ${seconds} s`);
    return process.memoryUsage.rss() > ceiling ? exceed(`needs over ${memoryBytes / MIB} MiB of memory`) : undefined;
  };
}

async function answerOf(worker: Worker, limits: typeof LIMITS, task: Task): Promise<Answer> {
  const exceeded = watchLimits(limits);
  let stopWatching = (): void => {};
  return new Promise<Answer>((resolve, reject) => {
    const watch = setInterval(() => {
      const refusal = exceeded();
      if (refusal) resolve(refusal);
      task.checkpoint().catch(reject);
    }, WATCH_MS);
    const fail = (error: Error): void => resolve({ fault: error.message });
    worker.on("message", resolve).on("error", fail);
    stopWatching = () => {
      clearInterval(watch);
      worker.off("message", resolve).off("error", fail).unref();
    };
  }).finally(() => stopWatching());
}

/** Runs one of the jobs in `main.ts`. Refuses, with the cause, a file that it cannot read within the limits. */
export async function runIsolated<Job extends keyof Jobs>(request: Request<Job>, task: Task): Promise<Result<Job>> {
  const { job, input, limits = LIMITS } = request;
  const worker = takeIdle() ?? startThread();
  let answer: Answer | undefined;
  try {
    worker.postMessage({ job, input });
    answer = await answerOf(worker, limits, task);
  } finally {
    if (answer && "result" in answer) keepIdle(worker);
    else await worker.terminate();
  }
  return resultOf(request, answer);
}

/** As `runIsolated`, for a caller that cannot await. Nothing else happens on this thread meanwhile. */
export function runIsolatedSync<Job extends keyof Jobs>(request: Request<Job>): Result<Job> {
  const { job, input, limits = LIMITS } = request;
  const { MessageChannel, receiveMessageOnPort } = threads();
  const worker = takeIdle() ?? startThread();
  const { port1, port2 } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const exceeded = watchLimits(limits);
  worker.unref();
  worker.postMessage({ job, input, reply: { port: port2, answered } }, [port2]);
  let answer: Answer | undefined;
  while (!answer) {
    Atomics.wait(answered, 0, 0, WATCH_MS);
    answer = receiveMessageOnPort(port1)?.message ?? exceeded();
  }
  port1.close();
  if ("result" in answer) keepIdle(worker);
  else void worker.terminate();
  return resultOf(request, answer);
}

function resultOf<Job extends keyof Jobs>({ name, format }: Request<Job>, answer: Answer): Result<Job> {
  if ("result" in answer) return answer.result as Result<Job>;
  if ("refusal" in answer) throw new Refusal(`${quote(name)} ${answer.refusal}`);
  const cause = visibleLine(shorten(answer.fault.replace(/\.$|\. .*| : .*| `.*/s, ""), 120));
  throw new Refusal(
    `${quote(name)} cannot be read as ${format}, and may be damaged (${cause}). Ask the user for another copy.`,
  );
}
