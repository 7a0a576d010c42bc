// An adapter describes one AI client. It edits no file (setup/ does) and judges no call (hook/ does).

export const SERVER_NAME = "ysfoml";

export type Json = Record<string, unknown>;

/** The user's machine, as far as it decides where a client keeps its files. */
export interface Machine {
  platform: NodeJS.Platform;
  home: string;
  env: NodeJS.ProcessEnv;
}

export interface Launch {
  command: string;
  args: string[];
  /** In an entry that is being written, an undefined variable is taken out. */
  env?: Record<string, string | undefined>;
  cwd?: string;
}

/** A `hook` turns back the client's own tools, and a `checkpoint` hook records the folder at each turn. */
export type HookRole = "hook" | "checkpoint";

/** The values that an adapter writes into its client's files. */
export interface Setup {
  machine: Machine;
  base: string;
  /** The base folder, then any that `--folder` named. */
  folders: string[];
  server: Launch;
  /** The variables that lead to the user's browser, for clients that pass almost none on. */
  desktop: Record<string, string>;
  /** The shell command that runs our hook. */
  hook: string;
  /** The same command as words; given `folders`, it guards those in place of this project. */
  hookWords(folders?: string[]): string[];
  /** The tools to pre-approve; undefined where the client's own dialog is the approval. */
  trusted: string[] | undefined;
  rule: string;
  /** The hooks that are being added (true) or taken out (false), for a client that has one script for both roles. */
  wanted?: Partial<Record<HookRole, boolean>>;
}

type Shape =
  /** An object named `ysfoml` under the key `under`. Only the keys given are ours; an undefined one is taken out. */
  | { role: "server"; kind: "json" | "toml"; under: string; entry: Json }
  /** An item of the JSON list at `at`. `needs` are top-level keys without which the client ignores the file. */
  | { role: "server" | "trust" | HookRole; kind: "item"; at: string[]; item: string | Json; needs?: Json }
  /** A file that is wholly ours, or a marked section of one that is the user's. */
  | { role: "rule" | HookRole | "shell"; kind: "file" | "section"; text: string; isExecutable?: boolean };

/** One thing that `init` puts in one file. Registering, removing and `doctor` all work from this description. */
export type Addition = Shape & {
  file: string;
  /** An earlier `init` may have put this here, and it is now taken out. */
  isObsolete?: boolean;
  /** Only where one file serves every project: the addition for these folders, with the settings of `kept` if given. */
  forFolders?(folders: string[], kept?: unknown): Addition;
};
export type AdditionOf<Kind extends Addition["kind"]> = Addition & { kind: Kind };

/** One thing that a client's own tool is about to do. A relative path starts from the call's `cwd`. */
export type Attempt =
  { kind: "read" | "write" | "remove"; path: string } | { kind: "shell"; command: string; cwd?: string };

export interface HookCall {
  cwd: string | undefined;
  /** True where `cwd` may be another window's. The hook's own working folder then wins, if it is in a guarded one. */
  isCwdDoubtful?: boolean;
  attempts: Attempt[];
}

export interface HookAnswer {
  stdout?: Json;
  stderr?: string;
  status?: number;
}

export interface HookProtocol {
  /** Only for a caller that does not send JSON. */
  parse?(input: string): Json;
  readCall(payload: Json): HookCall;
  /** The answer that turns a call back. There is none that approves: passing is `{}`, which is no opinion. */
  deny(reason: string): HookAnswer;
  /** What the client sends before its shell runs `command`; `doctor` tries the hook with it. */
  shellCall(command: string): Json;
}

/** One way in which a client starts its servers. `doctor` does the same. */
export interface ServerStart {
  /** Tells apart the programs that share one entry. */
  title?: string;
  /** `few` is the MCP SDK's short list of variables. */
  variables: "all" | "few";
  /** On Windows it joins the command and its arguments, unquoted, and gives them to cmd. */
  usesCmd?: boolean;
}

export interface Adapter {
  name: string;
  title: string;
  /** The client is taken to be in use if any of these exists. */
  traces(machine: Machine, base: string): string[];
  additions(setup: Setup): Addition[];
  /** What is left for the user to do or know. */
  advice(setup: Setup, hasHook: boolean): (string | false)[];
  /** By default, one start with few variables, which is the hardest case. */
  starts?: ServerStart[];
  /** True if the client can show a change itself, and so can do without a browser. */
  showsChanges?: boolean;
  hook?: HookProtocol;
  /** For a client that skips a hook until the user trusts it: how to, unless they have. */
  hookTrust?(setup: Setup, role: HookRole): string | undefined;
}

export function isJson(value: unknown): value is Json {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
