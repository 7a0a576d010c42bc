// How a folder is reached where there are no folder handles, as on Windows and macOS. Its path is checked for links
// before and after each use, which narrows the race with a link that is swapped in but cannot close it.
import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { ancestorsOf } from "../paths/real-paths.ts";

function notAFolder(): Error {
  return Object.assign(new Error("not a folder"), { code: "ENOTDIR", syscall: "open" });
}

function requireNoLink(root: string, folder: string): void {
  const expected = path.join(root, folder);
  if (unlessFailing(isSystemError, () => fs.realpathSync.native(expected)) === expected) return;
  // That one call proves nothing where a driver lacks it or spells the name otherwise, so each part is looked at.
  for (const each of new Set(["", ...[...ancestorsOf(folder)].reverse(), folder]))
    if (!fs.lstatSync(path.join(root, each)).isDirectory()) throw notAFolder();
}

export function byCheckedPath<T>(root: string, folder: string, use: (systemPath: string) => T): T {
  requireNoLink(root, folder);
  const result = use(path.join(root, folder));
  requireNoLink(root, folder);
  return result;
}
