// State is filed under its base folder's path, so it must follow when that folder is renamed or moved.
import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { log } from "../../common/log.ts";
import { quote } from "../../common/words.ts";
import { flushFolder, rename } from "../../storage/durable.ts";
import { realPathOf } from "../../workspace/workspace.ts";
import {
  allBases,
  checkFormat,
  identityOf,
  type KnownBase,
  notedIdentity,
  noteIdentity,
  setBase,
  stateFolderFor,
} from "./folder.ts";

/** The base folders that have state and are no longer where they were. A link left in a folder's place does not count. */
export function strandedBases(stateDir: string): KnownBase[] {
  const isThere = (base: string): boolean => fs.existsSync(base) && realPathOf(base) === base;
  return allBases(stateDir).filter(({ base }) => !isThere(base));
}

export function describeStranded({ base, folder }: KnownBase): string {
  return `${quote(base)} has been moved or deleted, or its disk is not connected. Its history is kept in ${folder}.`;
}

/** Gives `base`, a real path, the state that it had under another path. Where that is in doubt, it says where it is. */
export function followMove(stateDir: string, base: string): void {
  const wanted = stateFolderFor(stateDir, base);
  // Another process may get there first, or on Windows hold the state open. It then stays listed as stranded.
  unlessFailing(isSystemError, () => {
    if (!fs.existsSync(wanted)) adopt(strandedBases(stateDir), base, wanted);
    if (checkFormat(wanted) === undefined) return;
    setBase(wanted, base);
    noteIdentity(wanted, base);
  });
}

function adopt(stranded: readonly KnownBase[], base: string, wanted: string): void {
  const identity = stranded.length > 0 && identityOf(base);
  const own = identity && stranded.find(({ folder }) => notedIdentity(folder) === identity);
  if (own) {
    rename(own.folder, wanted);
    flushFolder(path.dirname(wanted));
    log().info(`${quote(own.base)} is now ${quote(base)}, and its history has followed it.`);
  } else {
    for (const namesake of stranded.filter((each) => path.basename(each.base) === path.basename(base)))
      log().warn(describeStranded(namesake));
  }
}
