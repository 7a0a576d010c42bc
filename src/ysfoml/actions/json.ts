import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { byteSize, count, quote } from "../../common/words.ts";
import type { JsonMatch } from "../../formats/json/index.ts";
import { readForEdit, requireFile, writeText } from "../../workspace/view/text-file.ts";
import { defineAction } from "../action.ts";
import { encoding, skip, text } from "../parameters.ts";
import type { Budget } from "../results/budget.ts";
import { cutNote, encodingNote, Frame, label, pastEndNote, withEncodingNote } from "../results/frame.ts";

/** A file of tiny values takes some thirty times its size in memory. */
const MOST_BYTES = 16 * MIB;

export const json = defineAction({
  name: "json",
  tool: [
    {
      name: "read_json",
      description: "Read the values at an RFC 9535 path, such as $.a[0].b, in a JSON file.",
      level: "low",
      destructive: false,
      fixed: { mode: "read", content: undefined },
    },
    {
      name: "edit_json",
      description:
        "Set the matches of an RFC 9535 path to the JSON value in content, adding a missing last key, or delete them. Keeps comments and layout.",
      level: "medium",
      destructive: true,
      fixed: { skip: undefined },
      defaults: { mode: "write" },
    },
  ],
  description:
    "Read, write or delete the values at an RFC 9535 path. mode:write sets them to the JSON value in the content, adding a missing last key. Keeps comments and layout.",
  level: "low",
  levelFor: ({ mode = "read" }) => (mode === "read" ? "low" : "medium"),
  extension: true,
  parameters: {
    filename: text(),
    jsonPath: text(),
    mode: z.enum(["read", "write", "delete"]).optional(),
    ...skip,
    ...encoding,
  },
  paths: { filename: "read" },
  content: "optional",
  contentIsJson: true,
  async plan({ filename: file, jsonPath, mode = "read", content, skip = 0, encoding }, { view, budget, spell }) {
    if (requireFile(file).size > MOST_BYTES) {
      throw new Refusal(
        `${quote(file.name)} is over the limit of ${byteSize(MOST_BYTES)} for JSON. Use searchFiles, readFileLines or editFile.`,
      );
    }
    const { readJson, writeJson, deleteJson } = await import("../../formats/json/index.ts");
    const { text, charset } = readForEdit(view, file, encoding);
    const source = { name: file.name, text, note: encodingNote(charset) };
    if (mode === "read") {
      const matches = readJson(source, jsonPath);
      const again = (from: number): string => spell("json", { filename: file.name, jsonPath, encoding, skip: from });
      const frame = new Frame(budget, `JSON at ${quote(jsonPath)} in ${label(file)}`, "End JSON", again(skip));
      budget.reserve(encodingNote(charset) ?? "");
      const { body, note } = matchesFrom(matches, skip, budget, again);
      const notes = [encodingNote(charset), note];
      return {
        text: frame.around(matches.length > 0 ? body : `${quote(jsonPath)} not found.`, notes),
        value: matches.length === 1 ? matches[0]?.value : matches.map(({ value }) => value),
        count: matches.length,
      };
    }
    const change = mode === "write" ? writeJson(source, jsonPath, content) : deleteJson(source, jsonPath);
    const total = change.matches + change.added;
    if (total > 0) writeText(view, file, { text: change.text, charset });
    const done = `${mode === "write" ? "set" : "deleted"} ${count(total, "value")}${change.added > 0 ? ` (${change.added} new)` : ""}`;
    const summary = total > 0 ? `${done} at ${quote(jsonPath)}` : `${quote(jsonPath)} not found, so nothing changes`;
    return { text: withEncodingNote(`json ${label(file)}: ${summary}.`, charset), count: total };
  },
});

/** One value can outgrow a result, so here `skip` counts the characters already given. */
function matchesFrom(
  matches: readonly JsonMatch[],
  skip: number,
  budget: Budget,
  again: (skip: number) => string,
): { body: string; note?: string } {
  let [body, passed] = ["", 0];
  for (const { path, source } of matches) {
    const row = `${path}: ${source}\n`;
    const rest = passed + row.length <= skip ? "" : row.slice(Math.max(0, skip - passed));
    passed += row.length;
    if (budget.take(rest)) body += rest;
    else {
      const head = body + budget.takeHead(rest);
      const whole = head.slice(0, head.lastIndexOf("\n") + 1) || head;
      return { body: whole, note: cutNote(again(skip + whole.length)) };
    }
  }
  return { body, note: pastEndNote(skip, passed) };
}
