// Decides what a client's own tools may not do. It knows nothing of any client.

import fs from "node:fs";
import path from "node:path";
import type { HookCall } from "../adapter.ts";
import { thisMachine } from "../machine.ts";
import { destinationOf, entryOf, joined, type Places, within } from "./places.ts";
import type { Access } from "./shell/access.ts";
import { nativePath } from "./windows.ts";

const LONGEST_PATH = 4096;
/** The clients' global files that hold the server's entry, and with it its flags; and the shell net's script. */
const REGISTRY =
  /[\\/]((cline_mcp_settings|claude_desktop_config|windsurf[\\/]mcp_config)\.json|ysfoml\/shell-net\.sh)$/;

const DECIDING =
  "Not run: only the user may run that ysfoml command. To have a change approved, call the ysfoml MCP tool approve_operation; it asks the user.";
const OURS =
  "Not run: that is ysfoml's own state, settings or program, which only the user may touch. For an operation's status, call the ysfoml MCP tool get_operation.";

const quoted = (name: string): string => JSON.stringify(name.slice(0, 200));

export function needsApproval(name: string | undefined): string {
  return `Not run: it would change ${name ? quoted(name) : "files"} in a folder where the user approves every change. Use the ysfoml MCP server's file tools or submit_ysfoml, then approve_operation. Logs and scratch files can go in the system's temporary folder.`;
}

interface Located {
  folder: string;
  name: string;
}

export class Guard {
  private readonly places: Places;
  private readonly folders: string[];
  private readonly private: string[];
  private readonly program = destinationOf(path.resolve(process.argv[1] ?? ""));
  private readonly secretTests = new Map<string, (name: string, isFolder: boolean) => boolean>();

  constructor(places: Places) {
    this.places = places;
    this.folders = [places.base ?? [], places.folders ?? []].flat().map((folder) => destinationOf(folder));
    // A refusal names a path from the innermost folder that holds it.
    this.folders.sort((one, other) => other.length - one.length);
    this.private = [places.stateDir, places.configFile].flatMap((each) => [entryOf(each), destinationOf(each)]);
  }

  /** Why the call must not run, in words for the model, or undefined if it may run. */
  async objection({ cwd: given, isCwdDoubtful, attempts }: HookCall): Promise<string | undefined> {
    const isOwnRight = isCwdDoubtful && this.locate([destinationOf(process.cwd())]).length > 0;
    const cwd = path.resolve(isOwnRight ? "" : nativePath(given ?? ""));
    for (const attempt of attempts) {
      let accesses: Access[];
      if (attempt.kind === "shell") {
        const { accessesOf } = await import("./shell/walk.ts");
        accesses = accessesOf(attempt.command, path.resolve(cwd, nativePath(attempt.cwd ?? "")), this.program);
      } else {
        const name = nativePath(attempt.path).replace(/^~(?=$|[\\/])/, () => thisMachine().home);
        // Some tools tidy `..` away before they open a path, and some leave it to the system.
        const spellings = new Set([joined(cwd, name), path.resolve(cwd, name)]);
        accesses = [...spellings].map((target) => ({ kind: attempt.kind, path: target }));
      }
      for (const access of accesses) {
        const reason = await this.judge(access);
        if (reason) return reason;
      }
    }
    return undefined;
  }

  private async judge(access: Access): Promise<string | undefined> {
    if (access.kind === "decide") return DECIDING;
    const { kind, path: target } = access;
    if (target.length > LONGEST_PATH) return undefined;
    // Removing a link leaves its target alone, unless a closing slash leads through it.
    const follows = kind !== "remove" || /[\\/]$/.test(target);
    const locations = [...new Set([entryOf(target), ...(follows ? [destinationOf(target)] : [])])];
    const isIn = (folder: string): boolean => locations.some((location) => within(folder, location) !== undefined);
    const holds = (inner: string): boolean =>
      kind === "remove" && locations.some((location) => within(location, inner) !== undefined);
    const names = this.locate(locations);

    if (this.private.some(isIn)) return OURS;
    if (kind === "mention") return undefined;
    if (kind === "read") return this.judgeRead(names);
    if (names.length > 0 || this.folders.some(holds)) return needsApproval(names[0]?.name);
    const isOurs = isIn(path.dirname(this.program)) || [...this.private, this.program].some(holds);
    return isOurs || locations.some((location) => REGISTRY.test(location)) ? OURS : undefined;
  }

  /** Each guarded folder that holds one of these real paths, with the path from there. */
  private locate(locations: string[]): Located[] {
    return this.folders.flatMap((folder) =>
      locations.flatMap((location) => within(folder, location) ?? []).map((name) => ({ folder, name })),
    );
  }

  private async judgeRead(names: Located[]): Promise<string | undefined> {
    for (const { folder, name } of names) {
      const file = path.join(folder, name);
      if (!fs.existsSync(file)) continue;
      const isSecret =
        this.secretTests.get(folder) ?? (await import("./secrets.ts")).secretsOf(folder, this.places.configFile);
      this.secretTests.set(folder, isSecret);
      if (isSecret(name, fs.statSync(file).isDirectory()))
        return `Not run: ${quoted(name)} is a secret, and no tool may show you its content. Ask the user for what you need from it.`;
    }
    return undefined;
  }
}
