// Cline has no setting for hooks: it runs a script named after each event from certain folders.
import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { windowsProgram } from "../../common/host.ts";
import { quoteForPosix, quoteForPowerShell } from "../../common/shell-quote.ts";
import type { Addition, HookRole, Machine, Setup } from "../adapter.ts";
import { foldersLine } from "../setup/global.ts";

export const POWERSHELL = windowsProgram("WindowsPowerShell/v1.0/powershell.exe");

/** PowerShell 5.1 reads a script with no byte order mark as ANSI, and pipes text as ASCII unless told otherwise. */
function powerShellScript(words: string[], comments: string[]): string {
  const lines = [
    "$global:OutputEncoding = [Text.Encoding]::UTF8",
    ...comments,
    "$call = (New-Object IO.StreamReader([Console]::OpenStandardInput())).ReadToEnd()",
    `$call | & ${words.map(quoteForPowerShell).join(" ")}`,
  ];
  return `\ufeff${lines.join("\n")}\n`;
}

const TURN_EVENTS = ["UserPromptSubmit", "TaskComplete", "TaskCancel"];

const scriptFile = ({ platform }: Machine, folder: string, event: string): string =>
  path.join(folder, platform === "win32" ? `${event}.ps1` : event);

function script(role: HookRole, file: string, words: string[], comments: string[] = []): Addition {
  if (file.endsWith(".ps1")) return { role, kind: "file", file, text: powerShellScript(words, comments) };
  const lines = ["#!/bin/sh", ...comments, `exec ${words.map(quoteForPosix).join(" ")}`];
  return { role, kind: "file", file, text: `${lines.join("\n")}\n`, isExecutable: true };
}

/** One build of the extension assumes `~/Documents`. The other asks the system, as this does. */
function documentsFolders({ platform, home, env }: Machine): string[] {
  const asking = "[Console]::OutputEncoding = [Text.Encoding]::UTF8; [Environment]::GetFolderPath('MyDocuments')";
  const [program, ...args]: [string, ...string[]] =
    platform === "win32" ? [POWERSHELL, "-NoProfile", "-Command", asking] : ["xdg-user-dir", "DOCUMENTS"];
  // An import would slow every call of the hook, which loads the adapters too.
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const answer = spawnSync(program, args, { env, cwd: home, encoding: "utf8", timeout: 10_000 }).stdout?.trim() ?? "";
  return [...new Set([path.join(home, "Documents"), ...(path.isAbsolute(answer) ? [path.resolve(answer)] : [])])];
}

/** Cline's CLI does not wait for a prompt's hook, so there the script for tools takes checkpoints too. */
function toolScript({ hookWords, wanted = {} }: Setup, file: string): Addition {
  const text = unlessFailing(isSystemError, () => fs.readFileSync(file, "utf8")) ?? "";
  const [isOurs, duty] = /\bhook'? '?cline\b(?:.*--before-tools'? '?(\w+))?/.exec(text) ?? [];
  const guards = wanted.hook ?? (isOurs !== undefined && duty !== "checkpoint");
  const records = wanted.checkpoint ?? duty !== undefined;
  const role = !guards && (records || duty !== undefined) ? "checkpoint" : "hook";
  return script(role, file, [...hookWords(), ...(records ? ["--before-tools", guards ? "both" : "checkpoint"] : [])]);
}

function projectHooks(setup: Setup, folder: string): Addition[] {
  const fileFor = (event: string): string => scriptFile(setup.machine, path.join(setup.base, folder, "hooks"), event);
  const atTurns = TURN_EVENTS.map((event) => script("checkpoint", fileFor(event), setup.hookWords()));
  return [toolScript(setup, fileFor("PreToolUse")), ...atTurns];
}

function globalHooks({ machine, folders, hookWords }: Setup): Addition[] {
  return documentsFolders(machine).flatMap((documents) =>
    ["PreToolUse", ...TURN_EVENTS].map((event) => {
      const file = scriptFile(machine, path.join(documents, "Cline/Hooks"), event);
      const forFolders = (listed: string[]): Addition => ({
        ...script(event === "PreToolUse" ? "hook" : "checkpoint", file, hookWords(listed), [foldersLine(listed)]),
        forFolders,
      });
      return forFolders(folders);
    }),
  );
}

/** `.clinerules` began as a single file, and in older projects still is one. */
export function hasRulesFile(base: string): boolean {
  return fs.statSync(path.join(base, ".clinerules"), { throwIfNoEntry: false })?.isFile() ?? false;
}

/** Where `.clinerules` is a file, the CLI reads `.cline/hooks`, and the extension only its global folder. */
export function hookScripts(setup: Setup): Addition[] {
  const forCli = projectHooks(setup, ".cline");
  if (hasRulesFile(setup.base)) return [...forCli, ...globalHooks(setup)];
  // The extension turns the file into a folder when the user adds a rule.
  const earlier = forCli.some(({ file }) => fs.existsSync(file)) ? [...forCli, ...globalHooks(setup)] : [];
  return [...projectHooks(setup, ".clinerules"), ...earlier.map((hook) => ({ ...hook, isObsolete: true }))];
}
