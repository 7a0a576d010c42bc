// The user's own checks, in Cline's hook protocol: one JSON object in on stdin, one out on stdout.
import path from "node:path";
import * as z from "zod";
import { explain, Refusal } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { MIB } from "../../common/limits.ts";
import { shorten } from "../../common/words.ts";
import type { Call } from "../../ysfoml/plan.ts";
import type { HookCall } from "../operation.ts";
import { killTree, launcherFor } from "./launcher.ts";

const HOOK_SECONDS = 30;
const LONGEST_MESSAGE = 2000;

const answerSchema = z.object({
  cancel: z.boolean().nullish(),
  errorMessage: z.string().nullish(),
  contextModification: z.string().nullish(),
});
type Answer = z.output<typeof answerSchema>;

export interface HookOptions {
  executables: readonly string[];
  base: string;
  seconds?: number;
  signal?: AbortSignal;
}

/** As in Cline, every parameter is a string. `path` is the last path named, so a move gives its destination. */
export function hookCallOf({ tool, values, content, paths }: Call): HookCall {
  const given = { ...values, content, path: paths.length > 0 ? paths.at(-1) || "." : undefined };
  const texts = Object.entries(given).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, typeof value === "string" ? value : JSON.stringify(value)]],
  );
  return { toolName: tool, parameters: Object.fromEntries(texts) };
}

/** Returns what the hooks want the agent to know. Refuses if one objects, or fails to give an answer. */
export async function runPreHooks(calls: readonly HookCall[], options: HookOptions): Promise<string[]> {
  const notes = new Set<string>();
  for (const call of calls) {
    for (const executable of options.executables) {
      const name = `The user's hook ${path.basename(executable)}`;
      const answer = await ask(
        executable,
        "PreToolUse",
        { preToolUse: { ...call, tool: call.toolName } },
        options,
      ).catch((error: unknown) => {
        throw new Refusal(`${name} ${explain(error)}, so nothing is allowed through. Tell the user.`);
      });
      if (answer.cancel) {
        throw new Refusal(
          `${name} refused ${call.toolName}: ${shorten(answer.errorMessage || "it gave no reason.", LONGEST_MESSAGE)}`,
        );
      }
      if (answer.contextModification) notes.add(noteFrom(answer.contextModification));
    }
  }
  return [...notes];
}

/** These hooks run after the change is applied, so a failure is only reported. */
export async function runPostHooks(
  calls: readonly HookCall[],
  outcome: { result: string; success: boolean; durationMs: number },
  options: HookOptions,
): Promise<string[]> {
  const notes = new Set<string>();
  for (const call of calls) {
    for (const executable of options.executables) {
      const postToolUse = { ...call, tool: call.toolName, ...outcome, executionTimeMs: outcome.durationMs };
      const answer = await ask(executable, "PostToolUse", { postToolUse }, options).catch(
        (error: unknown): Answer => ({ errorMessage: `${path.basename(executable)} ${explain(error)}.` }),
      );
      for (const text of [answer.errorMessage, answer.contextModification]) if (text) notes.add(noteFrom(text));
    }
  }
  return [...notes];
}

function noteFrom(text: string): string {
  return `From the user's hook: ${shorten(text, LONGEST_MESSAGE)}`;
}

/** PowerShell 5.1 does not read its input as UTF-8, and escapes mean the same to every reader of JSON. */
function asAscii(json: string): string {
  return json.replace(/[\x7f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

async function ask(executable: string, hookName: string, details: object, options: HookOptions): Promise<Answer> {
  const input = JSON.stringify({ hookName, timestamp: String(Date.now()), workspaceRoots: [options.base], ...details });
  const { status, output } = await run(executable, process.platform === "win32" ? asAscii(input) : input, options);
  const answer = parseAnswer(output);
  if (status !== 0 && !answer?.cancel)
    throw new Error(`failed (${typeof status === "number" ? "exit status " : ""}${status})`);
  if (!answer) throw new Error("printed something that is not its JSON answer");
  return answer;
}

/** Scripts often print remarks first, so the answer is the object that ends the output. No output allows the call. */
function parseAnswer(output: string): Answer | undefined {
  if (output.trim() === "") return {};
  const starts = [...output.matchAll(/^[ \t\ufeff]*\{/gm)].slice(-100).map((match) => match.index);
  const value = starts.map((start) => parseObject(output.slice(start).trim())).find(Boolean);
  return answerSchema.safeParse(value).data;
}

async function run(
  executable: string,
  input: string,
  options: HookOptions,
): Promise<{ status: number | string; output: string }> {
  const { spawn } = await import("node:child_process");
  const { base, signal, seconds = HOOK_SECONDS } = options;
  const { command, args, windowsVerbatimArguments } = launcherFor(executable);
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, {
      cwd: base,
      stdio: ["pipe", "pipe", "ignore"],
      detached: process.platform !== "win32",
      windowsVerbatimArguments,
      windowsHide: true,
      signal,
    });
    const stop = (why: string): void => {
      clearTimeout(timer);
      reject(new Error(why));
      child.stdout.destroy();
      if (child.pid) killTree(child.pid);
    };
    const timer = setTimeout(stop, seconds * 1000, `timed out after ${seconds} s`);
    let output = "";
    child.stdout.setEncoding("utf8").on("data", (chunk: string) => {
      output += chunk;
      if (output.length > MIB) stop("printed over 1 MiB");
    });
    child.on("error", (error: NodeJS.ErrnoException) => stop(`could not be run (${error.code})`));
    child.on("close", (code, endedBy) => {
      clearTimeout(timer);
      resolve({ status: code ?? endedBy ?? -1, output });
    });
    // A hook may well answer without reading its input.
    child.stdin.on("error", () => undefined).end(input);
  });
}
