import * as z from "zod";
import { isExpected, Refusal } from "../../common/errors.ts";
import { count, quote } from "../../common/words.ts";
import type { Charset } from "../../formats/text/encoding.ts";
import { countLines, type LineEnd, prevailingLineEnd, withLineEnd } from "../../formats/text/text.ts";
import { newCharset, requireFile, streamText, writeText } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { defineAction } from "../action.ts";
import { encoding, text } from "../parameters.ts";
import { label } from "../results/frame.ts";

export const create = defineAction({
  name: "create",
  tool: "create_file",
  description: "Write a whole file, making its folders. Replaces an existing file; to change part of one, edit it.",
  level: "medium",
  parameters: { filename: text(), lineEndings: z.enum(["lf", "crlf"]).optional(), ...encoding },
  paths: { filename: "write" },
  content: "required",
  plan({ filename: file, content, lineEndings, encoding }, { view }) {
    requireWritable(file);
    const old = file.stat && existingStyle(view, file, encoding);
    const lineEnd = lineEndings ? (lineEndings === "crlf" ? "\r\n" : "\n") : old?.lineEnd;
    const charset = old?.charset ?? newCharset(encoding);
    writeText(view, file, { text: withLineEnd(content, lineEnd), charset, isWhole: true });
    const replaces = file.stat ? ", replacing the existing file" : "";
    return { text: `create ${label(file)}: ${count(countLines(content), "line")}${replaces}.`, isRoutine: !file.stat };
  },
});

export function requireWritable(file: Place): void {
  if (file.stat) requireFile(file);
  else if (/[\\/]$/.test(file.name))
    throw new Refusal(`${quote(file.name)} names a folder. Add a file name, or use createFolder.`);
}

/** The style that the file's replacement keeps. A binary file has none. */
function existingStyle(
  view: View,
  file: Place,
  encoding: string | undefined,
): { charset: Charset; lineEnd?: LineEnd } | undefined {
  view.files.pin(file.path);
  try {
    const { charset, pieces } = streamText(view, file, encoding);
    const [start = ""] = pieces;
    // Refusing what a guessed encoding cannot hold would tell the agent something of a secret.
    return {
      charset: file.secret && (charset.guessed || charset.statedBy) ? newCharset() : charset,
      lineEnd: prevailingLineEnd(start),
    };
  } catch (error) {
    if (isExpected(error)) return undefined;
    throw error;
  }
}
