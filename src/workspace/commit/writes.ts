// These are the only calls that change the base folder.
import fs from "node:fs";
import path from "node:path";
import { hasCode, ifPresent } from "../../common/errors.ts";
import { type Content, writeVerified } from "../../storage/content.ts";
import {
  flushFolder,
  PRIVATE_FILE,
  PRIVATE_FOLDER,
  rename,
  retryWhileLocked,
  withFile,
  writeDurably,
} from "../../storage/durable.ts";
import type { Disk } from "../disk/disk.ts";
import { parentOf } from "../paths/real-paths.ts";
import type { Attach, Detach } from "./steps.ts";

const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW } = fs.constants;
/** Disks without hard links, owners or modes answer with these codes. */
const UNSUPPORTED = ["EPERM", "ENOTSUP", "ENOSYS", "EINVAL", "EMLINK"];

function ifSupported(act: () => void): boolean {
  try {
    act();
    return true;
  } catch (error) {
    if (hasCode(error, ...UNSUPPORTED)) return false;
    throw error;
  }
}

/** As `Disk.at`, with errors naming `subject`, since a spare name means nothing to the reader. */
function atSpare<T>(disk: Disk, spare: string, subject: string, use: (systemPath: string) => T): T {
  return disk.inFolder(parentOf(spare), (folder) => use(path.join(folder, path.posix.basename(spare))), subject);
}

export function move(disk: Disk, from: string, to: string, subject = to): void {
  atSpare(disk, from, subject, (source) => atSpare(disk, to, subject, (destination) => rename(source, destination)));
  disk.forget(from);
}

export function detach(disk: Disk, { path: target, spare, replaced }: Detach): void {
  const link = (): void =>
    disk.at(target, (source) => atSpare(disk, spare, target, (kept) => fs.linkSync(source, kept)));
  if (!replaced || !ifSupported(link)) move(disk, target, spare, target);
}

export function setFolderMode(disk: Disk, folder: string, mode: number): void {
  if (process.platform === "win32") return;
  disk.at(folder, (at) =>
    withFile(at, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, (descriptor) =>
      ifSupported(() => fs.fchmodSync(descriptor, mode)),
    ),
  );
}

/** Makes every fresh entry, durably, under its spare name. */
export async function prepare(
  disk: Disk,
  steps: readonly Attach[],
  contentOf: (path: string) => Content,
): Promise<void> {
  for (const { path: target, spare, entry } of steps) {
    if (entry.kind === "link") atSpare(disk, spare, target, (at) => fs.symlinkSync(entry.target, at));
    if (entry.kind === "folder") {
      atSpare(disk, spare, target, (at) => fs.mkdirSync(at, entry.mode));
      const made = disk.occupant(spare)?.mode ?? 0;
      if ((made & entry.mode) !== entry.mode) setFolderMode(disk, spare, entry.mode);
    }
  }
  await writeDurably(
    steps.flatMap(({ entry, ...step }) => (entry.kind === "file" ? [{ ...step, entry }] : [])),
    (step) => atSpare(disk, step.spare, step.path, (at) => fs.openSync(at, "wx", PRIVATE_FILE)),
    (descriptor, { path: target, entry, inherits }) => {
      writeVerified(descriptor, { ...entry, path: target, content: contentOf(target) });
      const old = inherits && disk.occupant(inherits.path);
      if (old) ifSupported(() => fs.fchownSync(descriptor, old.uid, old.gid));
      ifSupported(() => fs.fchmodSync(descriptor, old && inherits?.keepsMode ? old.mode & 0o7777 : entry.mode));
    },
  );
}

/** Makes the renames among these paths durable. */
export function flushParents(disk: Disk, steps: readonly { path: string; spare: string }[]): void {
  for (const folder of new Set(steps.flatMap((step) => [parentOf(step.path), parentOf(step.spare)]))) {
    ifPresent(() => disk.inFolder(folder, flushFolder));
  }
}

/** Removes a spare and all in it, read-only folders included, never following a link. */
export function discard(disk: Disk, spare: string): void {
  const found = disk.occupant(spare);
  if (!found) return;
  if (found.isDirectory()) {
    if ((found.mode & PRIVATE_FOLDER) !== PRIVATE_FOLDER) setFolderMode(disk, spare, PRIVATE_FOLDER);
    for (const { name } of disk.list(spare)) discard(disk, `${spare}/${name}`);
  }
  disk.at(spare, (at) => retryWhileLocked(() => (found.isDirectory() ? fs.rmdirSync(at) : fs.unlinkSync(at))));
  disk.forget(spare);
}
