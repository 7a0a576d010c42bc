import fs from "node:fs";
import path from "node:path";
import { ifPresent, isExpected, unlessFailing } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { log } from "../../common/log.ts";
import { listSome } from "../../common/words.ts";
import { writeAll } from "../../storage/content.ts";
import { makeFolder, rename, replaceStateFile } from "../../storage/durable.ts";
import { LOG_FILE, type Log } from "./log.ts";

export interface DamageReport {
  /** From the state folder, with `/`. */
  file: string;
  /** One sentence that names the file and says what became of it. */
  reason: string;
}

/** A sentence that names the operations and checkpoints of damaged lines, as far as they can still be read. */
export function concernOf(lines: readonly string[]): string {
  const ids = new Set(lines.flatMap((line) => /^.{0,40}\b((?:op|cp)_[a-z0-9]{8,})/.exec(line)?.[1] ?? []));
  return ids.size > 0 ? `It concerned ${listSome([...ids])}.` : "";
}

/** Moves state that cannot be used to `damaged/`, so that the rest goes on working and nothing is destroyed. */
export class Damage {
  readonly folder: string;
  private readonly stateFolder: string;
  private readonly onReport: (report: DamageReport) => void;
  private readonly reported = new Set<string>();
  private readonly notices: string[] = [];

  constructor(stateFolder: string, onReport: (report: DamageReport) => void = () => undefined) {
    this.stateFolder = stateFolder;
    this.onReport = onReport;
    this.folder = path.join(stateFolder, "damaged");
  }

  /** Reads a JSON state file. A damaged one is set aside, and then reads as missing. */
  read<T extends object>(file: string, isSound: (value: T) => boolean = () => true): T | undefined {
    const text = ifPresent(() => fs.readFileSync(file, "utf8"));
    if (text === undefined) return undefined;
    const value = parseObject<T>(text);
    if (value && isSound(value)) return value;
    this.setAside(file);
    return undefined;
  }

  /** `consequence` is a sentence on what the loss means. If the file cannot be moved, it is passed over in place. */
  setAside(file: string, consequence = ""): void {
    const name = this.nameOf(file);
    this.keep(name, `The state file ${name} is damaged`, consequence, (kept) => rename(file, kept));
  }

  /** Takes the damaged lines out of the log. Needs the lock. */
  setAsideLines(records: Log): void {
    // Without the lock, a line that was being written may have seemed damaged.
    const lines = records.readAgain();
    if (lines.length === 0) return;
    this.keep(LOG_FILE, `A line of the state file ${LOG_FILE} is damaged`, concernOf(lines), (kept) => {
      replaceStateFile(kept, (descriptor) => writeAll(descriptor, Buffer.from(`${lines.join("\n")}\n`)));
      records.compact(lines.length);
    });
  }

  /** A file's name in messages: its path from the state folder. */
  nameOf(file: string): string {
    return path.relative(this.stateFolder, file).replaceAll(path.sep, "/");
  }

  /** The files that have been set aside, each with the time at which it was. */
  setAsideFiles(): { file: string; time: number }[] {
    const names = ifPresent(() => fs.readdirSync(this.folder)) ?? [];
    return names.sort().map((name) => ({ file: path.join(this.folder, name), time: Number.parseInt(name, 10) }));
  }

  /** A sentence on each thing that this process has set aside since it was last asked. */
  takeNotices(): string[] {
    return this.notices.splice(0);
  }

  private keep(name: string, finding: string, consequence: string, moveTo: (kept: string) => void): void {
    const isMoved = unlessFailing(isExpected, () => {
      makeFolder(this.folder);
      moveTo(path.join(this.folder, `${Date.now()}-${name.replaceAll("/", "-")}`));
      return true;
    });
    if (!isMoved && this.reported.has(name)) return;
    const fate = isMoved ? `was set aside in ${this.folder}` : "is passed over";
    const reason = `${finding}, and ${fate}. ${consequence}`.trimEnd();
    this.reported.add(name);
    this.notices.push(reason);
    this.onReport({ file: name, reason });
    log().warn(reason);
  }
}
