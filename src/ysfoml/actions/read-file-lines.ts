import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { count, quote } from "../../common/words.ts";
import { beginRead } from "../../workspace/view/reads.ts";
import { type Context, defineAction } from "../action.ts";
import { encoding, text, unlisted, whole } from "../parameters.ts";
import { Budget } from "../results/budget.ts";
import { excerpt, type Position } from "../results/excerpt.ts";
import { cutNote, Frame, label } from "../results/frame.ts";
import { countStreamedLines } from "../results/lines.ts";
import { openReadable } from "./readable.ts";

export function continuation(spell: Context["spell"], values: Record<string, unknown>): (next: Position) => string {
  return ({ line, column }) =>
    spell("readFileLines", { ...values, startLine: line, startColumn: column > 1 ? column : undefined });
}

export const readFileLines = defineAction({
  name: "readFileLines",
  tool: "read_file_lines",
  description:
    "Read numbered lines of a file of any size. Lines count from 1; a negative startLine counts from the end.",
  level: "low",
  parameters: {
    filename: text(),
    startLine: z.int().optional(),
    endLine: whole(-1).optional(),
    startColumn: whole(1).optional(),
    ...encoding,
    head: unlisted(whole(1)),
    tail: unlisted(whole(1)),
    offset: unlisted(z.int()),
    limit: unlisted(whole(1)),
  },
  takesSeveralPaths: true,
  paths: { filename: "read" },
  check({ startLine = 1, endLine = -1, head, tail, offset }) {
    if (tail !== undefined && (head ?? offset) !== undefined) return "tail cannot go with head or offset. Give one.";
    return endLine !== -1 && endLine < Math.max(1, startLine)
      ? `endLine ${endLine} lies before the start. Raise it, or leave it out.`
      : undefined;
  },
  async plan({ filename: file, startColumn = 1, encoding, ...asked }, context) {
    const { view, budget, task, saving, spell } = context;
    const noteRead = beginRead(view, file, { saving });
    const { note, pieces, scans } = await openReadable(view, file, encoding, task);
    const startLine = asked.startLine ?? asked.offset ?? (asked.tail ? -asked.tail : 1);
    const line = Math.max(1, startLine < 0 ? (await countStreamedLines(pieces, task)) + 1 + startLine : startLine);
    const length = asked.limit ?? asked.head;
    const endLine = asked.endLine ?? (length === undefined ? -1 : line + length - 1);
    const range = {
      start: { line, column: startColumn },
      endLine: endLine === -1 ? Number.POSITIVE_INFINITY : endLine,
      task,
    };
    const again = continuation(spell, { filename: file.name, endLine: endLine === -1 ? undefined : endLine, encoding });
    const heading = `Content of ${label(file)} (Lines ${line}-${endLine === -1 ? "End" : endLine})`;
    const frame = new Frame(budget, heading, `End of ${label(file)}`, again(range.start));
    budget.reserve(note ?? "");

    const limit = Math.min(range.endLine, scans?.limitFrom(line, context) ?? range.endLine);
    const { text, lastLine, next: cut } = await excerpt(pieces, { ...range, endLine: limit, numbered: true, budget });
    const next = cut ?? (limit < range.endLine ? { line: limit + 1, column: 1 } : undefined);
    if (lastLine === 0 && line > 1) {
      const lines = count(await countStreamedLines(pieces, task), "line");
      throw new Refusal(`Line ${line} is past the end: ${quote(file.name)} has ${lines}. Use a lower startLine.`);
    }
    const saved = saving
      ? await excerpt(pieces, { ...range, numbered: false, budget: new Budget(LIMITS.textFileBytes) })
      : undefined;
    if (saved?.next) throw new Refusal("These lines are over the limit for a variable. Save fewer.");
    const nextLine = next?.line ?? (lastLine === endLine ? lastLine + 1 : undefined);
    noteRead({ firstLine: line, nextLine, isCut: next !== undefined });
    const attached = await scans?.pictures(line, lastLine, context);
    const notes = [note, attached?.note, next && cutNote(again(next))];
    return { text: frame.around(text, notes), images: attached?.images, value: saved?.text };
  },
});
