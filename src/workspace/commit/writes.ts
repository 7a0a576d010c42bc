// These are the only calls that change the base folder.
import fs from "node:fs";
import path from "node:path";
import { hasCode, ifPresent, isSystemError, Refusal, unlessFailing } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { count, quote } from "../../common/words.ts";
import { type Content, writeVerified } from "../../storage/content.ts";
import {
  flushFolder,
  openChecked,
  PRIVATE_FOLDER,
  rename,
  retryWhileLocked,
  withFile,
  writeDurably,
} from "../../storage/durable.ts";
import { modifiedAt } from "../../storage/stamp.ts";
import type { Disk } from "../disk/disk.ts";
import { ifSupported, writeMetadata } from "../disk/metadata.ts";
import { type FileEntry, isUnread, type Kind } from "../disk/tree.ts";
import { parentOf } from "../paths/real-paths.ts";
import type { Attach } from "./steps.ts";
import { canBeReplaced, type KindAt, kindsAfter, makeLink } from "./windows.ts";

const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW } = fs.constants;
const STICKY = 0o1000;

/** As `Disk.at`, with errors naming `subject`, since a spare name means nothing to the reader. */
function atSpare<T>(disk: Disk, spare: string, subject: string, use: (systemPath: string) => T): T {
  return disk.inFolder(parentOf(spare), (folder) => use(path.join(folder, path.posix.basename(spare))), subject);
}

export function move(disk: Disk, from: string, to: string, subject = to): void {
  atSpare(disk, from, subject, (source) => atSpare(disk, to, subject, (destination) => rename(source, destination)));
  disk.forget(from);
}

/** Gives a file its spare name too, and says whether that was done. Each disk without hard links fails in its own way. */
export function linkSpare(disk: Disk, target: string, spare: string): boolean {
  const link = (source: string): boolean => {
    if (!canBeReplaced(source) || isHeldBySticky(disk, target)) return false;
    atSpare(disk, spare, target, (kept) => fs.linkSync(source, kept));
    return true;
  };
  return unlessFailing(isSystemError, () => disk.at(target, link)) ?? false;
}

/** In a sticky folder, anyone who may write to a file can link to it, but only an owner could remove that link again. */
function isHeldBySticky(disk: Disk, target: string): boolean {
  const user = process.geteuid?.();
  const folder = user ? disk.occupant(parentOf(target)) : undefined;
  return (
    folder !== undefined && (folder.mode & STICKY) !== 0 && folder.uid !== user && disk.occupant(target)?.uid !== user
  );
}

/** Windows cannot open a folder in this way, and its folders have no modes. */
function withFolder(disk: Disk, folder: string, use: (descriptor: number) => void): void {
  if (process.platform !== "win32") disk.at(folder, (at) => withFile(at, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, use));
}

export function setFolderMode(disk: Disk, folder: string, mode: number): void {
  withFolder(disk, folder, (descriptor) => ifSupported(() => fs.fchmodSync(descriptor, mode)));
}

/** A folder that an undo brings back gets its dates last, since filling it changes them. */
export function restoreFolderDates(disk: Disk, { path: folder, entry, fresh }: Attach): void {
  if (!fresh || entry.kind !== "folder" || !entry.metadata) return;
  const { accessed, modified } = entry.metadata;
  ifSupported(() => disk.at(folder, (at) => fs.lutimesSync(at, new Date(accessed), new Date(modified))));
}

/** Makes every fresh entry, durably, under its spare name. */
export async function prepare(
  disk: Disk,
  steps: readonly Attach[],
  contentOf: (path: string) => Content,
  task: Task,
): Promise<void> {
  const kindAt = kindsAfter(disk, steps);
  await task.each("Making folders", steps, (step) => makeFolderOrLink(disk, step, kindAt));
  const files = steps.flatMap(({ entry, ...step }) => (entry.kind === "file" ? [{ ...step, entry }] : []));
  let done = 0;
  await writeDurably(
    files,
    (step, flags) => openChecked(flags, (open) => atSpare(disk, step.spare, step.path, open)),
    async (descriptor, step) => {
      task.report({ activity: "Writing files", done: done++, total: files.length });
      await writeVerified(descriptor, { ...step.entry, path: step.path, content: contentOf(step.path) }, task);
      finishFile(disk, descriptor, step);
    },
  );
  await task.each("Checking files", files, (step) => requireWhole(disk, step));
}

