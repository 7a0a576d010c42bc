// Reads a client's tool call, given a table of its tools, since clients mostly differ only in their tools' names.
import { quoteForPosix } from "../common/shell-quote.ts";
import { type Addition, type Attempt, type HookAnswer, type HookCall, isJson, type Json } from "./adapter.ts";
import { fromAnyShell, fromWindowsShell } from "./hook/windows.ts";

/** What each of a client's own tools does. `refactor` may write anywhere in the project. */
export type Tools = Record<string, "read" | "write" | "remove" | "patch" | "refactor" | "shell" | "powershell">;

const PATH_KEY =
  /^((absolute|dir|file|notebook|target)_?)?(paths?|files?)$|^(uri|replacements|glob|include(_?pattern)?)$/i;
const PATCH_HEADER = /^[ \t]*\*\*\* (?:(?:Add|Update|Delete) File|Move to):(.+)$/gm;

export function textOf(...values: unknown[]): string | undefined {
  return values.find((value): value is string => typeof value === "string" && value !== "");
}

function stringsIn(value: unknown, inside: (object: Json) => unknown[]): string[] {
  if (typeof value === "string") return [value];
  const members = Array.isArray(value) ? value : isJson(value) ? inside(value) : [];
  return members.flatMap((member) => stringsIn(member, inside));
}

function commandsIn({ commands, command, command_line, cmd, args, task }: Json): unknown[] {
  if (typeof command !== "string" || !Array.isArray(args)) return [commands, command, command_line, cmd, task];
  return [[command, ...args.map((word) => quoteForPosix(String(word)))].join(" ")];
}

export function pathsInPatch(patch: string): string[] {
  return [...patch.matchAll(PATCH_HEADER)].map(([, path = ""]) => path.trim());
}

export function attemptsOf(tools: Tools, name: unknown, input: unknown): Attempt[] {
  const kind = typeof name === "string" && Object.hasOwn(tools, name) ? tools[name] : undefined;
  if (kind === undefined) return [];
  if (kind === "shell" || kind === "powershell") {
    const cwd = isJson(input) ? textOf(input.dir_path, input.working_directory, input.workdir, input.cwd) : undefined;
    const asBash = kind === "powershell" ? fromWindowsShell : process.platform === "win32" ? fromAnyShell : String;
    return stringsIn(input, commandsIn).map((command) => ({ kind: "shell", command: asBash(command), cwd }));
  }
  const pathsIn = (object: Json): unknown[] => Object.keys(object).map((key) => PATH_KEY.test(key) && object[key]);
  const named =
    kind === "patch" || (typeof input === "string" && pathsInPatch(input).length > 0) ? [] : stringsIn(input, pathsIn);
  if (kind === "read" || kind === "remove") return named.map((path) => ({ kind, path }));
  // Copilot reports its patch tool as `Edit`, so a write that names no file may be a patch.
  const written = named.length > 0 ? named : stringsIn(input, Object.values).flatMap(pathsInPatch);
  return [...written, ...(kind === "refactor" ? ["."] : [])].map((path) => ({ kind: "write", path }));
}

/** A call in the shape that Claude Code began and most clients follow. */
export function readToolCall(tools: Tools, payload: Json): HookCall {
  const roots = Array.isArray(payload.workspace_roots) ? payload.workspace_roots : [];
  return { cwd: textOf(payload.cwd, roots[0]), attempts: attemptsOf(tools, payload.tool_name, payload.tool_input) };
}

export function denyPermission(reason: string): HookAnswer {
  const decision = { hookEventName: "PreToolUse", permissionDecision: "deny", permissionDecisionReason: reason };
  return { stdout: { hookSpecificOutput: decision } };
}

/** A hook that is started for these tools only, so that other calls cost nothing. */
export function hookGroup(tools: Tools, command: string): Json {
  return { matcher: `^(${Object.keys(tools).join("|")})$`, hooks: [{ type: "command", command }] };
}

/** The hooks that take a checkpoint at these events, for a client that keeps them under `hooks` in a JSON file. */
export function checkpointHooks(file: string, events: string[], item: Json, needs?: Json): Addition[] {
  return events.map((event) => ({ role: "checkpoint", kind: "item", file, at: ["hooks", event], item, needs }));
}

/** A hook for an event that has no tools to match. */
export const plainGroup = (command: string): Json => ({ hooks: [{ type: "command", command }] });
