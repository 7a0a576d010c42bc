import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { count, listSome, quote, shorten } from "../../common/words.ts";
import { type Applied, Editor } from "../../formats/edit/editor.ts";
import { PAIR_SYNTAX, type Pair, parsePairs } from "../../formats/edit/pairs.ts";
import { readForEdit, writeText } from "../../workspace/view/text-file.ts";
import { defineAction } from "../action.ts";
import { encoding, text } from "../parameters.ts";
import { label, withEncodingNote } from "../results/frame.ts";

const MOST_REMARKS = 5;

export const editFile = defineAction({
  name: "editFile",
  tool: "edit_file",
  description: `Change part of a file. Content is one or more pairs, applied in order, each matching in one place unless match is set:\n${PAIR_SYNTAX}`,
  level: "medium",
  extension: true,
  parameters: { filename: text(), match: z.enum(["first", "all"]).optional(), ...encoding },
  paths: { filename: "read" },
  content: "required",
  async plan({ filename: file, content, match, encoding }, { view, task }) {
    const pairs = parsePairs(content);
    const { text, charset } = readForEdit(view, file, encoding);
    const editor = new Editor(text);
    const applied: Applied[] = [];
    for (const [index, pair] of pairs.entries()) {
      await task.checkpoint();
      try {
        applied.push(editor.apply(pair, match));
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        const counting =
          index > 0 ? "\nLine numbers count the earlier pairs as done. None was kept: send them all." : "";
        const where = `In ${quote(file.name)}, pair ${index + 1} of ${pairs.length}`;
        throw new Refusal(withEncodingNote(`${where} ${error.message}${counting}`, charset));
      }
    }
    writeText(view, file, { text: editor.pieces(), charset });

    const lines = applied.flatMap((each) => each.lines.map(String));
    const remarks = applied.flatMap((each, index) =>
      remarksOn(each, pairs[index]).map((remark) => `Pair ${index + 1} ${remark}`),
    );
    const summary = `editFile ${label(file)}: ${count(lines.length, "replacement")}, at line ${listSome(lines)}.`;
    const more = remarks.length > MOST_REMARKS ? [`Likewise ${remarks.length - MOST_REMARKS} more.`] : [];
    return {
      text: withEncodingNote([summary, ...remarks.slice(0, MOST_REMARKS), ...more].join(" "), charset),
      count: lines.length,
    };
  },
});

function remarksOn({ allowance, stray }: Applied, pair: Pair | undefined): string[] {
  const remarks = allowance ? [`was not exact: it differed in ${allowance}.`] : [];
  if (stray)
    remarks.push(`writes the line ${quote(shorten(stray, 40))} to the file. If that was meant as a marker, remove it.`);
  else if (pair?.dividers.length !== 1) remarks.push("has several ======= lines; check the result.");
  return remarks;
}