function makeFolderOrLink(disk: Disk, { path: target, spare, entry }: Attach, kindAt: KindAt): void {
  if (entry.kind === "link") {
    const leadsTo = (): Kind | undefined => kindAt(path.resolve(disk.root, parentOf(target), entry.target));
    atSpare(disk, spare, target, (at) => makeLink(at, { name: target, target: entry.target, leadsTo }));
  }
  if (entry.kind !== "folder") return;
  const { mode, metadata } = entry;
  atSpare(disk, spare, target, (at) => fs.mkdirSync(at, mode));
  if (metadata) withFolder(disk, spare, (descriptor) => writeMetadata(descriptor, metadata));
  if (metadata || ((disk.occupant(spare)?.mode ?? 0) & mode) !== mode) setFolderMode(disk, spare, mode);
}

type FreshFile = Attach & { entry: FileEntry };

/** A deleted file comes back with all that it had. A new version takes all but the dates from the file that it replaces. */
function finishFile(disk: Disk, descriptor: number, { entry, inherits }: FreshFile): void {
  const old = inherits && disk.metadata(inherits.path);
  const metadata = entry.metadata ?? old;
  if (metadata) writeMetadata(descriptor, metadata);
  ifSupported(() => fs.fchmodSync(descriptor, old && inherits?.keepsMode ? old.mode : entry.mode));
  // A file that has only a stamp is known by its modified time.
  const modified = isUnread(entry) ? modifiedAt(entry.hash) : entry.metadata?.modified;
  if (modified !== undefined)
    ifSupported(() => fs.futimesSync(descriptor, new Date(entry.metadata?.accessed ?? modified), new Date(modified)));
}

/** Some network and cloud disks accept every write, and keep less. */
function requireWhole(disk: Disk, { path: target, spare, entry }: FreshFile): void {
  const kept = disk.occupant(spare)?.size ?? 0;
  if (kept === entry.size) return;
  throw new Refusal(
    `The disk kept ${count(kept, "byte")} of the ${entry.size} written for ${quote(target)}. Check its free space and its connection.`,
  );
}

/** Makes the renames among these paths durable. */
export function flushParents(disk: Disk, steps: readonly { path: string; spare: string }[], task: Task): Promise<void> {
  const folders = new Set(steps.flatMap((step) => [parentOf(step.path), parentOf(step.spare)]));
  return task.each("Flushing folders", [...folders], (folder) => ifPresent(() => disk.inFolder(folder, flushFolder)));
}

/**
 * Removes a spare and all in it, read-only folders included, never following a link. What `mayGo` refuses stays, with the
 * folders above it. Returns whether all is gone.
 */
export async function discard(
  disk: Disk,
  spare: string,
  task: Task,
  mayGo: (path: string) => boolean | Promise<boolean> = () => true,
): Promise<boolean> {
  const found = disk.look(spare);
  if (!found) return true;
  if (!(await mayGo(spare))) return false;
  if (found.isDirectory()) {
    if ((found.mode & PRIVATE_FOLDER) !== PRIVATE_FOLDER) setFolderMode(disk, spare, PRIVATE_FOLDER);
    await task.each("Tidying up", disk.list(spare), ({ name }) => discard(disk, `${spare}/${name}`, task, mayGo));
  }
  const remove = (at: string): true => {
    retryWhileLocked(() => (found.isDirectory() ? fs.rmdirSync(at) : fs.unlinkSync(at)));
    return true;
  };
  const isGone = unlessFailing(
    (error) => hasCode(error, "ENOTEMPTY", "EEXIST"),
    () => disk.at(spare, remove),
  );
  disk.noteRemoved(spare);
  return isGone ?? false;
}
