// Turns the ways that Windows' clients and shells spell paths and commands into the ones that the hook reads.
import path from "node:path";
import { plainPath } from "../../workspace/paths/names.ts";

/** Git Bash writes `/c/…`, Cygwin `/cygdrive/c/…`, WSL `/mnt/c/…`, and editors `/c:/…`. */
const DRIVE = /^[\\/](?:(?:cygdrive|mnt)[\\/])?([a-z]):?(?:[\\/]|$)/i;

/** The path that the system would open for a name in a tool call. */
export function nativePath(name: string, platform = process.platform): string {
  const plain = plainPath(name, platform === "win32" ? path.win32 : path.posix);
  if (platform !== "win32") return plain;
  return (
    plain
      .replace(/^[\\/]{2}[?.][\\/]UNC(?=[\\/])/i, "\\")
      .replace(/^[\\/]{2}[?.][\\/](?=[a-z]:)/i, "")
      .replace(DRIVE, "$1:/")
      // A stream's name, and dots or spaces at the end, lead to the same file.
      .replace(/(?<=[^\\/]{2}|[\\/][^\\/]):[^\\/]*$/, "")
      .replace(/(?<=[^\\/. ])[. ]+$/, "")
  );
}

/** Rewrites PowerShell or cmd so that a Bash parser finds the same programs and paths in it. */
export function fromWindowsShell(command: string): string {
  return withWindowsVariables(command)
    .replace(/[`^]\r?\n/g, " ")
    .replace(/`[nrt0"'$]/g, " ")
    .replaceAll("\\", "/");
}

/** For Windows clients that do not say which shell they use. It keeps the backslashes that only Bash would have. */
export function fromAnyShell(command: string): string {
  const isPath = (before: string): boolean => /^[a-z]:\/|^\.\.?$|\//i.test(before);
  return withWindowsVariables(command)
    .replace(/\\(?=[^\s"'`;()|&<>$])/g, "/")
    .replace(/(?<=^|[\s"'])([^\s"']+)\\(?=["']?(\s*$|\s*[;|&]|\s+-)|["']\s)/g, (whole, before: string) =>
      isPath(before) || /^\w+$/.test(before) ? `${before}/` : whole,
    );
}

function withWindowsVariables(command: string): string {
  return command
    .replace(/\$env:(\w+)|\$\{env:(\w+)\}/gi, (_whole, bare, braced) => `\${${bare ?? braced}}`)
    .replace(/%([a-z_]\w+)%/gi, (_whole, name: string) => `\${${name.toUpperCase() === "CD" ? "PWD" : name}}`)
    .replace(/(^|[;|\n]\s*)& +/g, "$1")
    .replace(/(^|[;\n]\s*)\$(\w+)\s*=\s*(?=["'$])/g, "$1$2=")
    .replace(
      DOTNET_CALL,
      (_whole, method: string, file: string) => `\n${/^read/i.test(method) ? "cat" : "tee"} ${file}`,
    );
}

const DOTNET_CALL =
  /\[(?:System\.)?IO\.File\]::((?:Read|Write|Append)All\w+|Delete)\(\s*("[^"]*"|'[^']*'|\$\w+)[^\n;]*/gi;
