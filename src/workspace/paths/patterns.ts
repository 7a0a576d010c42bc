// Lists of paths in .gitignore syntax, and the other ways in which people write their lines.
import os from "node:os";
import system from "node:path";
import ignore, { type Ignore } from "ignore";
import { alternativesOf } from "./glob.ts";
import { partsBelowBase } from "./names.ts";

const MOST_WILDCARDS = 4;

export function matcher(patterns: readonly string[], ignorecase = true): Ignore {
  return ignore({ allowRelativePaths: true, ignorecase }).add(patterns.map((pattern) => pattern.normalize("NFC")));
}

/** A pattern with many wildcards can take minutes to match. */
export function isQuickToMatch(pattern: string): boolean {
  const inner = pattern.replace(/^!?\*\*\/|\/\*\*\/?$/g, "");
  return (inner.match(/\*\*?/g)?.length ?? 0) <= MOST_WILDCARDS;
}

/**
 * The line as git reads it, and then whatever else it can have meant. Git takes a backslash, `./`, quotes, braces, an
 * absolute path and a comment after the name literally, and then hides nothing. `roots` are the list's folder's paths.
 */
export function meaningsOf(line: string, roots: readonly string[]): string[] {
  const visible = line.replace(/[\p{Cc}\p{Cf}]/gu, "").trim();
  if (visible === "" || visible.startsWith("#")) return [];
  const sign = visible.startsWith("!") ? "!" : "";
  const plain = visible
    .slice(sign.length)
    .replace(/\s+#.*/, "")
    .replace(/^(["'])(.+)\1$/, "$2");
  const meanings = alternativesOf(plain.replaceAll("\\", "/"))
    .map((pattern) => fromFolder(pattern, roots))
    .flatMap((pattern) => [pattern, pattern.replace(/[[\]]/g, "\\$&")]);
  return [...new Set([line, ...meanings.filter(Boolean).map((pattern) => sign + pattern)])];
}

/** Turns a path that is absolute, or has `.` or `..` in it, into a pattern that starts at the folder. */
function fromFolder(pattern: string, roots: readonly string[]): string {
  const path = pattern.replace(/^~(?=\/)/, () => os.homedir());
  if (!system.isAbsolute(path) && !/(^|\/)\.\.?(\/|$)|\/\//.test(path)) return path;
  const [root = "", ...others] = roots;
  const parts = partsBelowBase(system.resolve(root, path), { system, roots: [root, ...others] });
  if (!parts) return system.posix.normalize(path);
  return parts.length === 0 ? "*" : `/${parts.join("/")}${path.endsWith("/") ? "/" : ""}`;
}
