import type { PlatformPath } from "node:path";
import { fileURLToPath } from "node:url";
import { Refusal } from "../../common/errors.ts";
import { forUser } from "../../common/host.ts";
import { LIMITS } from "../../common/limits.ts";
import { quote } from "../../common/words.ts";

const WINDOWS_DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?$/i;
const LONGEST_NAME_BYTES = 255;

/** The rules by which one operating system reads a path. Nothing in this file touches a disk. */
export interface PathRules {
  system: PlatformPath;
  /** The base folder's real path, then any other spelling that the user gave for it. */
  roots: readonly [string, ...string[]];
}

export function howToAdd(): string {
  const how = forUser({ command: "with --folder, or `ysfoml init` in it", bundle: "in the extension's settings" });
  return `Only the user can add a folder: ${how}.`;
}

export function outside(name: string): Refusal {
  return new Refusal(`${quote(name)} is outside the base folder. Use a path inside it. ${howToAdd()}`);
}

/** The parts of an absolute path below the base folder, or undefined if it lies elsewhere. */
export function partsBelowBase(absolute: string, { system, roots }: PathRules): string[] | undefined {
  const plain = system.sep === "\\" ? withoutLongPrefix(absolute) : absolute;
  for (const root of roots) {
    const relative = system.relative(root, plain);
    const parts = relative.split(system.sep).filter((part) => part !== "");
    if (parts[0] !== ".." && !system.isAbsolute(relative)) return parts;
  }
  return undefined;
}

function withoutLongPrefix(absolute: string): string {
  return absolute.replace(/^[\\/]{2}\?[\\/]UNC[\\/]/i, "\\\\").replace(/^[\\/]{2}\?[\\/](?=[a-z]:)/i, "");
}

function fileUrlToPath(url: string, system: PlatformPath): string | undefined {
  // A URL's parser would drop these without a word, and so name another file.
  if (/[?#\t\r\n]/.test(url)) return undefined;
  const windows = system.sep === "\\";
  try {
    return fileURLToPath(windows ? url.replace(/^file:\/\/(?=[a-z]:)/i, "file:///") : url, { windows });
  } catch {
    return undefined;
  }
}

/**
 * Rewrites the other ways in which agents spell an absolute path: a `file:` URL, and on Windows the `/c:/…` of editors
 * and the `/c/…` of Git Bash. Whatever cannot be understood is left as it is.
 */
export function plainPath(name: string, system: PlatformPath): string {
  if (/^file:\//i.test(name)) return fileUrlToPath(name, system) ?? name;
  return system.sep === "\\" ? name.replace(/^\/([a-z])(?::|%3a)?\//i, "$1:/") : name;
}

/** Splits a path as an agent wrote it into parts below the base folder, refusing what is outside or misleading. */
export function splitPath(name: string, rules: PathRules): string[] {
  if (name.length > LIMITS.pathCharacters)
    throw new Refusal(`${quote(name)} is too long for a path. Use a shorter one.`);
  // Below a base folder such as `C:\a`, the path `/a/b` is meant as it stands.
  const isMeant = name.startsWith("/") && partsBelowBase(rules.system.resolve(rules.roots[0], name), rules);
  const plain = isMeant ? name : plainPath(name, rules.system);
  if (/^\s*([a-z][a-z\d+.-]+:\/\/|file:\/)/i.test(plain))
    throw new Refusal(`${quote(name)} is a URL that names no file here. Give the file's path.`);
  if (plain.includes("\0") || !plain.isWellFormed()) {
    throw new Refusal(`${quote(name)} holds a character that no file name can. Remove it.`);
  }
  const onWindows = rules.system.sep === "\\";
  const slashed = plain.replaceAll("\\", "/");
  const meansElsewhere = onWindows ? /^(~(\/|$)|[a-z]:(?!\/))/i : /^(~(\/|$)|[a-z]:\/)/i;
  const parts = meansElsewhere.test(slashed)
    ? undefined
    : partsBelowBase(rules.system.resolve(rules.roots[0], slashed), rules);
  if (!parts) throw outside(name);
  if (parts.length > LIMITS.pathParts)
    throw new Refusal(`${quote(name)} is over ${LIMITS.pathParts} folders deep. Use a shorter path.`);
  for (const part of parts) {
    const fault = onWindows ? windowsFault(part) : lengthFault(Buffer.byteLength(part));
    if (fault) throw new Refusal(`${quote(part)} ${fault}. Use another name.`);
  }
  return parts;
}

function lengthFault(length: number): string | undefined {
  return length > LONGEST_NAME_BYTES
    ? `is longer than the ${LONGEST_NAME_BYTES} bytes that a name may have`
    : undefined;
}

/** Says why a name is unsafe on Windows, which would refuse it or open something else. */
function windowsFault(part: string): string | undefined {
  if (WINDOWS_DEVICE.test(part)) return "is the name of a device on Windows";
  if (part.includes(":")) return "names an alternate data stream on Windows";
  if (hasLineEnd(part)) return "has a line end in it";
  if (/[<>"|?*\p{Cc}]/u.test(part)) return "holds a character that Windows forbids in names";
  if (/[. ]$/.test(part)) return "ends in a dot or a space, which Windows drops";
  return lengthFault(part.length);
}

export function hasLineEnd(part: string): boolean {
  return /[\n\r\u0085\u2028\u2029]/.test(part);
}

/** Whether a name has the shape of the 8.3 aliases that Windows and Samba give. Only the disk knows if it is one. */
export function mayBeShortName(part: string): boolean {
  return part.includes("~") && /^[^.]{1,8}(\.[^.]{0,3})?$/.test(part);
}

/** Returns a key that is equal for names that look the same, and with `ignoresCase` for names that differ in case. */
export function lookAlikeKey(name: string, { ignoresCase = false } = {}): string {
  const key = name.normalize("NFC").replace(/\p{Zs}/gu, " ");
  return ignoresCase ? key.toUpperCase().toLowerCase() : key;
}

/** Returns a key that is equal for paths that any common disk treats as one. HFS+ ignores the characters dropped here. */
export function foldPath(path: string): string {
  if (!/[^ -~]/.test(path)) return path.toLowerCase();
  return lookAlikeKey(path.replace(/[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g, ""), { ignoresCase: true });
}
