/** Something the caller can put right. The message gives the cause and the remedy, and is shown as it is. */
export class Refusal extends Error {}

/** A wrong flag, setting or configuration file. The command line exits with status 2. */
export class UsageError extends Refusal {}

const PERMISSION_CHECKS: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "the user must unlock it in Finder, or let the client use its folder in System Settings, Privacy & Security",
  win32: "close any program that has it open, and check its owner and Windows' Controlled folder access",
};

// The review page shares this file, and a browser has no `process`.
const SYSTEM_CAUSES: Record<string, string> = {
  EACCES: "permission denied; the user must grant access",
  EPERM: `the system does not permit it; ${PERMISSION_CHECKS[globalThis.process?.platform] ?? "check who owns it and whether another program has it open"}`,
  ENOSPC: "the disk is full; free some space",
  EDQUOT: "the disk quota is used up; free some space",
  EFBIG: "the file is larger than the system allows",
  EROFS: "the disk is read-only",
  EBUSY: "another program is using it; close that program",
  EXDEV: "it would move between disks; copy it and delete the original",
  EIO: "the disk reported an input/output error",
  EMFILE: "too many files are open",
  ENAMETOOLONG: "the name is too long; use a shorter one",
  ENOENT: "it does not exist",
  ENOTDIR: "a part of its path is not a folder",
  EISDIR: "it is a folder",
  EEXIST: "it already exists",
  EDEADLK: "it is only in the cloud; the user must download it, with Download Now in Finder",
  ELOOP: "it has become a link",
};

export function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && "syscall" in error && "code" in error;
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && "code" in error && codes.includes(String(error.code));
}

/** True for the errors that are no defect of ours, and so are reported and not logged. */
export function isExpected(error: unknown): boolean {
  return error instanceof Refusal || isSystemError(error);
}

/** One sentence about any error, fit for a model or a person. */
export function explain(error: unknown): string {
  if (!isSystemError(error)) return error instanceof Error ? error.message : String(error);
  // Node has no name for the error with which macOS refuses to fetch a file.
  const code = error.errno === -11 && error.code?.startsWith("Unknown") ? "EDEADLK" : error.code;
  const cause = SYSTEM_CAUSES[code ?? ""] ?? `${error.syscall} failed`;
  return `Cannot use ${error.path ? `'${error.path}'` : "a file"}: ${cause} (${code}).`;
}

/** The result of `act`, or undefined if it fails in a way that `isHarmless` accepts. */
export function unlessFailing<T>(isHarmless: (error: unknown) => boolean, act: () => T): T | undefined {
  try {
    return act();
  } catch (error) {
    if (isHarmless(error)) return undefined;
    throw error;
  }
}

/** The result of `read`, or undefined where the file that it wants is not there. */
export function ifPresent<T>(read: () => T): T | undefined {
  return unlessFailing((error) => hasCode(error, "ENOENT", "ENOTDIR"), read);
}

/** Adds the path to an error, since a call on an open file fails without saying which file it is. */
export function naming(path: string, error: unknown): unknown {
  if (isSystemError(error)) error.path ??= path;
  return error;
}
