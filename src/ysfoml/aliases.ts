// The names that models bring from other tools. They are accepted in calls and documents, and listed in no schema.
import { groupBy } from "../common/collections.ts";
import type { Action } from "./action.ts";

/** For each parameter, its other names. A name that an action lists itself always keeps that meaning. */
const EVERYWHERE: Record<string, string[]> = {
  filename: ["path", "filePath", "file", "targetFile"],
  foldername: ["path", "directory", "dir", "folder", "dirPath"],
  filepath1: ["source", "from", "src", "oldPath", "sourcePath"],
  filepath2: ["destination", "to", "dest", "newPath", "destinationPath"],
  oldString: ["oldText", "oldStr", "searchString", "search"],
  newString: ["newText", "newStr", "replace", "replacement"],
  searchString: ["oldString", "oldText", "oldStr", "search", "query"],
  regex: ["pattern"],
  filePattern: ["glob", "include"],
  ignoreCase: ["caseInsensitive", "-i"],
  output: ["outputMode"],
  context: ["-C", "contextLines"],
  track: ["trackChanges"],
  depth: ["maxDepth"],
  sort: ["sortBy"],
  skip: ["offset"],
  limit: ["headLimit", "maxResults"],
  program: ["command", "cmd"],
  content: ["contents", "fileText"],
};

const BY_ACTION: Record<string, Record<string, string[]>> = {
  rename: {
    filename: ["source", "from", "src", "oldPath", "oldName", "filepath1"],
    filename2: ["destination", "to", "dest", "newPath", "newName", "filepath2"],
  },
  findFile: { filename: ["pattern", "glob", "name", "filePattern"] },
  listFolder: { filePattern: ["pattern"] },
  editFile: { content: ["diff"] },
  createDocx: { content: ["markdown"] },
  applyPatch: { content: ["patch", "diff", "input"] },
  runCommand: { content: ["stdin"], foldername: ["cwd", "workdir", "workingDirectory"] },
};

/** Other names for the choices of a parameter. */
export const VALUE_ALIASES: ReadonlyMap<string, string> = new Map([
  ["files_with_matches", "files"],
  ["content", "lines"],
  ["date", "modified"],
  ["mtime", "modified"],
]);

/** A call with one of these keys, and without `unless`, means what the other action does. */
export const HANDED_ON: Record<string, { to: string; keys: string[]; unless?: string }> = {
  readFileAll: { to: "readFileLines", keys: ["head", "tail", "offset", "limit", "startLine", "endLine"] },
  replaceInFile: { to: "editFile", keys: ["oldString", "edits", "replaceAll", "content"], unless: "searchString" },
};

/** Other servers' tools, by the action that does their job. They are only ever suggested. */
const FOREIGN_TOOLS: Record<string, string[]> = {
  create: ["write", "writeFile", "writeToFile"],
  readFileAll: ["read", "readFile", "readTextFile", "readMultipleFiles", "readMediaFile", "view"],
  editFile: ["edit", "multiEdit", "strReplace", "replace"],
  applyPatch: ["patch", "applyDiff"],
  listFolder: ["ls", "list", "listDir", "listDirectory", "listDirectoryWithSizes", "listFiles"],
  treeFiles: ["tree", "directoryTree"],
  createFolder: ["mkdir", "createDirectory"],
  searchFiles: ["grep", "search"],
  findFile: ["glob", "find"],
  fileInfo: ["stat", "getFileInfo"],
  setExecutable: ["chmod"],
  runCommand: ["bash", "shell", "exec", "run", "executeCommand"],
};

/** What a name has in common with its camelCase and snake_case spellings. */
export const plainName = (name: string): string => name.toLowerCase().replaceAll("_", "");

/** Pairs of another name and the parameter of `action` that it means. Of two with one name, the later counts. */
export function aliasesOf(action: Action): [alias: string, parameter: string][] {
  const has = (key: string): boolean => key in action.parameters || (key === "content" && !!action.content);
  return [EVERYWHERE, BY_ACTION[action.name] ?? {}].flatMap((table) =>
    Object.entries(table).flatMap(([key, aliases]) =>
      has(key) ? aliases.map((alias): [string, string] => [alias, key]) : [],
    ),
  );
}

const MEANINGS = groupBy(
  [EVERYWHERE, ...Object.values(BY_ACTION)]
    .flatMap((table) => Object.entries(table))
    .flatMap(([key, aliases]) => aliases.map((alias) => ({ key, alias }))),
  ({ alias }) => plainName(alias),
);

/** Every parameter that a written key can mean, in whatever action. */
export function meaningsOf(written: string): string[] {
  const name = plainName(written);
  return [name, ...(MEANINGS.get(name) ?? []).map(({ key }) => key)];
}

export function actionForForeignTool(written: string): string | undefined {
  const name = plainName(written);
  return Object.keys(FOREIGN_TOOLS).find((action) => FOREIGN_TOOLS[action]?.some((each) => plainName(each) === name));
}
