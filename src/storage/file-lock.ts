// The locks that a system keeps on an open file, and frees when the file is closed or its process dies.
import fs from "node:fs";
import path from "node:path";
import { explain, hasCode, ifPresent, isSystemError, Refusal, unlessFailing } from "../common/errors.ts";
import { load } from "../common/load.ts";
import { makeFolder, NO_SHARING, PRIVATE_FILE } from "./durable.ts";

export type Release = () => void;
/** Takes the lock if it is free. */
export type TryLock = (file: string) => Promise<Release | undefined>;

const { O_RDWR, O_CREAT, O_NONBLOCK } = fs.constants;
/**
 * The flags that lock a file as it is opened, which libuv passes on though Node has no name for them. On Windows the
 * file is opened with no sharing, and on macOS it gets a `flock`. Either also excludes release 0.1.0's lock.
 */
const EXCLUSIVE: Partial<Record<NodeJS.Platform, number>> = { win32: NO_SHARING, darwin: 0x20 | O_NONBLOCK };

export function cannotLock(file: string, cause: unknown): Refusal {
  const code = (cause as NodeJS.ErrnoException).code ?? explain(cause);
  return new Refusal(
    `The state in ${path.dirname(file)} cannot be locked (${code}). The user must keep it on a local disk that has free space.`,
  );
}

function openLockFile(file: string, flags = 0): number {
  const open = (): number => fs.openSync(file, O_RDWR | O_CREAT | flags, PRIVATE_FILE);
  const descriptor = ifPresent(open);
  if (descriptor !== undefined) return descriptor;
  makeFolder(path.dirname(file));
  return open();
}

function openExclusively(file: string, flags: number): number | undefined {
  return unlessFailing(
    (error) => hasCode(error, "EAGAIN", "EBUSY"),
    () => openLockFile(file, flags),
  );
}

/** Opens the file twice, since a network disk may refuse the flag or ignore it. */
function isEnforced(file: string, flags: number): boolean {
  const opened: (number | undefined)[] = [];
  try {
    for (let turn = 0; turn < 2; turn++) opened.push(openExclusively(file, flags));
    return opened.includes(undefined);
  } catch (error) {
    if (hasCode(error, "ENOTSUP", "EINVAL")) return false;
    throw error;
  } finally {
    for (const descriptor of opened) if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** The lock of Windows and macOS. Returns undefined on other systems, and on a disk that does not enforce it. */
export function exclusiveOpenLock(file: string): TryLock | undefined {
  const flags = EXCLUSIVE[process.platform];
  if (flags === undefined || !isEnforced(file, flags)) return undefined;
  return async () => {
    const descriptor = openExclusively(file, flags);
    return descriptor === undefined ? undefined : () => fs.closeSync(descriptor);
  };
}

/** Linux's record lock, which Node reaches only through a native module. Returns undefined if that does not load. */
export function recordLock(): TryLock | undefined {
  let native: { tryLock(descriptor: number): boolean };
  try {
    native = load("fs-native-extensions");
  } catch {
    return undefined;
  }
  return async (file) => {
    const descriptor = openLockFile(file);
    let isHeld = false;
    try {
      isHeld = native.tryLock(descriptor);
    } catch (error) {
      if (!hasCode(error, "EBUSY")) throw cannotLock(file, error);
    } finally {
      if (!isHeld) fs.closeSync(descriptor);
    }
    return isHeld ? () => fs.closeSync(descriptor) : undefined;
  };
}

/** Asks Linux whether any process has a record lock on the file. Only the inode is compared: btrfs lists another device. */
export function hasRecordLock(file: string): boolean {
  const inode = fs.statSync(file, { bigint: true, throwIfNoEntry: false })?.ino;
  if (inode === undefined) return false;
  const locks = unlessFailing(isSystemError, () => fs.readFileSync("/proc/locks", "latin1")) ?? "";
  return new RegExp(`OFDLCK .* \\w+:\\w+:${inode} 0 EOF`).test(locks);
}
