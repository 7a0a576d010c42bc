// The hook runs before each of a client's tool calls, so this path loads only what the call in hand needs.
import fs from "node:fs";
import path from "node:path";
import { explain, hasCode } from "../../common/errors.ts";
import { type HookAnswer, type HookProtocol, isJson } from "../adapter.ts";
import { ADAPTERS } from "../adapters/index.ts";
import { SHELL_NET, shellNetProtocol } from "../shell-net/protocol.ts";
import { Guard } from "./guard.ts";
import type { Places } from "./places.ts";
import { readTurn, takeCheckpoints } from "./turns.ts";

const FLAGS = ["--base", "--folder", "--state-dir", "--config"];
/** What the hook does before a client's own tool runs. */
export const DUTIES = ["guard", "checkpoint", "both"] as const;
export type Duty = (typeof DUTIES)[number];

/** Setting up `process.stdin` takes milliseconds, so it is used only if the pipe is non-blocking. */
async function readInput(): Promise<string> {
  const chunks: Buffer[] = [];
  try {
    for (let length = -1; length !== 0; ) {
      const chunk = Buffer.allocUnsafe(65536);
      length = fs.readSync(0, chunk);
      chunks.push(chunk.subarray(0, length));
    }
  } catch (error) {
    if (hasCode(error, "EAGAIN")) for await (const chunk of process.stdin) chunks.push(chunk);
    else if (!hasCode(error, "EOF")) throw error;
  }
  return Buffer.concat(chunks).toString();
}

export async function answerCall(
  protocol: HookProtocol,
  input: string,
  places: Places,
  duty: Duty = "guard",
): Promise<HookAnswer> {
  let payload: unknown;
  try {
    // `trim` also drops the byte order mark that some clients send on Windows.
    payload = protocol.parse?.(input) ?? JSON.parse(input.trim());
  } catch {
    payload = undefined;
  }
  if (!isJson(payload)) return { stderr: "ysfoml hook expects a client's tool call, as JSON, on stdin.", status: 1 };
  const turn = readTurn(payload);
  if (turn) return { ...turn.answer, stderr: await takeCheckpoints(places, payload, turn.prompt) };
  try {
    const call = protocol.readCall(payload);
    const reason = duty !== "checkpoint" && call.attempts.length > 0 && (await new Guard(places).objection(call));
    if (reason) return protocol.deny(reason);
    const mayWrite = duty !== "guard" && call.attempts.some(({ kind }) => kind !== "read");
    return { stdout: {}, ...(mayWrite && { stderr: await takeCheckpoints(places, payload) }) };
  } catch (error) {
    if (duty === "checkpoint") return { stdout: {}, stderr: explain(error) };
    // Clients let a tool run when its hook fails, so an error must become a refusal.
    return protocol.deny(`ysfoml cannot check this call, so it was not run. ${explain(error)} Tell the user.`);
  }
}

/** PowerShell decodes a program's output by the console's code page, which only ASCII survives. */
function asciiJson(value: unknown): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[^ -~]/g, escaped);
}

/** Answers the call on stdin, and resolves to the exit status. */
export async function answerHook(protocol: HookProtocol, places: Places, duty?: Duty): Promise<number> {
  const { stdout, stderr, status = 0 } = await answerCall(protocol, await readInput(), places, duty);
  if (stdout) fs.writeSync(1, `${asciiJson(stdout)}\n`);
  if (stderr) fs.writeSync(2, `${stderr}\n`);
  return status;
}

/** Runs the hook as `init` writes it, with every place named. Anything else is left to the full command line. */
export function answerPlainHook([client, ...words]: string[]): Promise<number> | undefined {
  const duty = words.at(-2) === "--before-tools" ? DUTIES.find((each) => each === words.at(-1)) : undefined;
  const flags = duty ? words.slice(0, -2) : words;
  const values = flags.filter((_word, index) => index % 2 === 1);
  const isPlain = flags.every((word, index) => (index % 2 === 0 ? FLAGS.includes(word) : path.isAbsolute(word)));
  const named = (flag: string): string[] => values.filter((_value, index) => flags[index * 2] === flag);
  const [base, stateDir, configFile] = ["--base", "--state-dir", "--config"].map((flag) => named(flag).at(-1));
  const folders = named("--folder");
  if (!isPlain || flags.length % 2 === 1 || !stateDir || !configFile || !(base || folders[0])) return undefined;
  const protocol = client === SHELL_NET ? shellNetProtocol : ADAPTERS.find(({ name }) => name === client)?.hook;
  return protocol && answerHook(protocol, { base, folders, stateDir, configFile }, duty);
}
