// What `init --shell` writes: one script that lists the folders, and a line in each startup file that loads it.
import fs from "node:fs";
import path from "node:path";
import { findProgram } from "../../common/host.ts";
import { quoteForPosix } from "../../common/shell-quote.ts";
import type { Addition, Machine, Setup } from "../adapter.ts";
import { destinationOf } from "../hook/places.ts";
import { GIT_REWRITES } from "../hook/shell/operands.ts";
import { PROGRAM_NAMES } from "../hook/shell/programs.ts";
import { foldersLine } from "../setup/global.ts";

/** It is in the same place whatever the settings are, so that a startup file which is shared between machines works. */
export const NET_SCRIPT = ".config/ysfoml/shell-net.sh";

/** Variables that a client sets in its agent's shells, and never in a terminal that the user opens. */
export const AGENT_MARKS = [
  "AI_AGENT",
  "CLINE_ACTIVE",
  "CLINE_WRAPPER_PATH",
  "CODEX_THREAD_ID",
  "COPILOT_AGENT",
  "COPILOT_CLI",
  "CURSOR_AGENT",
  "GEMINI_CLI",
  "OPENCODE",
  "WINDSURF_CASCADE_TERMINAL",
];

const listed = (words: string[]): string => words.map(quoteForPosix).join(" ");

function scriptText({ hookWords }: Setup, folders: string[]): string {
  const words = hookWords(folders);
  const net = quoteForPosix(path.join(path.dirname(words[1] ?? ""), "shell-net.sh"));
  const places = ["--state-dir", "--config"].map((flag) => words[words.indexOf(flag) + 1] ?? "");
  return `${foldersLine(folders)}
# A command that is given to bash with -c reads no startup file but this one.
export BASH_ENV="\${BASH_ENV:-\\$HOME/${NET_SCRIPT}}"
# Claude Code's own hooks are the user's. Its editor extension sets CLAUDECODE in the user's terminals too.
case \${AI_AGENT-} in *_harness) return 0 ;; esac
[ -n "${AGENT_MARKS.map((name) => `\${${name}-}`).join("")}" ] ||
  { [ -n "\${CLAUDECODE-}" ] && [ ! -t 0 ] && [ ! -t 2 ]; } || return 0
[ -n "\${BASH_VERSION-}\${ZSH_VERSION-}" ] && [ -z "\${__ysfoml_folders-}" ] && [ -r ${net} ] || return 0
__ysfoml_folders=(${listed(folders)})
# Only a command that names one of these, or redirects, is sent to the hook.
__ysfoml_programs=(${listed(PROGRAM_NAMES.filter((name) => name !== "git" && name !== "."))})
__ysfoml_git_words=(${listed([...GIT_REWRITES, "--output"])})
__ysfoml_private=(${listed([...new Set(["ysfoml", "dist/cli", ...places.map((each) => path.basename(each).toLowerCase())])])})
__ysfoml_hook() { ${listed(words)}; }
. ${net}
`;
}

export function netScript(setup: Setup): Addition {
  const file = path.join(setup.machine.home, NET_SCRIPT);
  const forFolders = (folders: string[]): Addition => ({
    role: "shell",
    kind: "file",
    file,
    text: scriptText(setup, folders),
    forFolders,
  });
  return forFolders(setup.folders);
}

/** The startup files of each shell that is installed. The others are listed as obsolete, so that none keeps our line. */
export function startupLines({ home, env }: Machine): Addition[] {
  const inHome = (name: string): string => path.join(home, name);
  const logins = [".bash_profile", ".bash_login", ".profile"].map(inHome);
  const zsh = [...new Set([home, env.ZDOTDIR || home])].map((folder) => path.join(folder, ".zshenv"));
  // Bash reads only the first login file that exists, so a new one could hide the user's.
  const login = logins.find((file) => fs.existsSync(file)) ?? inHome(".profile");
  const wanted = [inHome(".bashrc"), login, ...(findProgram("zsh", env) ? zsh : [])];
  const text = `if [ -r "$HOME/${NET_SCRIPT}" ]; then . "$HOME/${NET_SCRIPT}"; fi\n`;
  return [inHome(".bashrc"), ...logins, ...zsh].map((file) => ({
    role: "shell",
    kind: "section",
    file,
    text,
    // One startup file is often a link to another.
    isObsolete: !wanted.some((each) => destinationOf(each) === destinationOf(file)),
  }));
}
