// Quotes words for the shells that users paste commands into.

export type Shell = "posix" | "powershell" | "cmd";

export function quoteForPosix(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

const PLAIN_ON_WINDOWS = /^[\w+:./\\-]+$/;

/** PowerShell takes typographic single quotes for quotes too. */
export function quoteForPowerShell(word: string): string {
  return PLAIN_ON_WINDOWS.test(word) ? word : `'${word.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
}

/** cmd expands `%NAME%` inside quotes, so each `%` is escaped outside them. */
function quoteForCmd(word: string): string {
  if (PLAIN_ON_WINDOWS.test(word)) return word;
  const quoted = (part: string): string => `"${part.replace(/\\+$/, "$&$&")}"`;
  return word.split("%").map(quoted).join("^%");
}

/** On Windows, Git Bash sets `MSYSTEM` and cmd sets `PROMPT`. */
export function usersShell(platform = process.platform, env = process.env): Shell {
  if (platform !== "win32" || env.MSYSTEM) return "posix";
  return env.PROMPT ? "cmd" : "powershell";
}

/** A command to show to the user. Windows' shells are told apart by a guess, so quotes that suit both come first. */
export function commandLine(words: readonly string[], shell: Shell = usersShell()): string {
  const quote = (word: string): string => {
    if (shell === "posix") return quoteForPosix(word);
    return shell === "powershell" && /[$`%\u201c-\u201e]/.test(word) ? quoteForPowerShell(word) : quoteForCmd(word);
  };
  return words.map(quote).join(" ");
}
