import fs from "node:fs";
import path from "node:path";
import type { Adapter, Machine } from "../adapter.ts";
import { applicationFolder, claudePackages } from "../machine.ts";
import { globalEntry } from "../setup/global.ts";

const SETTINGS = "claude_desktop_config.json";

/**
 * An MSIX install reads a private copy of the file if there is one, and else the usual file. So a private copy is never
 * made beside a usual file, whose servers it would hide.
 */
function settingsFiles(machine: Machine): string[] {
  const usual = path.join(applicationFolder(machine, "Claude"), SETTINGS);
  const copies = claudePackages(machine).map((folder) => path.join(folder, "LocalCache/Roaming/Claude", SETTINGS));
  const existing = [...copies, usual].filter((file) => fs.existsSync(file));
  if (existing.length > 0) return existing;
  return copies.length === 0 || fs.existsSync(path.dirname(usual)) ? [usual] : copies;
}

export const claudeDesktop: Adapter = {
  name: "claude-desktop",
  title: "Claude Desktop",
  traces: (machine) => settingsFiles(machine).map((file) => path.dirname(file).replace(/.LocalCache.*/, "")),
  additions: (setup) =>
    settingsFiles(setup.machine).map((file) => globalEntry(setup, file, { loneFolderIsBase: true })),
  advice: ({ trusted }) => [
    "Quit Claude Desktop and start it again. It has no hooks or rule files.",
    trusted !== undefined && 'No file can pre-approve tools here: choose "Always allow" when it first asks about each.',
  ],
};
