// Takes a patch out of what it came in: Markdown fences with prose around them, and line ends that are not its own.
import { Refusal } from "../../common/errors.ts";
import { withoutReturn } from "../edit/pairs.ts";

const FENCE = /^(```|~~~)/;
const BARE_FENCE = /^(`{3,}|~{3,})\s*$/;
const PATCH_FENCE = /^(`{3,}|~{3,}) ?(u?diff|patch)\b/;
const HEADER = /^(@@|diff -|--- \S|\*\*\* (Begin Patch|\w+ File:)|Index: |From [0-9a-f]{40} )/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: it looks for a terminal's escape codes
const COLOURED_HEADER = /^(\x1b\[[\d;]*m)+(@@ |diff |--- )/m;

export function linesOfPatch(content: string): string[] {
  // A file may hold escape codes of its own, so taking them all out could change it.
  if (COLOURED_HEADER.test(content) && !/^@@/m.test(content))
    throw new Refusal("The patch has a terminal's colour codes in it. Make it again with --color=never.");
  const all = content.split("\n");
  if (!all.some((line) => line.startsWith("@@")) && /\r(@@|\*\*\* \w+ File:)/.test(all[0] ?? ""))
    throw new Refusal("The patch's lines end in CR alone. Send it with LF line ends.");
  // A diff of a CRLF file has a CR on the file's lines alone, and those are kept.
  const lines = all[0]?.endsWith("\r") ? all.map(withoutReturn) : all;
  const first = lines.findIndex((line) => FENCE.test(line) || HEADER.test(line));
  if (!FENCE.test(lines[first] ?? "")) return lines;
  const opensPatch = (at: number): boolean =>
    PATCH_FENCE.test(lines[at] ?? "") || (FENCE.test(lines[at] ?? "") && HEADER.test(lines[at + 1] ?? ""));
  const openers = [...lines.keys()].filter((at) => at === first || opensPatch(at));
  return openers.flatMap((at, index) => withoutProse(lines.slice(at + 1, openers[index + 1])));
}

/**
 * What follows an opening fence, less the closing one and the prose after it. The prose may have fences of its own, and
 * so may the patch, as context that lost its space.
 */
function withoutProse(lines: readonly string[]): string[] {
  const lastFence = lines.findLastIndex((line) => BARE_FENCE.test(line));
  const lastChange = lines.findLastIndex((line, at) => at < lastFence && /^([-+]|@@)/.test(line));
  const closer = lines.findIndex((line, at) => at > lastChange && BARE_FENCE.test(line));
  if (closer < 0) return [...lines];
  const unfenced = lines.findIndex((line, at) => at > closer && HEADER.test(line));
  return [...lines.slice(0, closer), "", ...(unfenced < 0 ? [] : lines.slice(unfenced))];
}
