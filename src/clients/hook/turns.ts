// The events at which a client's hook takes a checkpoint. Cursor and VS Code run Claude Code's hooks too, so an event
// is known by its name, whichever client the hook was set up for.
import fs from "node:fs";
import { explain } from "../../common/errors.ts";
import { type HookAnswer, isJson, type Json } from "../adapter.ts";
import { textOf } from "../tool-calls.ts";
import { destinationOf, type Places, within } from "./places.ts";

const PROMPTS = ["UserPromptSubmit", "BeforeAgent", "beforeSubmitPrompt", "pre_user_prompt", "prompt_submit"];
const ENDS = [
  ...["Stop", "StopFailure", "AfterAgent", "stop", "post_cascade_response"],
  ...["TaskComplete", "TaskCancel", "TaskError", "agent_end", "agent_abort", "agent_error"],
];
const CLINE_TAG = /^<(user_input|task)\b[^>]*>|<\/(user_input|task)>\s*$/g;
/** A checkpoint that takes longer goes on by itself, and the prompt does not wait for it. */
const WAIT_MS = 2000;
/** More than a label keeps, and little enough to fit in any pipe. */
const SENT_CHARACTERS = 500;

export interface Turn {
  /** Undefined at the end of a turn. */
  prompt?: string;
  /** What lets the client go on, and adds nothing to what its model reads. */
  answer: HookAnswer;
}

/** Undefined for any other event, such as a tool call. */
export function readTurn(payload: Json): Turn | undefined {
  const { hook_event_name, hookEventName, hookName, agent_action_name, source } = payload;
  const event = textOf(hook_event_name, hookEventName, hookName, agent_action_name) ?? "";
  if (!PROMPTS.includes(event) && !ENDS.includes(event)) return undefined;
  const inner = [payload.userPromptSubmit, payload.tool_info].find(isJson) ?? {};
  // Cline wraps what the person typed in a tag.
  const text = textOf(payload.prompt, inner.prompt, inner.user_prompt)?.replace(CLINE_TAG, "");
  // Claude Code and Cline also submit prompts of their own, and Gemini repeats the prompt at the end of the turn.
  const isPersons = PROMPTS.includes(event) && (source ?? "user") === "user" && !text?.startsWith("[SYSTEM]");
  const stdout = event === "beforeSubmitPrompt" ? { continue: true } : hookName ? { cancel: false } : {};
  return { prompt: isPersons ? text : undefined, answer: agent_action_name ? {} : { stdout } };
}

/** A hook for all projects has no base folder, and takes only the folders in which the client is at work. */
function foldersFor({ base, folders = [] }: Places, { cwd, workspaceRoots, workspace_roots }: Json): string[] {
  if (base) return [base, ...folders];
  const open = [process.cwd(), cwd, workspaceRoots, workspace_roots].flat().flatMap((each) => textOf(each) ?? []);
  return folders.filter((folder) => open.some((each) => within(folder, destinationOf(each)) !== undefined));
}

/** Never throws. Resolves to what went wrong, for the client's log. */
export async function takeCheckpoints(places: Places, payload: Json, prompt = ""): Promise<string | undefined> {
  try {
    const faults = await Promise.all(foldersFor(places, payload).map((folder) => takeIn(folder, places, prompt)));
    return faults.filter(Boolean).join("\n") || undefined;
  } catch (error) {
    return `ysfoml took no checkpoint. ${explain(error)}`;
  }
}

/** In a process of its own, which can outlive the hook. */
function takeIn(folder: string, { stateDir, configFile }: Places, prompt: string): Promise<string | undefined> {
  const where = [
    "--base",
    folder,
    "--state-dir",
    stateDir,
    ...(fs.existsSync(configFile) ? ["--config", configFile] : []),
  ];
  // An import would slow every call of the hook.
  const { spawn } = process.getBuiltinModule("node:child_process");
  const child = spawn(process.execPath, [process.argv[1] ?? "", "checkpoint", "--automatic", ...where], {
    detached: true,
    windowsHide: true,
    stdio: ["pipe", "ignore", "pipe"],
  });
  return new Promise((resolve) => {
    let said = "";
    const finish = (fault?: string): void => {
      clearTimeout(timer);
      child.stderr.destroy();
      child.unref();
      resolve(fault === undefined ? undefined : `ysfoml took no checkpoint. ${fault.trim()}`);
    };
    const timer = setTimeout(finish, WAIT_MS);
    child.stderr.on("data", (chunk: Buffer) => {
      said += chunk.toString();
    });
    child
      .on("error", (error) => finish(explain(error)))
      .on("close", (status) => finish(status === 0 ? undefined : said));
    child.stdin.on("error", () => undefined).end(prompt.trimStart().slice(0, SENT_CHARACTERS));
  });
}
