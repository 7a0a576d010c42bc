// The calls with which a place on a disk is first touched, off the main thread.
import fs from "node:fs";
import { promisify } from "node:util";

export interface Touch {
  /** `read` reads a file's first byte, at which a cloud disk fetches it. */
  call: "look" | "read" | "list";
  /** A system path with no link in it. */
  path: string;
  hasHandles?: boolean;
}

/**
 * `look` answers "folder" for a folder. `list` answers with the names, each after a letter for its kind, joined by "/".
 * Otherwise, and after any error, there is no answer: the disk is awake, and the caller can ask it synchronously.
 */
export type Answer = string | undefined;

const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;

/** Uses one of Node's own threads. */
export async function touchOnPool({ call, path, hasHandles }: Touch): Promise<Answer> {
  try {
    if (call === "look") return (await promisify(fs.lstat)(path)).isDirectory() ? "folder" : undefined;
    // Without a handle, nothing here proves that a listing followed no link, so it is not passed on.
    if (call === "list" && !hasHandles) return void (await promisify(fs.readdir)(path));
    const descriptor = await promisify(fs.open)(
      path,
      O_RDONLY | O_NOFOLLOW | (call === "list" ? O_DIRECTORY : O_NONBLOCK),
    );
    try {
      const handle = `/proc/self/fd/${descriptor}`;
      if (call === "read") await promisify(fs.read)(descriptor, Buffer.alloc(1), 0, 1, 0);
      else if (fs.readlinkSync(handle) === path)
        return joinNames(await promisify(fs.readdir)(handle, { withFileTypes: true }));
    } finally {
      fs.closeSync(descriptor);
    }
  } catch {
    // The synchronous call meets the same error, and names it.
  }
  return undefined;
}

/** This too is sent to a thread as source text. */
export function joinNames(children: fs.Dirent[]): string {
  const letterOf = (found: fs.Dirent): string =>
    found.isFile() ? "f" : found.isDirectory() ? "d" : found.isSymbolicLink() ? "l" : "s";
  return children.map((found) => letterOf(found) + found.name).join("/");
}

/** This is sent to a thread as source text, so it may use nothing but its arguments and globals. */
export function touchOnThread(system: typeof fs, join: typeof joinNames, { call, path, hasHandles }: Touch): Answer {
  const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = system.constants;
  const list = (folder: string): string => join(system.readdirSync(folder, { withFileTypes: true }));
  let descriptor: number | undefined;
  try {
    if (call === "look") return system.lstatSync(path).isDirectory() ? "folder" : undefined;
    if (call === "list" && !hasHandles) {
      const before = system.realpathSync.native(path);
      const names = list(path);
      return before === path && system.realpathSync.native(path) === path ? names : undefined;
    }
    descriptor = system.openSync(path, O_RDONLY | O_NOFOLLOW | (call === "list" ? O_DIRECTORY : O_NONBLOCK));
    if (call === "read") return void system.readSync(descriptor, Buffer.alloc(1), 0, 1, 0);
    // The system says where the handle really leads, which shows a link anywhere above the folder.
    const handle = `/proc/self/fd/${descriptor}`;
    return system.readlinkSync(handle) === path ? list(handle) : undefined;
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) system.closeSync(descriptor);
  }
}
