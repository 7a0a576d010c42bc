import fs from "node:fs";
import path from "node:path";
import { explain, hasCode, ifPresent } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { MIB } from "../../common/limits.ts";
import { log } from "../../common/log.ts";
import { byteSize } from "../../common/words.ts";
import { contentAt, readBytes } from "../../storage/content.ts";
import { flushFolder, makeFolder, PRIVATE_FILE, replaceStateFile, writeJson } from "../../storage/durable.ts";
import { sizeOf } from "../../storage/lines.ts";
import { removeTree } from "../../storage/remove-tree.ts";
import { idsIn } from "./folder.ts";

/** How much of a stream is kept: half from its start and half from its end. */
const KEPT_BYTES = MIB;
const ROOM_FOR_GAP = 100;
/** A process id can be used again, so a claim also lapses when its holder stops renewing it. */
const LAPSES_AFTER_MS = 120_000;

export interface Output {
  running: boolean;
  stdout: string;
  stderr: string;
  exitCode?: number;
  timedOut?: boolean;
  /** What the blocks after the command or download had to say. */
  results?: string;
}

type Stream = "stdout" | "stderr" | "results";

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return hasCode(error, "EPERM");
  }
}

/** The commands and downloads that have been started: who runs each, and what it has printed. Any process may look. */
export class Runs {
  readonly folder: string;
  private readonly claims: string;

  constructor(stateFolder: string) {
    this.folder = path.join(stateFolder, "runs");
    this.claims = path.join(stateFolder, "running");
  }

  /** Needs the lock. The claim is flushed before anything starts, so a crash cannot make a command run twice. */
  claim(id: string): void {
    for (const folder of [this.claims, path.join(this.folder, id)]) makeFolder(folder);
    flushFolder(path.dirname(this.claims));
    writeJson(this.claimFile(id), { pid: process.pid });
  }

  claimed(): string[] {
    return idsIn(this.claims);
  }

  /** `abandoned` if the process that claimed it has died. */
  state(id: string): "running" | "abandoned" | undefined {
    const renewed = fs.statSync(this.claimFile(id), { throwIfNoEntry: false })?.mtimeMs;
    const text = renewed === undefined ? undefined : ifPresent(() => fs.readFileSync(this.claimFile(id), "utf8"));
    if (text === undefined || renewed === undefined) return undefined;
    // A damaged claim still counts, or its command could run twice. It lapses like any other.
    const pid = parseObject<{ pid?: number }>(text)?.pid;
    return (pid === undefined || isAlive(pid)) && Date.now() - renewed < LAPSES_AFTER_MS ? "running" : "abandoned";
  }

  /** Returns whether the run is still wanted. */
  renew(id: string): boolean {
    const now = new Date();
    try {
      fs.utimesSync(this.claimFile(id), now, now);
      return !fs.existsSync(this.file(id, "cancel"));
    } catch {
      return false;
    }
  }

  /** Leaves a marker, which the process that runs the operation sees when it next renews its claim. */
  cancel(id: string): void {
    if (this.state(id) === "running") fs.writeFileSync(this.file(id, "cancel"), "", { mode: PRIVATE_FILE });
  }

  /** Gives up a claim. If the operation is still queued, the claim is only expired, so that it cannot start again. */
  async leave(id: string, { isQueued }: { isQueued: boolean }): Promise<void> {
    if (isQueued) return fs.utimesSync(this.claimFile(id), 0, 0);
    try {
      await removeTree(this.file(id, "work"));
    } catch (error) {
      log().warn(`The copy that ${id} ran on could not be removed. ${explain(error)}`);
    }
    fs.rmSync(this.claimFile(id), { force: true });
  }

  /** Drops the output of every other run that has ended. Returns how many bytes that freed. */
  keepOnly(ids: ReadonlySet<string>): number {
    const ended = (ifPresent(() => fs.readdirSync(this.folder)) ?? []).filter((id) => !ids.has(id) && !this.state(id));
    const freed = ended.reduce((sum, id) => sum + this.size(id), 0);
    for (const id of ended) fs.rmSync(path.join(this.folder, id), { recursive: true, force: true });
    return freed;
  }

  /** `work` is the throwaway folder of a command. */
  file(id: string, name: Stream | "cancel" | "work"): string {
    return path.join(this.folder, id, name);
  }

  append(id: string, stream: Stream, bytes: Buffer | string): void {
    fs.appendFileSync(this.file(id, stream), bytes, { mode: PRIVATE_FILE });
  }

  /** Returns what a stream printed after its first `from` bytes, leaving out the middle of a long one. */
  read(id: string, stream: Stream, from = 0): string {
    return ifPresent(() => this.headAndTail(id, stream, from).toString()) ?? "";
  }

  length(id: string, stream: Stream): number {
    return sizeOf(this.file(id, stream));
  }

  /** Frees disk space by dropping the part of each stream that `read` leaves out. */
  trim(id: string): void {
    for (const stream of ["stdout", "stderr"] as const) {
      if (sizeOf(this.file(id, stream)) <= KEPT_BYTES + ROOM_FOR_GAP) continue;
      const kept = this.headAndTail(id, stream);
      replaceStateFile(this.file(id, stream), (descriptor) => fs.writeFileSync(descriptor, kept));
    }
  }

  size(id: string): number {
    return sizeOf(this.file(id, "stdout")) + sizeOf(this.file(id, "stderr"));
  }

  private headAndTail(id: string, stream: Stream, from = 0): Buffer {
    const file = this.file(id, stream);
    const size = sizeOf(file) - from;
    const part = (start: number, length: number): Buffer => readBytes(contentAt(file, from + start, length), length);
    if (size <= KEPT_BYTES + ROOM_FOR_GAP) return part(0, size);
    const half = KEPT_BYTES / 2;
    const gap = Buffer.from(`\n[${byteSize(size - KEPT_BYTES)} left out]\n`);
    return Buffer.concat([part(0, half), gap, part(size - half, half)]);
  }

  private claimFile(id: string): string {
    return path.join(this.claims, `${id}.json`);
  }
}
