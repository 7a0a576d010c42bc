// Rules and hooks judge a command's writes as the actions that would have done the same.

import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { byteSize } from "../../common/words.ts";
import type { Settings } from "../../config/settings.ts";
import type { Write } from "../../sandbox/writes.ts";
import { isBinary, placeOf, streamText } from "../../workspace/view/text-file.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Call } from "../../ysfoml/plan.ts";

function callOf(view: View, { path, before, after }: Write, content: string | undefined): Call {
  const isFolder = (after ?? before)?.kind === "folder";
  const verb = after ? "create" : "delete";
  return {
    action: isFolder ? `${verb}Folder` : verb,
    tool: `${verb}_${isFolder ? "folder" : "file"}`,
    level: after ? "medium" : "high",
    values: { [isFolder ? "foldername" : "filename"]: path },
    content,
    paths: [path],
    secret: view.isSecret(path),
    ok: true,
  };
}

/** Hooks get the text of each file, or a command would be a way round one that checks content. */
function textsForHooks(view: View, writes: readonly Write[], hooks: Settings["hooks"]): Map<string, string> {
  if (hooks.PreToolUse.length + hooks.PostToolUse.length === 0) return new Map();
  const files = writes.flatMap(({ path, after }) => (after?.kind === "file" ? [placeOf(view, path)] : []));
  const texts = files.filter((file) => !isBinary(view, file));
  if (texts.reduce((sum, { stat }) => sum + (stat?.size ?? 0), 0) <= LIMITS.documentBytes)
    return new Map(texts.map((file) => [file.path, [...streamText(view, file).pieces].join("")]));
  if (hooks.PreToolUse.length === 0) return new Map();
  throw new Refusal(
    `The command wrote over ${byteSize(LIMITS.documentBytes)} of text, more than the user's hooks can check. Have it write less, or to $TMPDIR.`,
  );
}

/** `view` has the writes staged. */
export function callsOf(view: View, writes: readonly Write[], hooks: Settings["hooks"]): Call[] {
  const texts = textsForHooks(view, writes, hooks);
  return writes.map((write) => callOf(view, write, texts.get(write.path)));
}
