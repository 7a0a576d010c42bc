// What this machine offers a command: a sandbox, and the files that a program needs.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { ifPresent, isSystemError, Refusal } from "../common/errors.ts";
import { isInside } from "../common/inside.ts";
import { bubblewrap } from "./bubblewrap.ts";
import type { HiddenPath, Sandbox } from "./confinement.ts";
import { seatbelt } from "./seatbelt.ts";

/** The PATH is not searched, since under npx it starts with a project folder that the agent can write to. */
const PLACES: Partial<Record<NodeJS.Platform, string[]>> = {
  linux: ["/usr/bin/bwrap", "/bin/bwrap", "/usr/local/bin/bwrap", "/run/current-system/sw/bin/bwrap"],
  darwin: ["/usr/bin/sandbox-exec"],
};
/** The parts of an installation that hold code, or make it a virtual environment. Its `etc` and `share` may hold the user's credentials. */
const CODE_PARTS = ["bin", "lib", "lib64", "libexec", "include", "pyvenv.cfg"];
/** Go builds its standard library from source, and is known by the first of these. */
const GO_PARTS = ["pkg/tool", "pkg/include", "src", "go.env", "VERSION"];
/** These folders are under /usr, but hold people's own work and data. */
const NOT_TOOLCHAIN = ["/usr/src", "/usr/home", "/usr/local/src", "/usr/local/etc", "/usr/local/var"];

export function findSandbox(platform = process.platform): Sandbox | undefined {
  const executable = PLACES[platform]?.find((place) => fs.existsSync(place));
  return executable === undefined ? undefined : (platform === "darwin" ? seatbelt : bubblewrap)(executable);
}

export function missingSandbox(platform = process.platform): { detail: string; fix: string } {
  return platform === "linux"
    ? { detail: "bubblewrap is not installed.", fix: "Install the package bubblewrap (apt, dnf, pacman or apk)." }
    : { detail: "This system has no sandbox.", fix: "Use Linux with bubblewrap (on Windows, in WSL 2), or macOS." };
}

export function noSandbox({ detail, fix }: { detail: string; fix?: string }): Refusal {
  return new Refusal(`No command can run here, since none runs unconfined. ${detail} For the user: ${fix}`);
}

export function requireSandbox(): Sandbox {
  const sandbox = findSandbox();
  if (!sandbox) throw noSandbox(missingSandbox());
  return sandbox;
}

function homes(): string[] {
  try {
    return [os.homedir(), os.userInfo().homedir];
  } catch {
    return [os.homedir()];
  }
}

/** What a program outside the system's folders needs: the code of its installation, or else just its own file. */
export function toolchainOf(program: string, sandbox: Sandbox): string[] {
  const real = ifPresent(() => fs.realpathSync.native(program));
  if (real === undefined) throw new Refusal(`${program} does not exist. Ask the user to correct exec.allow.`);
  if (!fs.statSync(real).isFile())
    throw new Refusal(`${program} is not a program. Ask the user to correct exec.allow.`);
  const needed = [path.resolve(program), real].flatMap((file) => {
    const isHidden = privatePlaces([]).some((each) => isInside(file, each.path));
    if (!isHidden && sandbox.system.some((folder) => isInside(file, folder))) return [];
    const prefix = path.dirname(path.dirname(file));
    const isInstallation =
      path.basename(path.dirname(file)) === "bin" && !homes().some((home) => isInside(home, prefix));
    if (!isInstallation) return [file];
    const isGo = fs.existsSync(path.join(prefix, "pkg/tool"));
    return [...CODE_PARTS, ...(isGo ? GO_PARTS : [])]
      .map((name) => path.join(prefix, name))
      .filter((part) => fs.existsSync(part));
  });
  return [...new Set(needed)].filter((each, _, all) => !all.some((other) => other !== each && isInside(each, other)));
}

/** Lists the real paths of the home folders and of `ours`. A home of `/`, as in some containers, is left out. */
export function privatePlaces(ours: readonly string[]): HiddenPath[] {
  return [...new Set([...homes(), ...NOT_TOOLCHAIN, ...ours])].flatMap((each) => {
    try {
      const real = fs.realpathSync.native(each);
      return real === path.sep ? [] : [{ path: real, isFolder: fs.statSync(real).isDirectory() }];
    } catch (error) {
      // What this user cannot find, the command cannot either.
      if (isSystemError(error)) return [];
      throw error;
    }
  });
}
