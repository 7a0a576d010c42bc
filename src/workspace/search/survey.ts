// ripgrep takes a file with no mark for UTF-8, and one with a NUL for binary. A survey finds the files that are neither.
import { isUtf8 } from "node:buffer";
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { readBytes } from "../../storage/content.ts";
import type { Tree } from "../disk/tree.ts";
import type { Pattern } from "./ripgrep.ts";
import type { SearchScope } from "./scope.ts";
import { listFiles, type SearchContext } from "./sources.ts";

const REMEMBERED_MS = 60_000;
const LARGEST_CHECKED = 2 * MIB;

/** A survey reads every file once more, so searches that follow each other share one where that is safe enough. */
const recent = new Map<string, string[]>();

/** Whether a pattern names letters outside ASCII, may only pass over some, or can match none. */
function reachOf({ text, isLiteral }: Pattern): "letters" | "wildcard" | "ascii" {
  if (/[^\t -~]/.test(text) || (!isLiteral && /\\[pPxuU]/.test(text))) return "letters";
  return !isLiteral && /[.]|\[\^|\[:\^|\\[wWSDB]/.test(text.replace(/\\[.\\[]/g, "")) ? "wildcard" : "ascii";
}

/** A bundle or a table of encodings often holds U+FFFD itself, and ripgrep reads it rightly all the same. */
function isPlainUtf8(disk: Tree, path: string): boolean {
  const { size = Number.POSITIVE_INFINITY } = disk.stat(path) ?? {};
  const bytes = size <= LARGEST_CHECKED && readBytes(disk.content(path), size);
  return bytes && isUtf8(bytes) && !bytes.includes(0);
}

export interface Survey {
  paths: string[];
  /** It is an earlier search's, and so lacks any file that has come since. */
  isRemembered: boolean;
}

/**
 * The files in which ripgrep could miss a match without a sign. There are none if the pattern is all ASCII and the
 * search itself will name the files that it skips.
 */
export async function survey(context: SearchContext, scope: SearchScope, { afresh = false } = {}): Promise<Survey> {
  const reach = reachOf(context.pattern);
  const checks = [
    // Told that a file is UTF-8, ripgrep puts U+FFFD for each byte that is not.
    ...(reach === "ascii" ? [] : [{ flag: "--encoding=utf-8", sign: "\\x{FFFD}" }]),
    ...(scope.skipsByName ? [{ flag: "--text", sign: "\\x00" }] : []),
  ];
  if (checks.length === 0) return { paths: [], isRemembered: false };
  const pattern = { text: checks.map(({ sign }) => sign).join("|"), isLiteral: false, ignoreCase: false, context: 0 };
  const flags = [...checks.map(({ flag }) => flag), ...scope.flags()];
  const key = [context.view.disk.root, ...flags].join("\0");
  const known = afresh || reach === "letters" ? undefined : recent.get(key);
  if (known) return { paths: known, isRemembered: true };
  const paths: string[] = [];
  await context.task.each("Looking at files", await listFiles({ ...context, pattern }, flags), (path) => {
    if (!unlessFailing(isExpected, () => isPlainUtf8(context.view.disk, path))) paths.push(path);
  });
  if (!context.signal.aborted) {
    recent.set(key, paths);
    setTimeout(() => recent.delete(key), REMEMBERED_MS).unref();
  }
  return { paths, isRemembered: false };
}
