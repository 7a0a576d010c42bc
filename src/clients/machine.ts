import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { Machine } from "./adapter.ts";

export function thisMachine(): Machine {
  return { platform: process.platform, home: os.homedir(), env: process.env };
}

/** Where desktop applications keep their settings. */
export function applicationFolder({ platform, home, env }: Machine, name: string): string {
  if (platform === "darwin") return path.join(home, "Library/Application Support", name);
  if (platform === "win32") return path.join(env.APPDATA || path.join(home, "AppData/Roaming"), name);
  return path.join(env.XDG_CONFIG_HOME || path.join(home, ".config"), name);
}

export function localAppData({ home, env }: Machine): string {
  return env.LOCALAPPDATA || path.join(home, "AppData/Local");
}

/** Claude Desktop's MSIX packages. Each keeps private copies of AppData's `Local` and `Roaming` in its `LocalCache`. */
export function claudePackages(machine: Machine): string[] {
  const packages = path.join(localAppData(machine), "Packages");
  const names = machine.platform === "win32" && fs.existsSync(packages) ? fs.readdirSync(packages) : [];
  return names.filter((name) => /(^|\.)Claude_/.test(name)).map((name) => path.join(packages, name));
}
