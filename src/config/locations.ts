import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import envPaths from "env-paths";

const folders = envPaths("ysfoml", { suffix: "" });

export const DEFAULT_CONFIG_FILE = path.join(folders.config, "config.json");
export const DEFAULT_STATE_DIR = defaultStateDir();

function defaultStateDir(): string {
  // On Linux, env-paths' `log` is the XDG state folder. Elsewhere it is one that clean-up tools empty.
  if (process.platform === "linux") return folders.log;
  // What the server of an MSIX app, such as Claude Desktop, writes under AppData is hidden from other programs and
  // deleted with the app. The first release kept its state there, so a folder that exists stays in use.
  return process.platform === "win32" && !fs.existsSync(folders.data)
    ? path.join(os.homedir(), ".ysfoml")
    : folders.data;
}

/** The default places count too, since another of the user's servers may be using them. */
export function ownPlaces({ stateDir, configFile }: { stateDir: string; configFile: string }): string[] {
  return [stateDir, configFile, DEFAULT_STATE_DIR, DEFAULT_CONFIG_FILE];
}

/** Clients start servers without a shell, so nobody else would expand `~`. */
export function absolute(target: string, from = process.cwd()): string {
  return path.resolve(
    from,
    target.replace(/^~(?=$|[\\/])/, () => os.homedir()),
  );
}
