// A checkpoint is taken at every prompt, and loading the whole program would take longer than the checkpoint does.
import fs from "node:fs";
import path from "node:path";
import { stateFolderFor } from "../approval/state/folder.ts";
import { Store } from "../approval/state/store.ts";
import { takeCheckpoint } from "../approval/timeline/checkpoints.ts";
import { report } from "../common/log.ts";
import { DEFAULTS, EMPTY_CONFIG } from "../config/defaults.ts";
import { DEFAULT_CONFIG_FILE } from "../config/locations.ts";
import { realPathOf } from "../workspace/workspace.ts";
import { runCheckpoint } from "./checkpoint.ts";
import { printError } from "./terminal.ts";

const SWITCHES = ["--json", "--automatic"];

/**
 * Takes it if the words name the folders as a hook does, the base folder has state there already, and no setting is
 * made anywhere. Anything else is left to the full command line.
 */
export async function takePlainCheckpoint(words: string[]): Promise<number | undefined> {
  const [baseFlag, base = "", stateFlag, stateDir = "", ...rest] = words.filter((word) => !SWITCHES.includes(word));
  const isPlain = baseFlag === "--base" && stateFlag === "--state-dir" && rest.length === 0;
  const isConfigured =
    Object.keys(process.env).some((name) => name.startsWith("YSFOML_")) || fs.existsSync(DEFAULT_CONFIG_FILE);
  if (!isPlain || isConfigured || ![base, stateDir].every((folder) => path.isAbsolute(folder) && fs.existsSync(folder)))
    return undefined;
  try {
    if (!fs.existsSync(stateFolderFor(realPathOf(stateDir), realPathOf(base)))) return undefined;
    const store = new Store(base, { ...DEFAULTS, ...EMPTY_CONFIG, stateDir, configFile: DEFAULT_CONFIG_FILE });
    const call = { json: words.includes("--json"), isAutomatic: words.includes("--automatic") };
    return await runCheckpoint((request) => takeCheckpoint(store, request), store.base, call);
  } catch (error) {
    printError(report(error));
    return 1;
  }
}
