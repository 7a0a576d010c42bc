import fs from "node:fs";
import path from "node:path";
import { ifPresent, isExpected, unlessFailing } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { log } from "../../common/log.ts";
import { makeFolder, rename } from "../../storage/durable.ts";

export interface DamageReport {
  /** From the state folder, with `/`. */
  file: string;
  /** One sentence that names the file and says what became of it. */
  reason: string;
}

/**
 * Moves state files that cannot be used to `damaged/`, so that the rest goes on working and nothing is destroyed.
 * State files are replaced whole, so one that does not parse is damaged, even when it is read without the lock.
 */
export class Damage {
  readonly folder: string;
  private readonly stateFolder: string;
  private readonly reported = new Set<string>();
  private unlogged: DamageReport[] = [];
  private untold: string[] = [];

  constructor(stateFolder: string) {
    this.stateFolder = stateFolder;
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
    const kept = path.join(this.folder, `${Date.now()}-${name.replaceAll("/", "-")}`);
    const isMoved = unlessFailing(isExpected, () => {
      makeFolder(this.folder);
      rename(file, kept);
      return true;
    });
    if (!isMoved && this.reported.has(name)) return;
    const fate = isMoved ? `was set aside in ${this.folder}` : "is passed over";
    const reason = `The state file ${name} is damaged, and ${fate}. ${consequence}`.trimEnd();
    this.reported.add(name);
    this.unlogged.push({ file: name, reason });
    this.untold.push(reason);
    log().warn(reason);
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

  /** What this process has found and not yet put in the audit log. */
  takeUnlogged(): DamageReport[] {
    const reports = this.unlogged;
    this.unlogged = [];
    return reports;
  }

  /** What this process has found and not yet put in a result. */
  takeUntold(): string[] {
    const sentences = this.untold;
    this.untold = [];
    return sentences;
  }
}
