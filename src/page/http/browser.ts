import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

/** A launcher fails at once or not at all, so one that is still running after this time counts as a success. */
const LAUNCH_MS = 1500;

function findProgram(name: string, env: NodeJS.ProcessEnv): string | undefined {
  const folders = path.basename(name) === name ? (env.PATH ?? "").split(path.delimiter).filter(path.isAbsolute) : [""];
  const endings = process.platform === "win32" ? ["", ".exe"] : [""];
  return folders
    .flatMap((folder) => endings.map((ending) => path.resolve(folder, name + ending)))
    .find((file) => {
      try {
        fs.accessSync(file, fs.constants.X_OK);
        return fs.statSync(file).isFile();
      } catch {
        return false;
      }
    });
}

/** `BROWSER` as a program and its arguments. It is never given to a shell. */
function namedCommand(named: string, env: NodeJS.ProcessEnv): string[] | undefined {
  if (named === "none") return undefined;
  const words = findProgram(named, env)
    ? [named]
    : Array.from(named.matchAll(/"([^"]*)"|'([^']*)'|\S+/g), ([word, double, single]) => double ?? single ?? word);
  const program = findProgram(words[0] ?? "", env);
  return program ? [program, ...words.slice(1)] : undefined;
}

/** What would open the review page, or undefined where nothing can: over SSH, in a container, with `BROWSER=none`. */
export function findBrowser(env: NodeJS.ProcessEnv = process.env): string | undefined {
  if (env.BROWSER) return namedCommand(env.BROWSER, env)?.join(" ");
  const hasDesktop =
    process.platform === "darwin" || process.platform === "win32" || /microsoft/i.test(os.release())
      ? !env.SSH_CONNECTION
      : env.DISPLAY || env.WAYLAND_DISPLAY;
  return hasDesktop ? "the system's default browser" : undefined;
}

/** Resolves to whether a browser took the link. What it prints, and any error, is dropped: both may hold the link. */
export async function openInBrowser(link: string, env: NodeJS.ProcessEnv = process.env): Promise<boolean> {
  if (!findBrowser(env)) return false;
  const [program, ...args] = (env.BROWSER && namedCommand(env.BROWSER, env)) || [];
  const withLink = args.includes("%s") ? args.map((word) => (word === "%s" ? link : word)) : [...args, link];
  try {
    const child = program
      ? spawn(program, withLink, { stdio: "ignore", detached: true, env })
      : await (await import("open")).default(link);
    child.unref();
    return await new Promise((resolve) => {
      const timer = setTimeout(resolve, LAUNCH_MS, true);
      const settle = (code: unknown): void => {
        clearTimeout(timer);
        resolve(code === 0);
      };
      child.once("error", settle).once("exit", settle);
      if (child.exitCode !== null) settle(child.exitCode);
    });
  } catch {
    return false;
  }
}
