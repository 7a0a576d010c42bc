// The actions that run a program. Planning one only says what would be run.
import * as z from "zod";
import { CAPTURES, type Command, KEEPS } from "../../common/effect.ts";
import { explain, Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { byteSize, listSome, quote } from "../../common/words.ts";
import { isForeign } from "../../workspace/paths/foreign.ts";
import { readPinned, requireFile, requireFolder } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { type Action, defineAction, type Outcome } from "../action.ts";
import { textOrList } from "../logic/actions.ts";
import { hashAt } from "../logic/evaluate.ts";
import { text } from "../parameters.ts";
import { splitWords } from "../syntax/arguments.ts";

const LONGEST_SHOWN = MIB;
/** This is Linux's limit for one argument, and already more than a person would review. */
const LONGEST_ARGUMENTS = 128 * 1024 - 1;

/** The user's settings for commands. */
export interface Programs {
  allow: Readonly<Record<string, string>>;
  timeoutSeconds: number;
  /** The further folders that a program needs. Refuses if it cannot be run in a sandbox here. */
  toolchainOf(program: string): string[];
}

interface CommandRequest extends Pick<Command, "action" | "name" | "args" | "script" | "stdin" | "keep" | "folder"> {
  timeout?: number;
  capture?: Command["capture"];
}

const fileOptions = {
  args: textOrList(),
  timeout: z.number().min(0.001).optional(),
  capture: z.enum(CAPTURES).optional(),
};

export function requireArguments(args: readonly string[]): void {
  if (args.some((word) => word.includes("\0") || !word.isWellFormed()))
    throw new Refusal("An argument holds a character that none can. Remove it.");
  if (Buffer.byteLength(args.join(" ")) > LONGEST_ARGUMENTS)
    throw new Refusal(`The arguments are over the limit of ${byteSize(LONGEST_ARGUMENTS)}. Put them in a file.`);
}

export const wordsIn = (args: string | string[] = []): string[] => (Array.isArray(args) ? args : splitWords(args));

export function planCommand(programs: Programs, { timeout, capture = "both", ...request }: CommandRequest): Outcome {
  const names = Object.keys(programs.allow);
  const program = names.includes(request.name) ? programs.allow[request.name] : undefined;
  if (program === undefined) {
    const allowed = names.length > 0 ? `Use ${listSome(names, 20)}, or ask` : "None is. Ask";
    throw new Refusal(
      `${quote(request.name)} is not an allowed program. ${allowed} the user to list it in exec.allow.`,
    );
  }
  requireArguments(request.args);
  const timeoutSeconds = Math.min(timeout ?? programs.timeoutSeconds, programs.timeoutSeconds);
  const toolchain = programs.toolchainOf(program);
  const shortened = timeout && timeout > timeoutSeconds ? `, for the user's limit of ${timeoutSeconds} s at most` : "";
  return {
    text: `${request.action}: ${request.name} runs once the user approves${shortened}.`,
    effect: { kind: "command", ...request, program, timeoutSeconds, capture, toolchain },
  };
}

/** The file, pinned, as the first argument. */
function withFile(view: View, file: Place, args: string | string[] = []): Pick<CommandRequest, "args" | "script"> {
  requireFile(file);
  const bytes = readPinned(view, file);
  // The script is shown as UTF-8 whatever it declares, so that no encoding can hide a line from the reviewer.
  const shown = bytes.toString("utf8", 0, LONGEST_SHOWN);
  return {
    script: { path: file.path, hash: hashAt(view, file), text: shown, isCut: bytes.length > LONGEST_SHOWN },
    // A program would take a name that starts with -, + or @ for an option.
    args: [/^[-+@]/.test(file.path) ? `./${file.path}` : file.path, ...wordsIn(args)],
  };
}

export function checkWords({ args }: { args?: string | string[] }): string | undefined {
  try {
    if (typeof args === "string") splitWords(args);
    return undefined;
  } catch (error) {
    return explain(error);
  }
}

const SHELL_SYNTAX = /^(&&?|\|\|?|;|\d?>>?(&\d|\/dev\/null)?|<)$/;

/** By habit a whole command line is given as the program, and it may count on a shell. */
function wordsOf(programs: Programs, program: string, args: string | string[] = []): { name: string; args: string[] } {
  const [name = "", ...first] = Object.hasOwn(programs.allow, program) ? [program] : splitWords(program);
  const unquoted = [program, Array.isArray(args) || args.trimStart().startsWith("[") ? "" : args]
    .join(" ")
    .replace(/"(?:[^"\\]|\\.)*"|'[^']*'/gs, "x");
  const operator = unquoted.split(/\s+/).find((word) => SHELL_SYNTAX.test(word));
  if (operator) {
    throw new Refusal(
      `There is no shell, so ${quote(operator)} would be a plain argument. Put each command in a runCommand block of one document; stdout and stderr both come back. To pass it as it is, quote it.`,
    );
  }
  return { name, args: [...first, ...wordsIn(args)] };
}

function runCommandAction(programs: Programs): Action {
  const names = Object.keys(programs.allow);
  return defineAction({
    name: "runCommand",
    tool: "run_command",
    description: `Run a program${names.length > 0 ? ` (${listSome(names, 20)})` : ""} after approval, on a copy of the base folder with pending changes: no shell, network or .git. It starts in foldername; content is its stdin. What it writes, unless git-ignored, becomes a new operation. Consecutive blocks in a document take one approval.`,
    level: "extremelyHigh",
    extension: true,
    parameters: {
      program: text(),
      args: textOrList(),
      foldername: z.string().optional(),
      timeout: fileOptions.timeout,
      keep: z.enum(KEEPS).optional(),
    },
    lists: { args: splitWords },
    paths: { foldername: "read" },
    content: "optional",
    check: checkWords,
    plan({ program, args, foldername, timeout, keep = "tracked", content }) {
      requireFolder(foldername);
      if (isForeign(foldername.path))
        throw new Refusal("Commands of one document run in one served folder. Send this one by itself.");
      if (Buffer.byteLength(content) > LONGEST_SHOWN)
        throw new Refusal(`The input is over ${byteSize(LONGEST_SHOWN)}, too long to review. Put it in a file.`);
      const stdin = content.trim() === "" ? undefined : content;
      const [words, folder] = [wordsOf(programs, program, args), foldername.path || undefined];
      return planCommand(programs, { action: "runCommand", ...words, folder, timeout, keep, stdin });
    },
  });
}

export function commandActions(programs: Programs): Action[] {
  const shared = {
    level: "extremelyHigh",
    extension: true,
    lists: { args: splitWords },
    paths: { filename: "read" },
    check: checkWords,
  } as const;
  const executeScript = defineAction({
    ...shared,
    name: "executeScript",
    tool: "execute_script",
    description:
      "Run `interpreter filename args` after approval: no shell or network, on a copy of the base folder. What it writes becomes a new operation.",
    parameters: { filename: text(), interpreter: text(), ...fileOptions },
    plan: ({ filename, interpreter: name, args, timeout, capture }, { view }) =>
      planCommand(programs, { action: "executeScript", name, timeout, capture, ...withFile(view, filename, args) }),
  });
  const compileCode = defineAction({
    ...shared,
    name: "compileCode",
    tool: "compile_code",
    description: "Run `compiler filename args`, as a script is run.",
    parameters: { filename: text(), compiler: text(), ...fileOptions },
    plan: ({ filename, compiler: name, args, timeout, capture }, { view }) =>
      planCommand(programs, { action: "compileCode", name, timeout, capture, ...withFile(view, filename, args) }),
  });
  return [runCommandAction(programs), executeScript, compileCode];
}
