// A synchronous call to a disk that has stalled would stop the whole process. So a place is first touched on another
// thread, and only its own caller waits. A touch that is slow keeps its thread, and the rest go on without it.

import path from "node:path";
import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { quote } from "../../common/words.ts";
import { childOf } from "../paths/real-paths.ts";
import { type Answer, DiskThread, type Touch, touchOnPool } from "./touch.ts";

const SLOW_MS = 250;
/** Fewer touches than this do not repay starting a thread. */
const BATCH = 64;

export class Stalled extends Refusal {
  constructor(name: string) {
    super(
      `The disk has not answered for ${quote(name || ".")} in ${LIMITS.diskSeconds} s. It may be offline, or still fetching it. Try again later, or ask the user.`,
    );
  }
}

interface Request {
  touch: Touch;
  /** What to call the place in an error. */
  name: string;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

const waiting: Request[] = [];
/** By system path, the slow touches that are still out. Each rejects with `Stalled` when its time is up. */
const slow = new Map<string, Promise<Answer>>();
let isServing = false;
/** Node has only four threads, and flushing needs them too, so no more than one is ever left with a stalled disk. */
let isPoolTaken = false;
let thread: DiskThread | undefined;

/** Throws `Stalled` if the disk does not answer. */
export function touch(what: Touch, name: string): Promise<Answer> {
  return new Promise((resolve, reject) => enqueue({ touch: what, name, resolve, reject }));
}

function enqueue(request: Request): void {
  // A walk asks for many listings at once, and a single read must not wait behind them.
  if (request.touch.call === "list") waiting.push(request);
  else waiting.unshift(request);
  if (isServing) return;
  isServing = true;
  queueMicrotask(serve);
}

async function serve(): Promise<void> {
  while (waiting.length > 0) {
    if (!thread || thread.hasEnded)
      thread = isPoolTaken || waiting.length >= BATCH ? await DiskThread.start() : undefined;
    const batch = waiting.splice(0, thread ? BATCH : 1).filter((request) => !joinsSlow(request));
    if (batch[0]) await (thread ? serveOnThread(thread, batch) : serveOnPool(batch[0]));
  }
  isServing = false;
}

async function serveOnPool(request: Request): Promise<void> {
  isPoolTaken = true;
  const answer = touchOnPool(request.touch).finally(() => {
    isPoolTaken = false;
  });
  if (await isPrompt(answer)) request.resolve(await answer);
  else setAside(request, answer);
}

async function serveOnThread(own: DiskThread, batch: Request[]): Promise<void> {
  const run = own.run(batch.map((request) => request.touch));
  if (await isPrompt(run)) for (const answer of await run) batch.shift()?.resolve(answer);
  else {
    const { position } = own;
    const answer = run.then((answers) => answers[position]).finally(() => own.end());
    for (const request of batch.splice(position, 1)) setAside(request, answer);
    thread = undefined;
  }
  waiting.unshift(...batch);
}

function isPrompt(work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    // The main thread may itself have been busy, so an answer that has come meanwhile is let in first.
    const timer = setTimeout(() => setImmediate(resolve, false), SLOW_MS);
    void work.then(() => resolve(true)).finally(() => clearTimeout(timer));
  });
}

function setAside({ touch: { path: place }, name, resolve, reject }: Request, answer: Promise<Answer>): void {
  const limited = new Promise<Answer>((inTime, tooLate) => {
    const timer = setTimeout(() => tooLate(new Stalled(name)), LIMITS.diskSeconds * 1000);
    void answer.then((given) => {
      clearTimeout(timer);
      slow.delete(place);
      inTime(given);
    });
  });
  slow.set(place, limited);
  limited.then(resolve, reject);
}

/** A request for a place that is slow, or lies in one, waits for the touch that is out, and ties up no other thread. */
function joinsSlow(request: Request): boolean {
  for (const [place, answer] of slow) {
    if (!`${request.touch.path}${path.sep}`.startsWith(path.join(place, path.sep))) continue;
    answer.then(() => enqueue(request), request.reject);
    return true;
  }
  return false;
}

/** A place that has just answered is not asked again, so that a run of calls to one folder pays for it once. */
const TRUSTED_MS = 1000;

/** Touches a path off the main thread, and throws `Stalled` if the disk does not answer. Nothing that it learns is used. */
export class Probe {
  private readonly root: string;
  private recent = { until: 0, isFolder: new Map<string, boolean>(), read: new Set<string>() };

  constructor(root: string) {
    this.root = root;
  }

  /** Looks up the base folder and each part below it in turn, as far as the first that is not a folder. */
  async lookUp(parts: readonly string[]): Promise<void> {
    const { isFolder } = this.answered();
    let target = "";
    for (const part of ["", ...parts]) {
      target = childOf(target, part);
      if (!isFolder.has(target))
        isFolder.set(target, (await touch({ call: "look", path: path.join(this.root, target) }, target)) === "folder");
      if (!isFolder.get(target)) return;
    }
  }

  async read(file: string): Promise<void> {
    const { read } = this.answered();
    if (!read.has(file)) await touch({ call: "read", path: path.join(this.root, file) }, file);
    read.add(file);
  }

  private answered(): Probe["recent"] {
    const now = performance.now();
    if (now > this.recent.until) this.recent = { until: now + TRUSTED_MS, isFolder: new Map(), read: new Set() };
    return this.recent;
  }
}
