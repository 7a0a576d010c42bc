// What the new version of a file cannot be given, although the old one has it.
import path from "node:path";
import { unlessFailing } from "../../common/errors.ts";
import type { Disk } from "./disk.ts";
import { canKeepAttributes, type Metadata } from "./metadata.ts";

const LISTED_AT_ONCE = 200;
/** macOS puts these on most files by itself, and puts them back. */
const ROUTINE = /^\tcom\.apple\.(provenance|macl|lastuseddate#PS|TextEncoding|decmpfs)\t/;

export interface Losses {
  /** The files that would pass to this user. */
  owner: string[];
  /** Those whose group, ACL or extended attributes would be lost. */
  access: string[];
}

export function findLosses(disk: Disk, files: readonly string[]): Losses {
  const user = process.geteuid?.();
  if (user === undefined || files.length === 0) return { owner: [], access: [] };
  const found = new Map(user === 0 ? [] : files.map((file) => [file, disk.metadata(file)]));
  const groups = [process.getegid?.(), ...(process.getgroups?.() ?? [])];
  const needsRoot = ({ gid, attributes = {} }: Metadata): boolean =>
    !groups.includes(gid) || Object.keys(attributes).some((name) => /^(trusted\.|security\.(?!selinux$))/.test(name));
  const where = (test: (metadata: Metadata) => boolean): string[] =>
    [...found].flatMap(([file, metadata]) => (metadata && test(metadata) ? file : []));
  return { owner: where(({ uid }) => uid !== user), access: [...where(needsRoot), ...beyondReach(disk, files)] };
}

/** No call that we have copies an ACL on macOS, or any attribute without the native module. `ls` can still show them. */
function beyondReach({ root }: Disk, files: readonly string[]): string[] {
  const isMac = process.platform === "darwin";
  const keepsAttributes = canKeepAttributes();
  if (keepsAttributes && !isMac) return [];
  const isLostDetail = (line: string): boolean =>
    line.startsWith("\t") ? !keepsAttributes && !ROUTINE.test(line) : /^ +\d+: (?!.* inherited )/.test(line);
  const isLost = (entry = ""): boolean => (isMac ? entry.split("\n").some(isLostDetail) : entry.charAt(10) === "+");
  const lost: string[] = [];
  for (let start = 0; start < files.length; start += LISTED_AT_ONCE) {
    const some = files.slice(start, start + LISTED_AT_ONCE);
    // The flags ask for one entry a file, in the order given. On macOS its attributes and its ACL follow, indented.
    const args = [isMac ? "-fldnqe@" : "-Uldnq", ...some.map((file) => path.resolve(root, file))];
    const { execFileSync } = process.getBuiltinModule("node:child_process");
    const list = (): string => execFileSync("/bin/ls", args, { encoding: "utf8", env: {}, stdio: "pipe" });
    const entries = unlessFailing(() => true, list)?.split(/\n(?=\S)/) ?? [];
    lost.push(...some.filter((_, index) => isLost(entries[index])));
  }
  return lost;
}
