import fs from "node:fs";
import path from "node:path";
import { findNode } from "../../common/host.ts";
import { EDITOR_LAUNCH_FILE, type EditorLaunch } from "../../config/editor-launch.ts";
import { DEFAULT_CONFIG_FILE } from "../../config/locations.ts";
import type { Settings } from "../../config/settings.ts";
import { makeFolder, writeJson } from "../../storage/durable.ts";

/** Tells the extension where this program and its state are, since an editor has few of the terminal's variables. */
export function writeLaunch(script: string, { stateDir, configFile }: Settings): void {
  const flags = ["--state-dir", stateDir, ...(configFile === DEFAULT_CONFIG_FILE ? [] : ["--config", configFile])];
  makeFolder(path.dirname(EDITOR_LAUNCH_FILE));
  writeJson(EDITOR_LAUNCH_FILE, { script, node: findNode(), flags } satisfies EditorLaunch);
}

export function removeLaunch(): void {
  fs.rmSync(EDITOR_LAUNCH_FILE, { force: true });
}
