import fs from "node:fs";
import path from "node:path";
import { checkFormat, stateFolderFor } from "../../approval/state/folder.ts";
import { findDamage } from "../../approval/state/inspect.ts";
import { Refusal } from "../../common/errors.ts";
import type { Machine } from "../adapter.ts";
import { claudePackages, localAppData } from "../machine.ts";
import { examine, type Finding } from "./finding.ts";

function requireWritable(folder: string): void {
  if (!fs.statSync(folder).isDirectory()) throw new Refusal(`${folder} is not a folder.`);
  fs.accessSync(folder, fs.constants.R_OK | fs.constants.W_OK | fs.constants.X_OK);
}

function nearestExisting(target: string): string {
  return fs.existsSync(target) || path.dirname(target) === target ? target : nearestExisting(path.dirname(target));
}

export function examineBase(base: string): Promise<Finding> {
  return examine("Base folder", "Make it a folder that you can write to, or name another with --base.", () => {
    requireWritable(base);
    return base;
  });
}

/** Creates nothing. */
export function examineState(stateDir: string, base: string): Promise<Finding> {
  const folder = stateFolderFor(stateDir, base);
  return examine("State", "Make it yours alone and writable (chmod 700), or name another with --state-dir.", () => {
    requireWritable(nearestExisting(folder));
    if (!checkFormat(folder)) return `${folder} will be made on first use`;
    if (process.platform !== "win32" && fs.statSync(folder).mode & 0o077)
      throw new Refusal(`Other users can open ${folder}, which holds copies of your files.`);
    return folder;
  });
}

export function examineDamage(stateDir: string, base: string): Finding[] {
  const fix = "The rest of the state still works. Keep the damaged file if you mean to report this.";
  const problems = findDamage(stateFolderFor(stateDir, base));
  return problems.map((detail) => ({ subject: "Damaged state", status: "note", detail, fix }));
}

/** A server that an MSIX package started cannot share a queue or a lock that it made under AppData. */
export function examineRedirection(machine: Machine): Finding[] {
  const usual = path.join(localAppData(machine), "ysfoml/Data");
  const hidden = claudePackages(machine).map((folder) => path.join(folder, "LocalCache/Local/ysfoml/Data"));
  return hidden
    .filter((folder) => fs.existsSync(folder))
    .map((folder) => ({
      subject: "State",
      status: "note",
      detail: `Windows keeps Claude Desktop's state in ${folder}, where other programs do not see it.`,
      fix: `Quit Claude Desktop, move that folder to ${path.join(machine.home, ".ysfoml")}, rename any ${usual}, and run init again.`,
    }));
}
