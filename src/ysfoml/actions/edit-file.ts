import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { count, listSome, quote, shorten } from "../../common/words.ts";
import { type Applied, Editor, type TextEdit } from "../../formats/edit/editor.ts";
import { PAIR_SYNTAX, type Pair, parsePairs } from "../../formats/edit/pairs.ts";
import { newCharset, readForEdit, writeText } from "../../workspace/view/text-file.ts";
import { defineAction } from "../action.ts";
import { meaningsOf } from "../aliases.ts";
import { encoding, flag, text, unlisted } from "../parameters.ts";
import { label, withEncodingNote } from "../results/frame.ts";
import { requireWritable } from "./create.ts";
import { editWordFile, isWordFile } from "./edit-document.ts";

const MOST_REMARKS = 5;

const textEdit = z.strictObject({ oldString: z.string(), newString: z.string(), replaceAll: z.boolean().optional() });

/** Some clients send a list as JSON text, and each edit's keys have as many spellings as a call's. */
function readEdits(given: unknown): TextEdit[] | undefined {
  const respell = (key: string): string =>
    Object.keys(textEdit.shape).find((name) =>
      meaningsOf(key).some((each) => each.toLowerCase() === name.toLowerCase()),
    ) ?? key;
  const items = [typeof given === "string" ? parseObject(given) : given].flat();
  const respelled = items.map((item) =>
    Object.fromEntries(Object.entries(item ?? {}).map(([key, value]) => [respell(key), value])),
  );
  return z.array(textEdit).min(1).safeParse(respelled).data;
}

const edits = z.unknown().transform((given, context) => {
  const read = readEdits(given);
  if (!read) context.addIssue({ code: "custom", message: 'a list of {"old_string":…,"new_string":…}' });
  return read ?? z.NEVER;
});

export const editFile = defineAction({
  name: "editFile",
  tool: "edit_file",
  description: `Change part of a text or Word file. Content is one or more pairs, applied in order, each matching in one place unless match is set:\n${PAIR_SYNTAX}`,
  level: "medium",
  extension: true,
  parameters: {
    filename: text(),
    match: z.enum(["first", "all"]).optional(),
    track: flag(),
    ...encoding,
    oldString: unlisted(z.string()),
    newString: unlisted(z.string()),
    replaceAll: unlisted(z.boolean()),
    edits: unlisted(edits),
  },
  paths: { filename: "read" },
  content: "required",
  insteadOfContent: ["oldString", "newString", "edits"],
  contentSyntax: `Its content is one or more pairs:\n${PAIR_SYNTAX}`,
  check({ oldString, newString, edits }) {
    if ((oldString === undefined) !== (newString === undefined))
      return "old_string and new_string go together. Give both.";
    return edits && oldString !== undefined ? "Give edits or old_string, not both." : undefined;
  },
  async plan(
    { filename: file, content, match, encoding, oldString, newString = "", replaceAll, edits, track },
    context,
  ) {
    const { view, task } = context;
    const texts = oldString === undefined ? edits : [{ oldString, newString }];
    const changes: (Pair | TextEdit)[] = texts && !content.includes("SEARCH") ? texts : parsePairs(content);
    const rule = match ?? (replaceAll ? "all" : undefined);
    const noun = changes === texts ? "Edit" : "Pair";
    if (isWordFile(view, file, { track, encoding })) {
      const edits = changes.map((change) => ({
        ...change,
        rule: "replaceAll" in change && change.replaceAll ? "all" : rule,
      }));
      const { report, count } = await editWordFile(file, { edits, track, noun }, context);
      return { text: `editFile ${label(file)}: ${report}`, count };
    }
    const isNew = !file.stat && changes[0] !== undefined && hasEmptySearch(changes[0]);
    if (isNew) requireWritable(file);
    const { text, charset } = isNew ? { text: "", charset: newCharset(encoding) } : readForEdit(view, file, encoding);
    const editor = new Editor(text);
    const applied: Applied[] = [];
    for (const [index, change] of changes.entries()) {
      await task.checkpoint();
      try {
        applied.push(
          "lines" in change ? editor.apply(change, rule) : editor.applyText({ replaceAll: rule === "all", ...change }),
        );
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        const name = noun.toLowerCase();
        const counting =
          index > 0 ? `\nLine numbers count the earlier ${name}s as done. None was kept: send them all.` : "";
        const where = `In ${quote(file.name)}, ${name} ${index + 1} of ${changes.length}`;
        throw new Refusal(withEncodingNote(`${where} ${error.message}${counting}`, charset));
      }
    }
    writeText(view, file, { text: editor.pieces(), charset });

    const lines = applied.flatMap((each) => each.lines.map(String));
    const remarks = applied.flatMap((each, index) =>
      remarksOn(each, changes[index]).map((remark) => `${noun} ${index + 1} ${remark}`),
    );
    const done = isNew ? "a new file" : `${count(lines.length, "replacement")}, at line ${listSome(lines)}`;
    return {
      text: withEncodingNote([`editFile ${label(file)}: ${done}.`, ...someRemarks(remarks)].join(" "), charset),
      count: lines.length,
    };
  },
});

const hasEmptySearch = (change: Pair | TextEdit): boolean =>
  "lines" in change ? change.dividers[0] === 0 : change.oldString === "";

export function someRemarks(remarks: readonly string[]): string[] {
  const more = remarks.length > MOST_REMARKS ? [`Likewise ${remarks.length - MOST_REMARKS} more.`] : [];
  return [...remarks.slice(0, MOST_REMARKS), ...more];
}

function remarksOn({ allowance, isPart, outdents, stray }: Applied, change: Pair | TextEdit | undefined): string[] {
  const remarks = allowance ? [`was not exact: it differed in ${allowance}.`] : [];
  if (isPart) remarks.push("matched part of a line, and the rest of that line stays.");
  if (outdents) remarks.push("writes a line with less indentation than the one it matched. Check that this is meant.");
  if (stray)
    remarks.push(`writes the line ${quote(shorten(stray, 40))} to the file. If that was meant as a marker, remove it.`);
  else if (change && "lines" in change && change.dividers.length > 1)
    remarks.push("has several ======= lines; check the result.");
  return remarks;
}
