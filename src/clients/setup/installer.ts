// Works out what registering or removing clients does to each of their files, and then does it.
import fs from "node:fs";
import path from "node:path";
import { explain, hasCode, isExpected, Refusal } from "../../common/errors.ts";
import { listSome } from "../../common/words.ts";
import { PRIVATE_FILE } from "../../storage/durable.ts";
import type { Adapter, Addition, HookRole, Machine, Setup } from "../adapter.ts";
import { destinationOf } from "../hook/places.ts";
import { readSettings, writeAtomically } from "./files.ts";
import { foldersIn, isSameFolder, leavesOut } from "./global.ts";
import { findInFile, handlerFor } from "./handlers.ts";
import { type Created, type InstallRecord, ITSELF } from "./install-record.ts";
import { settingsIn } from "./launch.ts";

type Goal = "register" | "remove" | "remove checkpoints";

const HOOK_ROLES: HookRole[] = ["hook", "checkpoint"];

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

export function isInstalled(addition: Addition, base: string): boolean {
  const found = findInFile(addition);
  return found !== undefined && !leavesOut(addition, found, base);
}

/** Whether `init` has set this client up for this folder, though it may have left no trace of its own. */
export function isSetUp(adapter: Adapter, setup: Setup): boolean {
  return adapter.additions(setup).some((addition) => "entry" in addition && isInstalled(addition, setup.base));
}

const isInEdit = ({ after }: FileEdit, addition: Addition): boolean =>
  handlerFor(addition).find(after, addition) !== undefined;

function lacksRunMode(addition: Addition): boolean {
  const stat = "isExecutable" in addition && fs.statSync(addition.file, { throwIfNoEntry: false });
  return stat ? !(stat.mode & 0o100) : false;
}

/** One entry has one set of settings, so the user is told what changes for the other projects. */
function sharingNote(title: string, others: string[], before: unknown, after: unknown): string {
  const [old, now] = [settingsIn(before), settingsIn(after)];
  const changed = now.filter((setting) => !old.includes(setting));
  const sharing = `${title} has one entry for all projects, which also serves ${listSome(others)}.`;
  return `${sharing} ${changed.length > 0 ? `They now get ${changed.join(" ")} too` : `They share ${now.join(" ")}`}.`;
}

export class Installer {
  readonly notes: string[] = [];
  /** Edits are keyed by real path, since two clients may share a file through a link, as AGENTS.md and GEMINI.md often do. */
  private readonly byPath = new Map<string, FileEdit>();
  private readonly record: InstallRecord;
  readonly goal: Goal;

  constructor(record: InstallRecord, goal: Goal) {
    this.record = record;
    this.goal = goal;
  }

  get edits(): FileEdit[] {
    return [...this.byPath.values()].filter((edit) => edit.fault || isChange(edit));
  }

  /** Returns the additions that the client will have. */
  add(adapter: Adapter, setup: Setup): Addition[] {
    const all = adapter.additions(setup);
    if (this.goal === "remove") return this.addAll(all.toReversed(), adapter.title, setup);
    if (this.goal === "remove checkpoints") {
      // A script that has both roles is written again with one.
      const isShared = (each: Addition): boolean =>
        each.role === "hook" && String(findInFile(each)).includes("--before-tools");
      const affected = all.filter((each) => each.role === "checkpoint" || isShared(each));
      return this.addAll(affected.toReversed(), adapter.title, setup);
    }
    // Hooks that are there are kept up to date as a set, so that an upgrade brings a release's new ones.
    const unwanted: string[] = HOOK_ROLES.filter(
      (role) => !setup.wanted?.[role] && !all.some((each) => each.role === role && isInstalled(each, setup.base)),
    );
    const additions = all.filter(({ role }) => !unwanted.includes(role));
    const entries = this.addAll(
      additions.filter((each) => "entry" in each),
      adapter.title,
      setup,
    );
    const rest = additions.filter((each) => !("entry" in each));
    // Without the server, a hook or a rule would leave the agent no way to work.
    return entries.length === 0 ? [] : [...entries, ...this.addAll(rest, adapter.title, setup)];
  }

  /** Plans each addition, or its removal, and returns those that the files will have. */
  addAll(additions: Addition[], title: string, setup: Setup): Addition[] {
    return additions.filter((addition) => {
      const edit = this.editOf(addition);
      const isRemoved =
        this.goal === "remove" || (this.goal === "remove checkpoints" && addition.role === "checkpoint");
      const isUnwanted = isRemoved || addition.isObsolete || (addition.role === "trust" && !setup.trusted);
      this.attempt(edit, () => this[isUnwanted ? "take" : "put"](edit, addition, title, setup));
      return edit.after !== undefined && !edit.fault && (!isUnwanted || isInEdit(edit, addition));
    });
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

  private editOf(addition: Addition): FileEdit {
    const { file, forFolders } = addition;
    const target = destinationOf(file);
    const known = this.byPath.get(target);
    if (known) return known;
    // Global settings often come to hold other servers' keys.
    const mode = "isExecutable" in addition ? 0o755 : forFolders ? PRIVATE_FILE : 0o644;
    const edit: FileEdit = { file, before: undefined, after: undefined, created: this.record.of(target), mode };
    this.attempt(edit, () => {
      edit.before = edit.after = readSettings(file);
    });
    this.byPath.set(target, edit);
    return edit;
  }

  private put(edit: FileEdit, addition: Addition, title: string, { folders }: Setup): void {
    const handler = handlerFor(addition);
    const found = handler.find(edit.after, addition);
    const listed = addition.forFolders ? foldersIn(found) : [];
    const added = folders.filter((folder) => !listed.some((each) => isSameFolder(each, folder)));
    const wanted = addition.forFolders?.([...listed, ...added]) ?? addition;
    const others = listed.filter((each) => !folders.some((folder) => isSameFolder(each, folder)));
    if (others.length > 0 && "entry" in wanted) this.notes.push(sharingNote(title, others, found, wanted.entry));
    if (edit.after === undefined) edit.created.add(ITSELF);
    edit.after = handler.put(edit.after, wanted, edit.created);
    edit.lacksMode = lacksRunMode(addition);
  }

  private take(edit: FileEdit, addition: Addition, title: string, { base, folders }: Setup): void {
    const handler = handlerFor(addition);
    const found = handler.find(edit.after, addition);
    if (found === undefined) return;
    const listed = addition.forFolders ? foldersIn(found) : [];
    const others = listed.filter((each) => !isSameFolder(each, base));
    // Folders from the configuration came with every project, so they go with the last.
    const isLast = others.every((each) => folders.some((folder) => isSameFolder(each, folder)));
    if (!addition.forFolders || isLast) {
      edit.after = handler.take(edit.after ?? "", addition, edit.created);
      return;
    }
    if (others.length < listed.length)
      edit.after = handler.put(edit.after, addition.forFolders(others, found), edit.created);
    if ("entry" in addition) this.notes.push(`${title} serves ${listSome(others)}, so its entry stays.`);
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
