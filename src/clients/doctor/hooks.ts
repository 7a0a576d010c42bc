// Checks a client's hooks by running the commands that stand in its files.
import { spawnSync } from "node:child_process";
import { isDeepStrictEqual } from "node:util";
import { explain, Refusal } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import type { Addition, HookProtocol, Json } from "../adapter.ts";
import { POWERSHELL } from "../adapters/cline-hook.ts";
import { needsApproval } from "../hook/guard.ts";
import { TIMEOUT_MS } from "./connection.ts";
import type { Examined } from "./entry.ts";
import { environmentOf, excerptOf } from "./environment.ts";
import { examine, type Finding } from "./finding.ts";

/** The refusal repeats this name, which shows that text beyond ASCII gets to the hook and back. */
export const TRIAL_FILE = "ysfoml-trial-\u00e9.txt";

/** A line for the system's shell, or a program and its arguments. */
export type HookCommand = string | string[];

function commandOf({ kind, file }: Addition, found: unknown): HookCommand {
  if (kind !== "file") return String(found);
  return file.endsWith(".ps1")
    ? [POWERSHELL, "-NoProfile", "-NonInteractive", "-ExecutionPolicy", "Bypass", "-File", file]
    : [file];
}

/** The distinct commands of the hooks that are installed. */
export function commandsOf(hooks: [Addition, unknown][]): Set<HookCommand> {
  return new Set(hooks.flatMap(([addition, found]) => (found === undefined ? [] : [commandOf(addition, found)])));
}

export function runHook(
  command: HookCommand,
  event: Json,
  base: string,
): { stdout: string; status: number | null; complaint: string } {
  const [program = "", ...args] = [command].flat();
  const env = environmentOf({ variables: "all" });
  const { stdout, stderr, status, error } = spawnSync(program, args, {
    shell: typeof command === "string",
    cwd: base,
    env,
    input: JSON.stringify(event),
    encoding: "utf8",
    timeout: TIMEOUT_MS,
  });
  return { stdout, status, complaint: excerptOf(stderr ?? "", env) || (error ? explain(error) : "") };
}

/** The call is only described to the hook, and never run. */
function tryHook(command: HookCommand, protocol: HookProtocol, base: string): string {
  const { stdout, status, complaint } = runHook(command, protocol.shellCall(`touch ${TRIAL_FILE}`), base);
  const wanted = protocol.deny(needsApproval(TRIAL_FILE));
  if (status === (wanted.status ?? 0) && isDeepStrictEqual(parseObject(stdout), wanted.stdout))
    return "It runs, and turns back a trial write";
  throw new Refusal(`It did not turn back a write to this folder. ${complaint}`);
}

/** `hooks` holds each hook that `init` would write, with what its file has in its place. */
export async function* examineHooks(hooks: [Addition, unknown][], examined: Examined): AsyncGenerator<Finding> {
  const { adapter, setup } = examined;
  const { title, hook: protocol } = adapter;
  if (!protocol) return;
  const [subject, fix] = [`${title} hook`, `${examined.fix} --hooks`];
  const missing = hooks.filter(([, found]) => found === undefined).map(([{ file }]) => file);
  if (missing.length === hooks.length) {
    yield { subject, status: "note", detail: "Not installed, so the agent's own tools can change files unasked.", fix };
    return;
  }
  for (const command of commandsOf(hooks)) yield examine(subject, fix, () => tryHook(command, protocol, setup.base));
  if (missing.length > 0)
    yield { subject, status: "note", detail: `Part of it is missing from ${missing[0]}, so some calls pass.`, fix };
  const howToTrust = adapter.hookTrust?.(setup, "hook");
  const detail = `It is not trusted yet, so ${title} skips it and its own tools can change files unasked.`;
  if (howToTrust) yield { subject, status: "note", detail, fix: howToTrust };
}
