import fs from "node:fs";
import path from "node:path";
import type { Adapter, Machine } from "../adapter.ts";
import { applicationFolder } from "../machine.ts";

const SETTINGS = "claude_desktop_config.json";

/** A Windows Store install reads a private copy of the file, where it has one. */
function settingsFile(machine: Machine): string {
  const packages = path.join(machine.env.LOCALAPPDATA || path.join(machine.home, "AppData/Local"), "Packages");
  const names = machine.platform === "win32" && fs.existsSync(packages) ? fs.readdirSync(packages) : [];
  const copies = names
    .filter((name) => name.startsWith("Claude_"))
    .map((name) => path.join(packages, name, "LocalCache/Roaming/Claude", SETTINGS));
  return copies.find((file) => fs.existsSync(file)) ?? path.join(applicationFolder(machine, "Claude"), SETTINGS);
}

export const claudeDesktop: Adapter = {
  name: "claude-desktop",
  title: "Claude Desktop",
  traces: (machine) => [path.dirname(settingsFile(machine))],
  additions: ({ machine, server }) => [
    {
      role: "server",
      kind: "json",
      file: settingsFile(machine),
      under: "mcpServers",
      entry: { ...server },
      isGlobal: true,
    },
  ],
  advice: ({ trusted }) => [
    "Quit Claude Desktop and start it again. It has no hooks or rule files.",
    trusted !== undefined && 'No file can pre-approve tools here: choose "Always allow" when it first asks about each.',
  ],
};
