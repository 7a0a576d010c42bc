import fs from "node:fs";
import path from "node:path";
import { parse } from "jsonc-parser";
import { requires, WINDOWS } from "../support/platform.js";
import { Project } from "../support/project.js";
import { readTree, writeTree } from "../support/tree.js";

/** A project whose home folder may hold clients' files. Names are from its root: `base/…`, `home/…`. */
export class Computer extends Project {
  constructor(files = {}, config = {}) {
    super({}, config);
    if (Object.values(files).some((entry) => typeof entry?.link === "string")) requires("links");
    writeTree(this.root, files);
  }

  init(...args) {
    return this.cli(["init", "--yes", ...args]);
  }

  text(name) {
    return fs.readFileSync(path.join(this.root, name), "utf8");
  }

  json(name) {
    return parse(this.text(name));
  }

  /** Everything that `init` may touch. */
  snapshot() {
    return { base: readTree(this.base), home: readTree(this.home) };
  }
}

export const EVERY_CLIENT = "cline,claude-desktop,claude-code,cursor,vscode,windsurf,gemini,codex";
export const CLINE_SETTINGS = "home/.cline/data/settings/cline_mcp_settings.json";
export const CLINE_HOOK = `.clinerules/hooks/PreToolUse${WINDOWS ? ".ps1" : ""}`;
/** Where desktop applications keep their settings. */
export const APPLICATIONS =
  { win32: "home/AppData/Roaming", darwin: "home/Library/Application Support" }[process.platform] ?? "home/.config";
export const CLAUDE_SETTINGS = `${APPLICATIONS}/Claude/claude_desktop_config.json`;
