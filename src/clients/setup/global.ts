// Additions to files that serve every project. Each keeps a list of folders, which `init` extends and `--remove` cuts.
import path from "node:path";
import { parseObject } from "../../common/json.ts";
import type { Addition, Json, Launch, Setup } from "../adapter.ts";
import { destinationOf } from "../hook/places.ts";
import { foldersServedBy, launchIn, withFolders } from "./launch.ts";

const FOLDERS_LINE = "# Written by ysfoml init for these folders: ";

/** The comment in which a script keeps its list of folders. */
export const foldersLine = (folders: string[]): string => `${FOLDERS_LINE}${JSON.stringify(folders)}`;
export const isFoldersLine = (line: string): boolean => line.includes(FOLDERS_LINE);

/** The folders that a global entry or script lists now. */
export function foldersIn(found: unknown): string[] {
  if (typeof found !== "string") return foldersServedBy(found);
  const listed = parseObject(found.split("\n").find(isFoldersLine)?.split(FOLDERS_LINE)[1] ?? "");
  return Array.isArray(listed) ? listed.map(String) : [];
}

export function isSameFolder(one: string, other: string): boolean {
  return path.relative(destinationOf(path.resolve(one)), destinationOf(path.resolve(other))) === "";
}

/** Whether a global entry or script, as it was found, is there for other folders only. */
export function leavesOut({ forFolders }: Addition, found: unknown, folder: string): boolean {
  const listed = forFolders ? foldersIn(found) : [];
  return listed.length > 0 && !listed.some((each) => isSameFolder(each, folder));
}

interface EntryOptions {
  /** The entry's keys besides its launch. */
  keys?: Json;
  /** A client with no current project has no other folder that a relative path could mean. */
  loneFolderIsBase?: boolean;
  /** Adapts the launch to the way that this client starts it. */
  adapt?(launch: Launch): Launch;
}

/** A server entry with no base folder, so that a relative path is refused and never lands in the wrong project. */
export function globalEntry(setup: Setup, file: string, options: EntryOptions = {}): Addition {
  const { keys, loneFolderIsBase, adapt = (launch) => launch } = options;
  const forFolders = (folders: string[], kept?: unknown): Addition => {
    const flag = loneFolderIsBase && folders.length === 1 ? "--base" : "--folder";
    const launch = kept ? launchIn(kept) : { ...setup.server, env: { ...setup.desktop, ...setup.server.env } };
    const entry = { ...adapt(withFolders(launch, flag, folders)), transport: undefined, ...(!kept && keys) };
    return { role: "server", kind: "json", file, under: "mcpServers", entry, forFolders };
  };
  // The installer asks for the real list. Until then nothing is adapted, since adapting may refuse.
  return { role: "server", kind: "json", file, under: "mcpServers", entry: {}, forFolders };
}

/** The rule for a project whose client has one server for all projects. It stays as many lines long as `rule`. */
export function ruleWithFolder({ rule, base }: Setup): string {
  const folder = base.includes("`") ? `\`\` ${base} \`\`` : `\`${base}\``;
  const where = `This project's folder is ${folder}. The server serves other projects too, so give it absolute paths, or pass that folder as \`base\` to \`submit_ysfoml\`.`;
  return rule.replace("\n\n- ", () => ` ${where}\n\n- `);
}
