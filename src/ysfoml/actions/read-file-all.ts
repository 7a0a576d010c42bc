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
  description: "Read a whole text file, an image, or the text of a PDF, Office file, mail, notebook or ZIP listing.",
  level: "low",
  parameters: { filename: text(), ...encoding },
  takesSeveralPaths: true,
  paths: { filename: "read" },
  async plan({ filename: file, encoding }, context) {
    const { view, budget, task, saving, spell } = context;
    const image = encoding === undefined ? await readImage(file, context) : undefined;
    if (image) return image;
    const noteRead = beginRead(view, file, { saving });
    const { note, pieces, scans, whole: readWhole } = await openReadable(view, file, encoding, task);
    const again = continuation(spell, { filename: file.name, encoding });
    const frame = new Frame(budget, `Content of ${label(file)}`, `End of ${label(file)}`, again(START));
    budget.reserve(note ?? "");
    const endLine = scans?.limitFrom(1, context) ?? Number.POSITIVE_INFINITY;
    const mayFit = (file.stat?.size ?? 0) <= Math.min(budget.left, LIMITS.textFileBytes) && !Number.isFinite(endLine);
    const whole = mayFit ? [...pieces].join("") : undefined;
    const {
      text,
      lastLine,
      next: cut,
    } = whole !== undefined && budget.take(whole)
      ? { text: whole, lastLine: endLine, next: undefined }
      : await excerpt(pieces, { start: START, endLine, numbered: false, budget, task });
    const next = cut ?? (Number.isFinite(endLine) ? { line: endLine + 1, column: 1 } : undefined);
    const attached = await scans?.pictures(1, lastLine, context);
    noteRead({ firstLine: 1, nextLine: saving ? undefined : next?.line, isCut: next !== undefined });
    return {
      text: frame.around(text, [note, attached?.note, next && cutNote(again(next))]),
      images: attached?.images,
      value: saving ? readWhole() : undefined,
    };
  },
});
