import { Refusal } from "../../common/errors.ts";
import { count } from "../../common/words.ts";
import { encode } from "../../formats/text/encoding.ts";
import { countLines } from "../../formats/text/text.ts";
import { appendText, newCharset, readPinned } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { defineAction } from "../action.ts";
import { encoding, text } from "../parameters.ts";
import { label, withEncodingNote } from "../results/frame.ts";
import { requireWritable } from "./create.ts";

export const append = defineAction({
  name: "append",
  tool: "append_file",
  description: "Add content at the end of a file, with nothing between. Creates the file if absent.",
  level: "medium",
  additive: true,
  parameters: { filename: text(), ...encoding },
  paths: { filename: "write" },
  content: "required",
  plan({ filename: file, content, encoding }, { view }) {
    requireWritable(file);
    const summary = `append ${label(file)}: ${count(countLines(content), "line")}${file.stat ? "" : ", as a new file"}.`;
    if (!file.secret) return { text: withEncodingNote(summary, appendText(view, file, content, encoding)) };
    appendToSecret(view, file, content, encoding);
    return { text: summary };
  },
});

/** Falls back to adding plain bytes, because a refusal about the encoding would reveal something of the secret. */
function appendToSecret(view: View, file: Place, content: string, encoding: string | undefined): void {
  const plain = encode(content, newCharset(encoding));
  try {
    appendText(view, file, content, encoding);
  } catch (error) {
    if (!(error instanceof Refusal) || !file.stat) throw error;
    view.files.writeFile(file.path, Buffer.concat([readPinned(view, file), plain]));
  }
}
