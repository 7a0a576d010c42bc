// Works out what registering or removing clients does to each of their files, and then does it.
import fs from "node:fs";
import path from "node:path";
import { explain, hasCode, isExpected, Refusal } from "../../common/errors.ts";
import { PRIVATE_FILE } from "../../storage/durable.ts";
import type { Adapter, Addition, Machine, Setup } from "../adapter.ts";
import { destinationOf } from "../hook/places.ts";
import { flagIn } from "./describe.ts";
import { readSettings, writeAtomically } from "./files.ts";
import { handlerFor } from "./handlers.ts";
import { type Created, type InstallRecord, ITSELF } from "./install-record.ts";

type Goal = "register" | "register with hooks" | "remove";

export interface FileEdit {
  file: string;
  before: string | undefined;
  after: string | undefined;
  created: Created;
  /** The mode that the file gets if it is new. */
  mode: number;
  /** True for a script of ours that has lost its permission to run. */
  lacksMode?: boolean;
  /** Why the file is left alone. */
  fault?: string;
}

const isChange = ({ before, after, lacksMode }: FileEdit): boolean => before !== after || lacksMode === true;

export function isDetected(adapter: Adapter, machine: Machine, base: string): boolean {
  return adapter.traces(machine, base).some((trace) => fs.existsSync(trace));
}

export class Installer {
  readonly notes: string[] = [];
  /** Edits are keyed by real path, since two clients may share a file through a link, as AGENTS.md and GEMINI.md often do. */
  private readonly byPath = new Map<string, FileEdit>();
  private readonly record: InstallRecord;
  private readonly goal: Goal;

  constructor(record: InstallRecord, goal: Goal) {
    this.record = record;
    this.goal = goal;
  }

  get edits(): FileEdit[] {
    return [...this.byPath.values()].filter((edit) => edit.fault || isChange(edit));
  }

  /** Returns the additions that the client will have. */
  add(adapter: Adapter, setup: Setup): Addition[] {
    const additions = adapter.additions(setup);
    const addAll = (some: Addition[]): Addition[] => some.filter((addition) => this.addOne(addition, adapter, setup));
    if (this.goal === "remove") return addAll(additions.toReversed());
    const entries = addAll(additions.filter((addition) => "entry" in addition));
    // Without the server, a hook or a rule would leave the agent no way to work.
    return entries.length === 0 ? [] : [...entries, ...addAll(additions.filter((addition) => !("entry" in addition)))];
  }

  /** Writes what was planned. A file that cannot be written gets a `fault`, and the others go on. */
  apply(): void {
    for (const [target, edit] of this.byPath) {
      if (edit.fault || !isChange(edit)) continue;
      this.attempt(edit, () => {
        if (readSettings(edit.file) !== edit.before) throw new Refusal("It changed meanwhile; run this again.");
        if (edit.after === undefined) this.removeFile(target);
        else {
          this.makeFolders(path.dirname(target));
          writeAtomically(target, edit.after, edit.mode);
          if (edit.lacksMode) fs.chmodSync(target, edit.mode);
        }
        this.record.set(target, edit.after === undefined ? new Set() : edit.created);
      });
      this.record.save();
    }
  }

  private addOne(addition: Addition, adapter: Adapter, setup: Setup): boolean {
    const target = destinationOf(addition.file);
    const isGlobal = "isGlobal" in addition;
    // Global files often come to hold other servers' keys.
    const mode = isGlobal ? PRIVATE_FILE : "isExecutable" in addition ? 0o755 : 0o644;
    const known = this.byPath.get(target);
    const edit = known ?? {
      file: addition.file,
      before: undefined,
      after: undefined,
      created: this.record.of(target),
      mode,
    };
    const isOptional = addition.role === "hook" && this.goal === "register";
    let isPut = false;
    this.attempt(edit, () => {
      if (!known) edit.before = edit.after = readSettings(addition.file);
      const handler = handlerFor(addition);
      const found = handler.find(edit.after, addition);
      const served = isGlobal ? flagIn(found, "--base") : undefined;
      const isOthers = served !== undefined && served !== setup.base;
      if (this.goal === "remove" || (addition.role === "trust" && !setup.trusted)) {
        if (isOthers) this.notes.push(`${adapter.title} serves ${served}, so its entry stays.`);
        else if (found !== undefined) edit.after = handler.take(edit.after ?? "", addition, edit.created);
      } else if (!isOptional || found !== undefined) {
        if (isOthers)
          this.notes.push(`${adapter.title} has one entry for all folders. It will no longer serve ${served}.`);
        if (edit.after === undefined) edit.created.add(ITSELF);
        edit.after = handler.put(edit.after, addition, edit.created);
        edit.lacksMode = "isExecutable" in addition && found !== undefined && !(fs.statSync(target).mode & 0o100);
        isPut = true;
      }
    });
    if (!isOptional || isPut) this.byPath.set(target, edit);
    return isPut;
  }

  private attempt(edit: FileEdit, act: () => void): void {
    try {
      if (!edit.fault) act();
    } catch (error) {
      if (!isExpected(error)) throw error;
      edit.fault = explain(error);
    }
  }

  private makeFolders(folder: string): void {
    if (fs.existsSync(folder)) return;
    this.makeFolders(path.dirname(folder));
    fs.mkdirSync(folder);
    this.record.set(folder, new Set([ITSELF]));
  }

  private removeFile(file: string): void {
    fs.rmSync(file);
    try {
      for (let folder = path.dirname(file); this.record.of(folder).has(ITSELF); folder = path.dirname(folder)) {
        fs.rmdirSync(folder);
        this.record.set(folder, new Set());
      }
    } catch (error) {
      if (!hasCode(error, "ENOTEMPTY", "EEXIST")) throw error;
    }
  }
}
