import { spawn } from "node:child_process";
import fs from "node:fs";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { explain, Refusal } from "../../common/errors.ts";
import { isProgram } from "../../common/host.ts";
import { log } from "../../common/log.ts";
import { visible } from "../../common/visible.ts";
import { shorten } from "../../common/words.ts";
import { shrinkRow } from "./rows.ts";

const END_OF_STATISTICS = /(seconds spent searching\r?\n[\d.]+ seconds.*|"type":"summary"})\r?\n$/;
const TAIL_BYTES = 100;
/** Only its debug log names the files that ripgrep skips. Its version is pinned, and a test holds it to this wording. */
const SKIP = /^rg: DEBUG\|[^ ]+ ignoring (.*): (?:found binary data at|Ignore\(IgnoreMatch\(Types\(Glob\(Matched)/s;

// ripgrep's errors about files are silenced, since they could name or quote what the agent may not see.
const ALWAYS = ["--no-config", "--no-messages", "--no-ignore-messages", "--color=never", "--engine=default", "--crlf"];
const ROWS = ["--line-number", "--column", "--no-context-separator"];

export interface Pattern {
  text: string;
  isLiteral: boolean;
  ignoreCase: boolean;
  wholeWord?: boolean;
  /** Lines to show on each side of a match. */
  context: number;
}

export interface Run {
  flags: readonly string[];
  /** Ends the search early, keeping what has been read so far. */
  signal: AbortSignal;
  cwd?: string;
  input?: AsyncIterable<string>;
  /** Is told of each file that is skipped for being binary, or for being of an excluded type. */
  onSkip?(path: string): void;
  /** Takes the output so far, and returns how many of its bytes it is done with. */
  read(output: Buffer): number;
}

/** The pattern is joined to its flag, so it cannot become one; and the default engine never backtracks. */
function patternFlags({ text, isLiteral, ignoreCase, wholeWord, context }: Pattern): string[] {
  const switches = Object.entries({
    "--fixed-strings": isLiteral,
    "--ignore-case": ignoreCase,
    "--word-regexp": wholeWord,
  });
  return [...switches.flatMap(([flag, isSet]) => (isSet ? flag : [])), `--context=${context}`, `--regexp=${text}`];
}

function patternRefusal(stderr: string): Refusal {
  // What follows a blank line is advice about flags that the agent cannot pass.
  const [cause = ""] = stderr.replace(/^rg: /, "").split(/\r?\n\r?\n/);
  return new Refusal(
    `The pattern cannot be used: ${visible(shorten(cause.trim(), 500))}\nUse Rust regex syntax (one line at a time, no look-around or backreferences), or searchString for literal text.`,
  );
}

/** What ripgrep printed goes to the log and not to the agent, since a crash report may quote a file. */
function died(status: number, stderr: string): Refusal {
  log().warn(`ripgrep ended with status ${status}. ${visible(stderr.trim())}`);
  return new Refusal(
    `ripgrep ended early (status ${status}), so the search has no answer. Try again; if it happens again, tell the user.`,
  );
}

/** What ripgrep says on stderr, but for its debug log. A message may run over several lines. */
async function complaintsOf(stderr: Readable, onSkip: Run["onSkip"]): Promise<string> {
  let [complaints, open] = ["", ""];
  const take = (message: string): void => {
    const skipped = SKIP.exec(message)?.[1];
    if (skipped !== undefined) onSkip?.(skipped);
    if (!message.startsWith("rg: DEBUG|")) complaints = (complaints + message).slice(0, 4000);
  };
  for await (const chunk of stderr.setEncoding("utf8")) {
    const messages = (open + chunk).split(/(?<=\n)(?=rg: )/);
    open = messages.pop() ?? "";
    messages.forEach(take);
  }
  take(open);
  return complaints;
}

export async function runRipgrep(pattern: Pattern, { flags, signal, cwd, input, onSkip, read }: Run): Promise<void> {
  const program = await ripgrepProgram();
  if (signal.aborted) return;
  // On Windows a killed process ends with the status of "no match", so only the closing statistics prove a whole run.
  const proof = process.platform === "win32" ? ["--stats"] : [];
  const args = [...ALWAYS, ...ROWS, ...proof, ...(onSkip ? ["--debug"] : []), ...patternFlags(pattern), ...flags];
  const child = spawn(program, args, { cwd, windowsHide: true });
  const stop = (): void => void child.kill("SIGKILL");
  signal.addEventListener("abort", stop);
  let failure: unknown;
  const complaints = complaintsOf(child.stderr, onSkip);
  child.on("error", (error) => {
    failure = error;
  });
  const closed = new Promise<number | null>((resolve) => child.on("close", resolve));
  const fed = pipeline(Readable.from(input ?? []), child.stdin).catch((error: unknown) => error);
  try {
    let rest: Buffer = Buffer.alloc(0);
    let tail = "";
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      tail = (tail + chunk.toString("latin1", Math.max(0, chunk.length - TAIL_BYTES))).slice(-TAIL_BYTES);
      const output = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
      rest = shrinkRow(output.subarray(read(output)));
    }
    const [status, stderr, feedFailure] = await Promise.all([closed, complaints, fed]);
    if (failure) throw new Refusal(`ripgrep could not be started; tell the user. ${explain(failure)}`);
    if (signal.aborted) return;
    if (status === 2 && stderr !== "") throw patternRefusal(stderr);
    if (status === null) throw new Refusal("The search was stopped by the system. Name a smaller folder.");
    if (status > 2 || status < 0 || (proof.length > 0 && !END_OF_STATISTICS.test(tail))) throw died(status, stderr);
    if (input && feedFailure) throw feedFailure;
  } finally {
    signal.removeEventListener("abort", stop);
    stop();
  }
}

let program: string | undefined;

/** The path of the ripgrep that came with this server, ready to be run. */
async function ripgrepProgram(): Promise<string> {
  if (program) return program;
  try {
    const { rgPath } = await import("@vscode/ripgrep");
    // Claude Desktop on macOS unpacks every file of a bundle without its run bit.
    if (!isProgram(rgPath)) fs.chmodSync(rgPath, 0o755);
    program = rgPath;
    return program;
  } catch (error) {
    throw new Refusal(
      `ripgrep cannot be run, so nothing was searched. ${explain(error)} Ask the user to reinstall this server.`,
    );
  }
}
