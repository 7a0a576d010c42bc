// Builds the commands that clients run, with this process's folders and settings spelled out in full.
import path from "node:path";
import { Refusal } from "../../common/errors.ts";
import { quoteForPosix } from "../../common/shell-quote.ts";
import { quote } from "../../common/words.ts";
import { DEFAULT_CONFIG_FILE } from "../../config/locations.ts";
import { OPTIONS, type OptionName } from "../../config/schema.ts";
import { flagName, type Settings, variableName } from "../../config/settings.ts";
import type { Launch, Machine, Setup } from "../adapter.ts";
import { destinationOf } from "../hook/places.ts";

export const RULE_TITLE = "# Changing files through ysfoml";

const RULE = `${RULE_TITLE}

The user approves every change to the files in this folder. Create, edit, move and delete them with the tools of the \`ysfoml\` MCP server, not with your own file tools or the shell. If its tools are not listed, search your tools for ysfoml.

- Make all the changes that a task needs (related ones in one \`submit_ysfoml\` document), test them with \`run_check\` if it is listed, then ask once: \`approve_operation\` with the id \`all\`. Nothing is on disk until the user agrees.
- Read with its tools too: they show changes that are still pending.
- If a change is rejected, follow the reason. Leave secrets such as \`.env\` unread.
`;

export interface SetupOptions {
  machine: Machine;
  base: string;
  settings: Settings;
  /** The flags that were given, by their camelCase names. */
  flags: Record<string, unknown>;
  /** This program's real path. */
  program: string;
  /** The names of the tools that a server with these settings lists. */
  toolsWith(settings: Settings): string[];
}

export function isOurHook(command: unknown): boolean {
  return typeof command === "string" && /(cli\.js|ysfoml(-mcp)?)['"]? hook [a-z]/.test(command);
}

/** A graphical session's own variables are left out over SSH, where they lead to a forwarded screen or to none. */
function desktopOf({ env, platform }: Machine): Record<string, string> {
  const session = platform === "linux" && !env.SSH_CONNECTION ? ["DISPLAY", "WAYLAND_DISPLAY"] : [];
  return Object.fromEntries(["BROWSER", ...session].flatMap((name) => (env[name] ? [[name, env[name]]] : [])));
}

/** Clients start servers with few of the user's variables, so whatever a variable set becomes a flag. */
function launch({ machine: { env, platform }, base, settings, flags, program }: SetupOptions): Launch {
  const isGiven = (name: string): boolean => flags[name] !== undefined || Boolean(env[variableName(name)]);
  const carried = (Object.keys(OPTIONS) as OptionName[]).filter((name) => name !== "json" && isGiven(name));
  const values: Record<string, unknown> = {
    ...Object.fromEntries(carried.map((name) => [name, settings[name]])),
    base,
    stateDir: settings.stateDir,
    // This is always written, since a later `client` in the configuration would let pre-approved tools ask nobody.
    approval: settings.approval,
    config: isGiven("config") && settings.configFile,
  };
  const args = Object.entries(values).flatMap(([name, value]) =>
    value === true
      ? [flagName(name)]
      : value === false
        ? []
        : [value].flat().flatMap((each) => [flagName(name), String(each)]),
  );
  const switchedOff = carried.filter((name) => settings[name] === false).map((name) => [variableName(name), "off"]);
  // A default file cannot be named by --config, which requires that it exist.
  const isMoved = platform === "linux" && env.XDG_CONFIG_HOME && !values.config;
  const variables = [
    ...switchedOff,
    ...(isMoved ? [["XDG_CONFIG_HOME", path.join(DEFAULT_CONFIG_FILE, "../..")]] : []),
  ];
  return {
    command: process.execPath,
    args: [program, "serve", ...args],
    ...(variables.length > 0 && { env: Object.fromEntries(variables) }),
  };
}

/** Windows clients use cmd, PowerShell or Git Bash. All accept double quotes, but PowerShell not around the program. */
function windowsLine([node = "", ...words]: string[]): string {
  const spelled = (word: string): string => word.replaceAll("\\", "/").replace(/^.*[^\w:./-].*$/, '"$&"');
  return [spelled(node).startsWith('"') ? "node" : spelled(node), ...words.map(spelled)].join(" ");
}

const folderFlags = (folders: string[]): string[] => folders.flatMap((folder) => ["--folder", folder]);

/** `client` is the name by which the hook knows the caller's protocol. */
export function setupFor(client: string, setupOptions: SetupOptions): Setup {
  const { machine, base, settings, program, toolsWith } = setupOptions;
  const others = (settings.folders ?? []).map((folder) => destinationOf(folder)).filter((folder) => folder !== base);
  const hookWords = (folders?: string[]): string[] => [
    ...[process.execPath, program, "hook", client],
    ...(folders ? folderFlags(folders) : ["--base", base, ...folderFlags(others)]),
    ...["--state-dir", settings.stateDir, "--config", settings.configFile],
  ];
  const words = hookWords();
  const misread = words.find((word) => /\$[{\w]|[\r\n]/.test(word));
  if (misread)
    throw new Refusal(`Clients would take part of ${quote(misread)} for a variable or a new line. Rename it.`);
  return {
    machine,
    base,
    folders: [base, ...others],
    server: launch(setupOptions),
    desktop: desktopOf(machine),
    hookWords,
    hook: machine.platform === "win32" ? windowsLine(words) : words.map(quoteForPosix).join(" "),
    trusted: settings.approval === "client" ? undefined : toolsWith(settings),
    rule: RULE,
  };
}
