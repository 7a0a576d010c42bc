import { type ChildProcess, spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import type { Readable } from "node:stream";
import { explain, Refusal } from "../common/errors.ts";
import { MIB } from "../common/limits.ts";
import { visibleLine } from "../common/visible.ts";
import { byteSize } from "../common/words.ts";
import type { Confinement, Sandbox } from "./confinement.ts";
import { inheritedDescriptors, openInput, openPipes } from "./descriptors.ts";
import { findExcess, hasEnded, SHARE, type Share } from "./usage.ts";

const MOST_OUTPUT = 64 * MIB;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const WATCH_MS = 250;
/** How long to wait for the pipes to close, if a process that has left the process group still holds them. */
const LINGER_MS = 2000;

export interface RunOptions {
  timeoutSeconds: number;
  share?: Share;
  signal?: AbortSignal;
  onOutput(stream: "stdout" | "stderr", bytes: Buffer): void;
}

export interface Exit {
  /** If a signal ended the command, this is 128 plus the signal's number, as in a shell. */
  exitCode: number;
  /** The limit for which it was killed. */
  limit?: "time" | "output" | "memory" | "processes";
  /** Whether all that it started is known to have ended. */
  isOver: boolean;
}

export function describeExit(
  { timeoutSeconds }: Pick<RunOptions, "timeoutSeconds">,
  { exitCode, limit }: Exit,
): string {
  if (limit === "time") return `timed out after ${timeoutSeconds} s and was killed`;
  if (limit === "output") return `printed over the limit of ${byteSize(MOST_OUTPUT)} and was killed`;
  if (limit === "memory") return `took over the limit of ${byteSize(SHARE.memoryBytes)} of memory and was killed`;
  if (limit === "processes") return `ran over the limit of ${SHARE.processes} processes and was killed`;
  return `ended with exit code ${exitCode}`;
}

function kill(pid: number | undefined): void {
  try {
    if (pid) process.kill(pid, "SIGKILL");
  } catch {
    // It has ended already.
  }
}

/** The readers are those of stdout, stderr and the sandbox's own report. */
function start(sandbox: Sandbox, confinement: Confinement): { child: ChildProcess; readers: (Readable | undefined)[] } {
  const { executable, args, cwd, env } = sandbox.launch(confinement);
  const pipes = [...(openPipes(confinement.work, ["stdout", "stderr"]) ?? [undefined, undefined]), undefined];
  const nothing = fs.openSync(os.devNull, "r");
  const input = confinement.stdin ? openInput(confinement.work, confinement.stdin) : undefined;
  try {
    const stdio: ("ignore" | "pipe" | number)[] = [
      input ?? "ignore",
      ...pipes.map((pipe) => pipe?.descriptor ?? "pipe"),
    ];
    // A descriptor cannot be closed for a child, but another can take its place.
    const inherited = new Set(inheritedDescriptors());
    const last = Math.max(...inherited);
    while (stdio.length <= last) stdio.push(inherited.has(stdio.length) ? nothing : "ignore");
    const child = spawn(executable, args, { cwd, env, detached: true, stdio });
    return { child, readers: pipes.map((pipe, index) => pipe?.reader ?? (child.stdio[index + 1] as Readable)) };
  } finally {
    fs.closeSync(nothing);
    if (input !== undefined) fs.closeSync(input);
    for (const pipe of pipes) if (pipe) fs.closeSync(pipe.descriptor);
  }
}

const closed = (each: ChildProcess | Readable | undefined): Promise<unknown> =>
  new Promise((resolve) => (each ? each.once("close", resolve) : resolve(undefined)));

/** Resolves when the command and all that it started have ended. Rejects if it was cancelled or never started. */
export async function runConfined(sandbox: Sandbox, confinement: Confinement, options: RunOptions): Promise<Exit> {
  const { timeoutSeconds, share = SHARE, signal, onOutput } = options;
  signal?.throwIfAborted();
  const { child, readers } = start(sandbox, confinement);
  let [report, stderrStart, printed] = ["", "", 0];
  let limit: Exit["limit"];
  let failure: unknown;

  const firstProcess = (): number => Number(/"child-pid": *(\d+)/.exec(report)?.[1]);
  const killGroup = (): void => kill(child.pid && -child.pid);
  const stop = (): void => {
    if (child.exitCode !== null || child.signalCode !== null) return;
    // Killing the sandbox's first process kills every other process in it.
    if (sandbox.reports) kill(firstProcess());
    killGroup();
  };
  const stopFor = (reached: Exit["limit"]): void => {
    limit ??= reached;
    if (limit) stop();
  };
  let timer = setTimeout(stopFor, Math.min(timeoutSeconds * 1000, LONGEST_TIMER_MS), "time");
  const watch = setInterval(() => child.pid && stopFor(findExcess(child.pid, share)), WATCH_MS);
  signal?.addEventListener("abort", stop);
  readers[2]?.on("data", (bytes: Buffer) => {
    report = (report + bytes).slice(0, 4096);
  });
  for (const [index, stream] of (["stdout", "stderr"] as const).entries()) {
    readers[index]?.on("data", (bytes: Buffer) => {
      printed += bytes.length;
      if (printed > MOST_OUTPUT) return stopFor("output");
      if (stream === "stderr") stderrStart += bytes.toString("utf8", 0, Math.max(0, 300 - stderrStart.length));
      try {
        onOutput(stream, bytes);
      } catch (error) {
        failure ??= error;
        stop();
      }
    });
  }
  child.on("error", (error) => {
    failure ??= new Refusal(`${sandbox.name} could not be started. ${explain(error)}`);
  });
  child.on("exit", () => {
    killGroup();
    clearInterval(watch);
    clearTimeout(timer);
    timer = setTimeout(() => readers.map((reader) => reader?.destroy()), LINGER_MS);
  });

  await Promise.all([child, ...readers].map(closed));
  clearInterval(watch);
  clearTimeout(timer);
  signal?.removeEventListener("abort", stop);
  const isOver = firstProcess() > 0 && (await hasEnded(firstProcess(), LINGER_MS));
  if (signal?.aborted || failure) throw failure ?? signal?.reason;
  if (sandbox.reports && !limit && !child.signalCode && !report.includes('"exit-code"'))
    throw new Refusal(
      `${sandbox.name} could not start the program (${visibleLine(stderrStart.trim())}). Tell the user.`,
    );
  return { exitCode: child.exitCode ?? 128 + os.constants.signals[child.signalCode ?? "SIGKILL"], limit, isOver };
}
