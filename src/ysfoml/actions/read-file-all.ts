import { LIMITS } from "../../common/limits.ts";
import { beginRead } from "../../workspace/view/reads.ts";
import { defineAction } from "../action.ts";
import { encoding, text } from "../parameters.ts";
import { excerpt } from "../results/excerpt.ts";
import { cutNote, Frame, label } from "../results/frame.ts";
import { continuation } from "./read-file-lines.ts";
import { readImage } from "./read-image.ts";
import { openReadable } from "./readable.ts";

const START = { line: 1, column: 1 };

export const readFileAll = defineAction({
  name: "readFileAll",
  tool: "read_file_all",
  description: "Read a whole text file, an image, or the text of a PDF, Office file, notebook or ZIP listing.",
  level: "low",
  parameters: { filename: text(), ...encoding },
  takesSeveralPaths: true,
  paths: { filename: "read" },
  async plan({ filename: file, encoding }, { view, budget, task, saving, spell }) {
    const image = encoding === undefined ? await readImage(file, { view, task, budget }) : undefined;
    if (image) return image;
    const noteRead = beginRead(view, file, { saving });
    const { note, pieces, whole: readWhole } = await openReadable(view, file, encoding, task);
    const again = continuation(spell, { filename: file.name, encoding });
    const frame = new Frame(budget, `Content of ${label(file)}`, `End of ${label(file)}`, again(START));
    budget.reserve(note ?? "");
    const whole =
      (file.stat?.size ?? 0) <= Math.min(budget.left, LIMITS.textFileBytes) ? [...pieces].join("") : undefined;
    const { text, next } =
      whole !== undefined && budget.take(whole)
        ? { text: whole, next: undefined }
        : await excerpt(pieces, { start: START, endLine: Number.POSITIVE_INFINITY, numbered: false, budget, task });
    noteRead({ firstLine: 1, nextLine: saving ? undefined : next?.line, isCut: next !== undefined });
    return {
      text: frame.around(text, [note, next && cutNote(again(next))]),
      value: saving ? readWhole() : undefined,
    };
  },
});
