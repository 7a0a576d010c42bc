import fs from "node:fs";
import path from "node:path";
import { ifPresent, Refusal, unlessFailing } from "../common/errors.ts";
import { DEFAULT_STATE_DIR } from "./locations.ts";

/** How the VS Code extension starts the program: the script, the Node that runs it, and flags such as `--state-dir`. */
export interface EditorLaunch {
  script: string;
  node?: string;
  flags: string[];
}

/** `init` writes it here whatever the settings are, since the extension must find it without the program. */
export const EDITOR_LAUNCH_FILE = path.join(DEFAULT_STATE_DIR, "editors", "launch.json");

/** Refuses, with the cause alone, if the program cannot be started from it. */
export function readEditorLaunch(): EditorLaunch {
  const written = ifPresent(() => fs.readFileSync(EDITOR_LAUNCH_FILE, "utf8"));
  if (written === undefined) throw new Refusal("The extension has not been told where the program is.");
  const parse = (): Partial<EditorLaunch> | null => JSON.parse(written);
  const { script, node, flags } = unlessFailing((error) => error instanceof SyntaxError, parse) ?? {};
  if (typeof script !== "string" || !Array.isArray(flags)) throw new Refusal(`${EDITOR_LAUNCH_FILE} is damaged.`);
  if (!fs.existsSync(script)) throw new Refusal(`The program is no longer at ${script}.`);
  // If that Node has gone in an upgrade, the editor's own takes its place.
  return { script, flags, node: node && fs.existsSync(node) ? node : undefined };
}
