import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { byteSize, count, quote } from "../../common/words.ts";
import { findLiteral, prevailingLineEnd, withLineEnd } from "../../formats/text/text.ts";
import { readForEdit, writeText } from "../../workspace/view/text-file.ts";
import { defineAction } from "../action.ts";
import { encoding, flag, text } from "../parameters.ts";
import { label, withEncodingNote } from "../results/frame.ts";
import { editWordFile, isWordFile } from "./edit-document.ts";

/** Pieces are joined in batches, since millions of small strings take far more memory than their text. */
const BATCH = 10_000;

export const replaceInFile = defineAction({
  name: "replaceInFile",
  tool: "replace_in_file",
  description: "Replace every occurrence of a literal text in a text or Word file. track writes tracked changes.",
  level: "medium",
  parameters: { filename: text(), searchString: text(), newString: z.string(), track: flag(), ...encoding },
  paths: { filename: "read" },
  async plan({ filename: file, searchString, newString, track, encoding }, context) {
    const { view, task } = context;
    const notFound = `${quote(searchString)} not found, so nothing changes. Read the file for its exact text`;
    if (isWordFile(view, file, { track, encoding })) {
      const edit = { oldString: searchString, newString, rule: "all", mayMiss: true } as const;
      const { report, count } = await editWordFile(file, { edits: [edit], track, noun: "Search" }, context);
      return { text: `replaceInFile ${label(file)}: ${count > 0 ? report : `${notFound}.`}`, count };
    }
    const { text, charset } = readForEdit(view, file, encoding);
    const replacement = newString.includes("\n") ? withLineEnd(newString, prevailingLineEnd(text)) : newString;
    const batches: string[] = [];
    const between: string[] = [];
    let [done, found, length] = [0, 0, text.length];
    for (const { start, end } of findLiteral(text, searchString)) {
      between.push(text.slice(done, start));
      done = end;
      length += replacement.length - (end - start);
      if (length > LIMITS.textFileBytes) {
        throw new Refusal(
          `This would grow ${quote(file.name)} past the limit of ${byteSize(LIMITS.textFileBytes)}. Replace less.`,
        );
      }
      if (++found % BATCH > 0) continue;
      batches.push(between.splice(0).join(replacement));
      await task.checkpoint();
    }
    const pieces = [...batches, ...between].flatMap((piece) => [piece, replacement]);
    if (found > 0) writeText(view, file, { text: [...pieces, text.slice(done)], charset });
    const summary = found > 0 ? count(found, "replacement") : notFound;
    return { text: withEncodingNote(`replaceInFile ${label(file)}: ${summary}.`, charset), count: found };
  },
});
