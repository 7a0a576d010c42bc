// Measures a command's use of the disk, and on Linux of memory and processes.
import fs from "node:fs";
import os from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { isSystemError, unlessFailing } from "../common/errors.ts";
import { MIB } from "../common/limits.ts";

const ROOM_TO_SPARE = 1024 * MIB;

export interface Share {
  memoryBytes: number;
  processes: number;
}

export const SHARE: Share = {
  memoryBytes: Math.floor(Math.min(os.totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY) / 2),
  processes: 1024,
};

// A process can end at any moment, and its files with it.
const readProc = (name: string): string | undefined =>
  unlessFailing(isSystemError, () => fs.readFileSync(`/proc/${name}`, "latin1"));

function childrenOf(pid: string): string[] {
  const threads = unlessFailing(isSystemError, () => fs.readdirSync(`/proc/${pid}/task`)) ?? [];
  return threads.flatMap((thread) => readProc(`${pid}/task/${thread}/children`)?.match(/\d+/g) ?? []);
}

/** Waits for a process to end. The first one of a sandbox does so only after all the others. */
export async function hasEnded(pid: number, patienceMs: number): Promise<boolean> {
  const isRunning = (): boolean => /^State:\s*[^ZX\s]/m.test(readProc(`${pid}/status`) ?? "");
  for (const deadline = Date.now() + patienceMs; isRunning(); await sleep(1)) if (Date.now() > deadline) return false;
  return true;
}

function bytesIn(table: string | undefined, rows: RegExp): number {
  return [...(table ?? "").matchAll(rows)].reduce((sum, [, kibibytes]) => sum + Number(kibibytes) * 1024, 0);
}

/** Names the limit that `pid` and its descendants exceed. Orphans count, since the sandbox's first process adopts them. */
export function findExcess(pid: number, share: Share): "memory" | "processes" | undefined {
  const family = [String(pid)];
  for (const member of family) if (family.push(...childrenOf(member)) > share.processes) return "processes";
  const resident = (member: string): number => bytesIn(readProc(`${member}/status`), /^Rss(?:Anon|Shmem):\s*(\d+)/gm);
  // This measure is slower to read, but counts memory that forked processes share only once.
  const proportional = (member: string): number =>
    bytesIn(readProc(`${member}/smaps_rollup`), /^Pss:\s*(\d+)/gm) || resident(member);
  const isOver = [resident, proportional].every(
    (measure) => family.reduce((sum, member) => sum + measure(member), 0) > share.memoryBytes,
  );
  return isOver ? "memory" : undefined;
}

/** A command writes to the user's disk. It may take half of what is free, or all but the last gibibyte. */
export function watchRoom(folder: string): () => boolean {
  const room = (): number => {
    try {
      const { bavail, bsize } = fs.statfsSync(folder);
      return bavail * bsize;
    } catch {
      // Some network disks do not say.
      return Number.NaN;
    }
  };
  const least = Math.min(ROOM_TO_SPARE, room() / 2);
  return () => room() < least;
}
