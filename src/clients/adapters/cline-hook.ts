// Cline has no setting for hooks: it runs a script named PreToolUse from certain folders.
import fs from "node:fs";
import path from "node:path";
import { windowsProgram } from "../../common/host.ts";
import { quoteForPosix, quoteForPowerShell } from "../../common/shell-quote.ts";
import type { Addition, Machine, Setup } from "../adapter.ts";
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

function script({ platform }: Machine, folder: string, words: string[], comments: string[] = []): Addition {
  const file = path.join(folder, "PreToolUse");
  if (platform === "win32")
    return { role: "hook", kind: "file", file: `${file}.ps1`, text: powerShellScript(words, comments) };
  const lines = ["#!/bin/sh", ...comments, `exec ${words.map(quoteForPosix).join(" ")}`];
  return { role: "hook", kind: "file", file, text: `${lines.join("\n")}\n`, isExecutable: true };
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

function projectHook({ machine, base, hookWords }: Setup, folder: string): Addition {
  return script(machine, path.join(base, folder, "hooks"), hookWords());
}

function globalHooks({ machine, folders, hookWords }: Setup): Addition[] {
  return documentsFolders(machine).map((documents) => {
    const forFolders = (listed: string[]): Addition => ({
      ...script(machine, path.join(documents, "Cline/Hooks"), hookWords(listed), [foldersLine(listed)]),
      forFolders,
    });
    return forFolders(folders);
  });
}

/** `.clinerules` began as a single file, and in older projects still is one. */
export function hasRulesFile(base: string): boolean {
  return fs.statSync(path.join(base, ".clinerules"), { throwIfNoEntry: false })?.isFile() ?? false;
}

/** Where `.clinerules` is a file, the CLI reads `.cline/hooks`, and the extension only its global folder. */
export function hookScripts(setup: Setup): Addition[] {
  const forCli = projectHook(setup, ".cline");
  if (hasRulesFile(setup.base)) return [forCli, ...globalHooks(setup)];
  // The extension turns the file into a folder when the user adds a rule.
  const earlier = fs.existsSync(forCli.file) ? [forCli, ...globalHooks(setup)] : [];
  return [projectHook(setup, ".clinerules"), ...earlier.map((hook) => ({ ...hook, isObsolete: true }))];
}
