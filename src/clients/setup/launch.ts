// Reads and rewrites the command in a server entry, whoever wrote it.
import path from "node:path";
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { isJson, type Launch, type Machine } from "../adapter.ts";

/** The flags that name paths, with the variable that can stand for each. */
const PATH_VARIABLES: Record<string, string> = {
  "--base": "YSFOML_BASE",
  "--folder": "YSFOML_FOLDERS",
  "--state-dir": "YSFOML_STATE_DIR",
  "--config": "YSFOML_CONFIG",
};
const SWITCH = /^--(sibling-backups|project-logs|roots|json)$/;

export function launchIn(entry: unknown): Launch {
  const outer = isJson(entry) ? entry : {};
  // Cline's CLI moves the command under `transport` when it saves an entry.
  const { command, args, env, cwd } = isJson(outer.transport) ? outer.transport : outer;
  return {
    command: typeof command === "string" ? command : "",
    args: Array.isArray(args) ? args.map(String) : [],
    env: isJson(env) ? (env as Launch["env"]) : {},
    ...(typeof cwd === "string" && { cwd }),
  };
}

interface Parts {
  /** The arguments that lead to this program, such as its path or `-y ysfoml-mcp`. */
  program: string[];
  /** A folder that follows `serve` with no flag is listed as `--base` if it is the first, and else as `--folder`. */
  flags: [flag: string, value?: string][];
}

function partsOf(args: string[]): Parts {
  const start = args.findIndex((word) => word === "serve" || Object.hasOwn(PATH_VARIABLES, word));
  const rest = start < 0 ? [] : args.slice(args[start] === "serve" ? start + 1 : start);
  const flags: Parts["flags"] = [];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [flag = "", value] = word.split(/=(.*)/s);
    if (word.startsWith("--")) flags.push(SWITCH.test(flag) ? [flag] : [flag, value ?? rest.shift()]);
    else flags.push([flags.some(([each]) => each === "--base") ? "--folder" : "--base", word]);
  }
  return { program: start < 0 ? args : args.slice(0, start), flags };
}

const argsOf = ({ program, flags }: Parts): string[] => [
  ...program,
  "serve",
  ...flags.flat().filter((word) => word !== undefined),
];

/** The value that an entry gives a setting, by its flag or its variable. A switch's flag gives `on`. */
export function flagIn(entry: unknown, flag: string): string | undefined {
  const { args, env } = launchIn(entry);
  const variable = PATH_VARIABLES[flag] ?? `YSFOML_${flag.slice(2).replaceAll("-", "_").toUpperCase()}`;
  const given = partsOf(args).flags.findLast(([each]) => each === flag);
  return given ? (given[1] ?? "on") : env?.[variable];
}

/** Every folder that an entry serves, the base first. */
export function foldersServedBy(entry: unknown): string[] {
  const { args, env } = launchIn(entry);
  const named = partsOf(args).flags.flatMap(([flag, value]) => (flag === "--folder" && value ? [value] : []));
  const folders = named.length > 0 ? named : String(env?.YSFOML_FOLDERS ?? "").split(path.delimiter);
  return [flagIn(entry, "--base") ?? "", ...folders].filter(Boolean);
}

/** An entry's settings other than its folders, spelled as flags. */
export function settingsIn(entry: unknown): string[] {
  const named = partsOf(launchIn(entry).args).flags.map(([flag]) => flag);
  return [...new Set([...named, "--state-dir", "--config"])].flatMap((flag) => {
    const value = SWITCH.test(flag) ? "" : flagIn(entry, flag);
    return flag === "--base" || flag === "--folder" || value === undefined ? [] : [`${flag} ${value}`.trim()];
  });
}

/** The same launch for other folders. Its `env` holds undefined for each variable that must go. */
export function withFolders(launch: Launch, flag: "--base" | "--folder", folders: string[]): Launch {
  const { program, flags } = partsOf(launch.args);
  const others = flags.filter(([each]) => each !== "--base" && each !== "--folder");
  return {
    ...launch,
    args: argsOf({ program, flags: [...folders.map((folder): [string, string] => [flag, folder]), ...others] }),
    env: { ...launch.env, YSFOML_BASE: undefined, YSFOML_FOLDERS: undefined },
  };
}

/** Starts the same program in the same way, with none of the entry's settings. */
export function withoutSettings(launch: Launch): Launch {
  const env = Object.entries(launch.env ?? {}).filter(([name]) => !name.startsWith("YSFOML_"));
  return { ...launch, args: argsOf({ ...partsOf(launch.args), flags: [] }), env: Object.fromEntries(env) };
}

const needsQuotes = (word: string): boolean => /[\s"&|<>^%!(),;=]/.test(word);

/**
 * Makes a launch on Windows mean the same whether or not its words are joined, unquoted, and given to cmd. Quotes would
 * suit only one of the two, so paths that need them move into variables and the working folder.
 */
export function withPlainWords(launch: Launch, { home, env: usersEnv }: Machine): Launch {
  const { program, flags } = partsOf(launch.args);
  const env: Launch["env"] = { YSFOML_STATE_DIR: undefined, YSFOML_CONFIG: undefined, ...launch.env };
  const valuesOf = (flag: string): string[] => flags.flatMap(([each, value = ""]) => (each === flag ? [value] : []));
  const moved = Object.entries(PATH_VARIABLES).filter(([flag]) => valuesOf(flag).some(needsQuotes));
  const split = valuesOf("--folder").find((folder) => folder.includes(";"));
  if (split) throw new Refusal(`This client cannot be given ${quote(split)}, which has a semicolon. Rename it.`);
  for (const [flag, variable] of moved) env[variable] = valuesOf(flag).join(path.delimiter);

  let { command, cwd } = launch;
  const [script = "", ...rest] = program;
  const names = script.split(/[\\/]/);
  const plainFrom = names.findLastIndex(needsQuotes) + 1;
  if (plainFrom > 0) cwd = script.slice(0, -names.slice(plainFrom).join("/").length - 1);
  if (needsQuotes(command)) {
    const folder = command.replace(/[\\/][^\\/]*$/, "");
    const searched = (usersEnv.PATH ?? "").split(";").filter((each) => each && each !== folder);
    env.PATH = [folder, ...searched].join(";");
    command = command.slice(folder.length + 1);
    // Windows looks for a program in the working folder first, which must therefore not be a project.
    cwd ??= home;
  }
  const kept = flags.filter(([flag]) => !moved.some(([each]) => each === flag));
  const start = plainFrom > 0 ? [[".", ...names.slice(plainFrom)].join("/"), ...rest] : program;
  return { command, args: argsOf({ program: start, flags: kept }), env, ...(cwd !== undefined && { cwd }) };
}
