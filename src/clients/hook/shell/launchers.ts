// Programs that run another command, and this program under all its names.

import fs from "node:fs";
import path from "node:path";
import { destinationOf } from "../places.ts";
import { fromWindowsShell, nativePath } from "../windows.ts";
import { programName, readArguments, readLeadingOptions } from "./access.ts";

/** The options that take a value, and how many operands stand before the command. */
const WRAPPERS: Record<string, [valued: string, skipped?: number]> = {
  ...Object.fromEntries("command builtin nohup setsid busybox unbuffer winpty".split(" ").map((name) => [name, [""]])),
  env: ["u C S unset chdir"],
  sudo: ["u g p user group"],
  doas: ["u"],
  exec: ["a"],
  time: ["f o"],
  nice: ["n"],
  ionice: ["c n"],
  stdbuf: ["i o e"],
  timeout: ["k s kill-after signal", 1],
  flock: ["w", 1],
  watch: ["n"],
  xargs: ["I n P d L s E a"],
  npx: ["p c package call"],
  pnpx: [""],
  bunx: ["p package"],
};

const SHELLS = /^((ba|z|da|k|a|fi)?sh|pwsh|powershell|cmd|su|script)$/;
const RUNTIMES = /^(node|nodejs|bun|deno|tsx)$/;
/** These treat their arguments as text or as files, whatever they say. */
const INERT =
  /^(echo|printf|[ef]?grep|rg|ag|git|gh|cat|head|tail|less|sed|jq|ls|cd|man|which|type|command|find|test|\[|diff|wc|curl|ps|pgrep)$/;
/** An agent may run only these commands. `serve` is left out, since whoever starts a server sets its rules. */
const HARMLESS = /^(pending|show|log|verify|check|prompt|doctor|hook|help|-h|--help|-V|--version)$/;
const DECIDING = "approve|reject|undo|run|review|prune|init|serve|editor|--auto-approve|--approval";
const DECIDING_IN_TEXT = new RegExp(
  `(?<![\\w.-])ysfoml(-mcp)?(@[\\w.^~-]+|/dist/cli\\.js)?[\\s"',[]+(${DECIDING})(?![\\w.-])`,
);

/** `slot` is the word that `xargs` replaces. */
type Launched = { words: string[]; cwd?: string; slot?: string } | { script: string };

/** What a command goes on to run, if it is only a way of running something. */
export function launchedBy(name: string, words: string[], input: string): Launched | undefined {
  if (name === "eval") return { script: words.join(" ") };
  if (SHELLS.test(name)) {
    const flag = words.findIndex((word) => /^(-[a-z]*c|--?command|\/\/?c)$/i.test(word));
    const rest = words.slice(flag + 1);
    if (flag >= 0)
      return {
        script: /^(cmd|p)/.test(name)
          ? fromWindowsShell(rest.join(" "))
          : (readLeadingOptions(rest, "o").operands[0] ?? ""),
      };
    const given = readArguments(words, "o O");
    return given.operands.length === 0 || given.has("s") ? { script: input } : undefined;
  }
  if (/^(npm|pnpm|yarn|bun)$/.test(name) && /^(exec|x|dlx)$/.test(words[0] ?? ""))
    return launchedBy("npx", words.slice(1), input);
  if (/^(uv|poetry|pipenv|pdm)$/.test(name) && words[0] === "run")
    return { words: readLeadingOptions(words.slice(1), "p python with group extra").operands };
  const [valued, skipped = 0] = (Object.hasOwn(WRAPPERS, name) && WRAPPERS[name]) || [];
  if (valued === undefined) return undefined;
  const given = readLeadingOptions(words, valued);
  if (name === "command" && given.has("v", "V")) return undefined;
  const [script] = given.values(...(name === "env" ? ["S"] : name === "npx" ? ["c", "call"] : []));
  if (script !== undefined) return { script: [script, ...given.operands].join(" ") };
  const rest = given.operands.slice(skipped);
  const start = rest.findIndex((word) => !/^\w+=/.test(word));
  const cwd = name === "env" ? given.values("C", "chdir")[0] : undefined;
  return { words: start < 0 ? [] : rest.slice(start), cwd, slot: given.values("I")[0] };
}

function namesUs(word: string, cwd: string | undefined, program: string): boolean {
  if (/^ysfoml(-mcp)?(@.*)?$/.test(programName(word)) || /ysfoml[^/]*\/dist\/cli(\.js)?$/.test(word)) return true;
  if (cwd === undefined || !/[/.]|^cli$/.test(word) || word.length > 1024) return false;
  return [word, `${word}.js`]
    .map((name) => path.resolve(cwd, nativePath(name)))
    .some((file) => fs.existsSync(file) && destinationOf(file) === program);
}

/** Whether a command runs this program for something that only the user may do. `program` is our real path. */
export function decides(command: string[], input: string, cwd: string | undefined, program: string): boolean {
  const name = programName(command[0] ?? "");
  if (INERT.test(name)) return false;
  const isUs = (word: string): boolean => namesUs(word, cwd, program);
  const start = RUNTIMES.test(name) ? 1 : 0;
  const head = command.findIndex((word, index) => index >= start && !word.startsWith("-"));
  if (head >= 0 && isUs(command[head] ?? ""))
    return !HARMLESS.test(command.slice(head + 1).find((word) => word !== "--") ?? "");
  // Under a launcher that is not known here, or inside another language, the command's own name gives it away.
  const verb = new RegExp(`^(${DECIDING})$`);
  const isCode = RUNTIMES.test(name) || /^(python[\d.]*|perl|ruby|expect)$/.test(name);
  return (
    command.some((word, index) => verb.test(command[index + 1] ?? "") && isUs(word)) ||
    [...command, isCode ? input : ""].some((text) => DECIDING_IN_TEXT.test(text.replaceAll(program, "ysfoml")))
  );
}
