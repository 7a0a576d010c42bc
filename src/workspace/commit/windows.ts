// Where a commit must go another way on Windows.
import fs from "node:fs";
import path from "node:path";
import { hasCode, isSystemError, Refusal, unlessFailing } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { NO_SHARING, withFile } from "../../storage/durable.ts";
import type { Disk } from "../disk/disk.ts";
import type { Kind } from "../disk/tree.ts";
import type { Attach } from "./steps.ts";

/**
 * Windows renames nothing over a file that is read-only or open. Such a file is renamed aside first. If its holder
 * forbids that too, the commit fails early, and leaves no second name that could not be removed.
 */
export function canBeReplaced(file: string): boolean {
  if (process.platform !== "win32") return true;
  return unlessFailing(isSystemError, () => withFile(file, fs.constants.O_RDWR | NO_SHARING, () => true)) ?? false;
}

export type KindAt = (systemPath: string) => Kind | undefined;

/** Tells what will stand at a path once `steps` are attached. An undo often brings back a link with its target. */
export function kindsAfter(disk: Disk, steps: readonly Attach[]): KindAt {
  let fresh: Map<string, Kind> | undefined;
  return (systemPath) => {
    fresh ??= new Map(steps.map((step) => [path.resolve(disk.root, step.path), step.entry.kind]));
    const onDisk = (): Kind => (fs.statSync(systemPath).isDirectory() ? "folder" : "file");
    return fresh.get(systemPath) ?? unlessFailing(isSystemError, onDisk);
  };
}

export interface NewLink {
  /** Its real path, for errors. */
  name: string;
  target: string;
  /** What the target will be once the commit is done, if that is known. */
  leadsTo(): Kind | undefined;
}

/**
 * A link on Windows is made either for a file or for a folder, and needs a privilege unless it is a junction. A
 * junction holds the full path of a folder on a local drive, so every such link comes back as one.
 */
export function makeLink(at: string, { name, target, leadsTo }: NewLink): void {
  if (process.platform !== "win32") return void fs.symlinkSync(target, at);
  const kind = leadsTo();
  const isJunction = kind !== "file" && path.isAbsolute(target) && !target.startsWith("\\\\");
  try {
    fs.symlinkSync(target, at, isJunction ? "junction" : kind === "folder" ? "dir" : "file");
  } catch (error) {
    if (isJunction || !hasCode(error, "EPERM")) throw error;
    throw new Refusal(
      `${quote(name)} is a symbolic link, which Windows makes only in Developer Mode. The user must turn that on in Settings.`,
    );
  }
}
