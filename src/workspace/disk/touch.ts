// The calls with which a place on a disk is first touched, off the main thread.

import { once } from "node:events";
import fs from "node:fs";
import { promisify } from "node:util";
import type { Worker } from "node:worker_threads";

export interface Touch {
  /** `read` reads a file's first byte, at which a cloud disk fetches it. */
  call: "look" | "read" | "list";
  /** A system path with no link in it. */
  path: string;
  hasHandles?: boolean;
}

/**
 * `look` answers "folder" for a folder. `list` answers with the names, each after a letter for its kind, joined by "/".
 * Otherwise, and after any error, there is no answer: the disk is awake, and the caller can ask it synchronously.
 */
export type Answer = string | undefined;

const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;

/** Uses one of Node's own threads. */
export async function touchOnPool({ call, path, hasHandles }: Touch): Promise<Answer> {
  try {
    if (call === "look") return (await promisify(fs.lstat)(path)).isDirectory() ? "folder" : undefined;
    // Without a handle, nothing here proves that a listing followed no link, so it is not passed on.
    if (call === "list" && !hasHandles) return void (await promisify(fs.readdir)(path));
    const descriptor = await promisify(fs.open)(
      path,
      O_RDONLY | O_NOFOLLOW | (call === "list" ? O_DIRECTORY : O_NONBLOCK),
    );
    try {
      const handle = `/proc/self/fd/${descriptor}`;
      if (call === "read") await promisify(fs.read)(descriptor, Buffer.alloc(1), 0, 1, 0);
      else if (fs.readlinkSync(handle) === path)
        return joinNames(await promisify(fs.readdir)(handle, { withFileTypes: true }));
    } finally {
      fs.closeSync(descriptor);
    }
  } catch {
    // The synchronous call meets the same error, and names it.
  }
  return undefined;
}

/** This too is sent to a thread as source text. */
function joinNames(children: fs.Dirent[]): string {
  const letterOf = (found: fs.Dirent): string =>
    found.isFile() ? "f" : found.isDirectory() ? "d" : found.isSymbolicLink() ? "l" : "s";
  return children.map((found) => letterOf(found) + found.name).join("/");
}

/** This is sent to a thread as source text, so it may use nothing but its arguments and globals. */
function touchOnThread(system: typeof fs, join: typeof joinNames, { call, path, hasHandles }: Touch): Answer {
  const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = system.constants;
  const list = (folder: string): string => join(system.readdirSync(folder, { withFileTypes: true }));
  let descriptor: number | undefined;
  try {
    if (call === "look") return system.lstatSync(path).isDirectory() ? "folder" : undefined;
    if (call === "list" && !hasHandles) {
      const before = system.realpathSync.native(path);
      const names = list(path);
      return before === path && system.realpathSync.native(path) === path ? names : undefined;
    }
    descriptor = system.openSync(path, O_RDONLY | O_NOFOLLOW | (call === "list" ? O_DIRECTORY : O_NONBLOCK));
    if (call === "read") return void system.readSync(descriptor, Buffer.alloc(1), 0, 1, 0);
    // The system says where the handle really leads, which shows a link anywhere above the folder.
    const handle = `/proc/self/fd/${descriptor}`;
    return system.readlinkSync(handle) === path ? list(handle) : undefined;
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) system.closeSync(descriptor);
  }
}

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
