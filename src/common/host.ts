// What differs with the machine, and with the application that has started this process.
import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "./errors.ts";

/** Whether this is the Claude Desktop bundle, whose user has no `ysfoml` command and passes no flags. */
export function isBundle(): boolean {
  return fs.existsSync(path.join(import.meta.dirname, "../manifest.json"));
}

/** Picks the advice that this user can follow. */
export function forUser(advice: { command: string; bundle: string }): string {
  return isBundle() ? advice.bundle : advice.command;
}

/** The system's own spelling of an existing path, with no link in it. */
export function canonicalPath(target: string): string {
  // Some drivers on Windows, as of RAM disks and encrypted or cloud drives, cannot name an open file. Node's own
  // slower walk works there, and elsewhere it fails with the same error.
  return unlessFailing(isSystemError, () => fs.realpathSync.native(target)) ?? fs.realpathSync(target);
}

export function isProgram(file: string): boolean {
  const check = (): boolean => {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  };
  return unlessFailing(isSystemError, check) ?? false;
}

/** Finds a program by its path, or by its name on the PATH. Unlike Windows, this never looks in the working folder. */
export function findProgram(name: string, env: NodeJS.ProcessEnv = process.env): string | undefined {
  const searched = (env.PATH ?? env.Path ?? "").replaceAll('"', "").split(path.delimiter).filter(path.isAbsolute);
  const endings = process.platform === "win32" ? [".exe", ""] : [""];
  return (path.basename(name) === name ? searched : [""])
    .flatMap((folder) => endings.map((ending) => path.resolve(folder, name + ending)))
    .find(isProgram);
}

/** A Node that can be started. Inside Claude Desktop, `process.execPath` is the application and runs no script. */
export function findNode(): string | undefined {
  const isNode = !process.versions.electron && /^node/i.test(path.basename(process.execPath));
  return isNode ? process.execPath : findProgram("node");
}

/** The full path of one of Windows' own programs, so that no file of that name in a project can stand in for it. */
export function windowsProgram(name: string): string {
  return path.win32.join(process.env.SystemRoot ?? "C:\\Windows", "System32", name);
}
