import fs from "node:fs";
import path from "node:path";
import { ifPresent, naming } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { writeAll } from "../../storage/content.ts";
import { withFile } from "../../storage/durable.ts";
import { sizeOf } from "../../storage/lines.ts";
import type { Steps } from "./steps.ts";
import { Swaps } from "./swaps.ts";

/**
 * How far a commit has come. Within a phase, whether a spare name exists tells whether its step was done.
 * The phase is the journal's first byte and is overwritten in place, which works on a full disk.
 */
const PHASES = ["preparing", "detaching", "attaching", "committed", "recorded"] as const;
export type Phase = (typeof PHASES)[number];

export interface JournalRecord<Note> {
  steps: Steps;
  /** The caller's own record of what this commit means. */
  note: Note;
}

/** The record of the commit in progress. The file always exists, and is empty between commits. */
export class Journal<Note> {
  readonly swaps: Swaps;
  private readonly file: string;
  private descriptor: number | undefined;

  constructor(file: string) {
    this.file = file;
    this.swaps = new Swaps(path.join(path.dirname(file), "swaps.jsonl"));
  }

  isEmpty(): boolean {
    return sizeOf(this.file) === 0;
  }

  /** Opens the file once for all of `work`, which needs the lock. */
  async whileOpen<T>(work: () => Promise<T>): Promise<T> {
    const descriptor = fs.openSync(this.file, "r+");
    this.descriptor = descriptor;
    try {
      return await work();
    } finally {
      this.descriptor = undefined;
      fs.closeSync(descriptor);
    }
  }

  begin(record: JournalRecord<Note>): void {
    this.write(`0${JSON.stringify(record)}`, true);
  }

  enter(phase: Phase, { flush } = { flush: true }): void {
    this.write(String(PHASES.indexOf(phase)), flush);
  }

  flush(): void {
    this.write("", true);
  }

  /** Whether the base folder and the queue may now show half of a commit. It needs no lock. */
  isSwapping(): boolean {
    const byte = Buffer.from("0");
    ifPresent(() => withFile(this.file, "r", (descriptor) => fs.readSync(descriptor, byte, 0, 1, 0)));
    const phase = PHASES[Number(byte.toString())];
    return phase !== "preparing" && phase !== "recorded";
  }

  /** Returns undefined if the first write was cut short, in which case no file has been touched. */
  read(): (JournalRecord<Note> & { phase: Phase }) | undefined {
    const text = this.use((descriptor) => {
      const bytes = Buffer.allocUnsafe(fs.fstatSync(descriptor).size);
      let length = 0;
      for (let read = 1; read > 0 && length < bytes.length; length += read)
        read = fs.readSync(descriptor, bytes, length, bytes.length - length, length);
      return bytes.toString("utf8", 0, length);
    }, "r");
    const phase = PHASES[Number(text[0])] ?? "preparing";
    const record = parseObject<JournalRecord<Note>>(text.slice(1));
    if (!record && phase !== "preparing") throw new Error(`The journal ${this.file} is damaged`);
    return record && { ...record, phase };
  }

  /** This needs no flush: if a crash loses it, recovery finds nothing left to do. */
  clear(): void {
    this.use((descriptor) => fs.ftruncateSync(descriptor));
  }

  private write(text: string, flush: boolean): void {
    this.use((descriptor) => {
      writeAll(descriptor, Buffer.from(text), 0);
      if (flush) fs.fdatasyncSync(descriptor);
    });
  }

  private use<T>(act: (descriptor: number) => T, flags = "r+"): T {
    try {
      return this.descriptor === undefined ? withFile(this.file, flags, act) : act(this.descriptor);
    } catch (error) {
      throw naming(this.file, error);
    }
  }
}
