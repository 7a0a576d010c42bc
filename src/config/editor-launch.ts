import path from "node:path";
import { DEFAULT_STATE_DIR } from "./locations.ts";

/** How the VS Code extension starts the program: the script, the Node that runs it, and flags such as `--state-dir`. */
export interface EditorLaunch {
  script: string;
  node?: string;
  flags: string[];
}

/** `init` writes it here whatever the settings are, since the extension must find it without the program. */
export const EDITOR_LAUNCH_FILE = path.join(DEFAULT_STATE_DIR, "editors", "launch.json");
