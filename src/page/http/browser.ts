import { type ChildProcess, spawn } from "node:child_process";
import os from "node:os";
import { findProgram } from "../../common/host.ts";
import { hasDisplay, withDesktop } from "./desktop.ts";

/** A launcher fails at once or not at all, so one that is still running after this time counts as a success. */
const LAUNCH_MS = 1500;

/** `BROWSER` as a program and its arguments. It is never given to a shell. */
function namedCommand(named: string, env: NodeJS.ProcessEnv): string[] | undefined {
  if (named === "none") return undefined;
  const words = findProgram(named, env)
    ? [named]
    : Array.from(named.matchAll(/"([^"]*)"|'([^']*)'|\S+/g), ([word, double, single]) => double ?? single ?? word);
  const program = findProgram(words[0] ?? "", env);
  return program ? [program, ...words.slice(1)] : undefined;
}

function browserFor(env: NodeJS.ProcessEnv): string | undefined {
  if (env.BROWSER) return namedCommand(env.BROWSER, env)?.join(" ");
  const hasDesktop =
    process.platform === "darwin" || process.platform === "win32" || /microsoft/i.test(os.release())
      ? !env.SSH_CONNECTION
      : hasDisplay(env);
  return hasDesktop ? "the system's default browser" : undefined;
}

/** What would open the review page, or undefined where nothing can: over SSH, in a container, with `BROWSER=none`. */
export function findBrowser(env: NodeJS.ProcessEnv = process.env): string | undefined {
  return browserFor(withDesktop(env));
}

async function openByDefault(link: string, env: NodeJS.ProcessEnv): Promise<ChildProcess> {
  // The launcher takes no environment but this process's own.
  for (const [name, value] of Object.entries(env)) if (value) process.env[name] ??= value;
  return (await import("open")).default(link);
}

/** Resolves to whether a browser took the link. What it prints, and any error, is dropped: both may hold the link. */
export async function openInBrowser(link: string, given: NodeJS.ProcessEnv = process.env): Promise<boolean> {
  const env = withDesktop(given);
  if (!browserFor(env)) return false;
  const [program, ...args] = (env.BROWSER && namedCommand(env.BROWSER, env)) || [];
  const withLink = args.includes("%s") ? args.map((word) => (word === "%s" ? link : word)) : [...args, link];
  try {
    const child = program
      ? spawn(program, withLink, { stdio: "ignore", detached: true, env })
      : await openByDefault(link, env);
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
