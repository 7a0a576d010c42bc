import { Refusal } from "../../common/errors.ts";
import { count, quote } from "../../common/words.ts";
import { advanceCodePoints, countLines, prevailingLineEnd, withLineEnd } from "../../formats/text/text.ts";
import { readForEdit, writeText } from "../../workspace/view/text-file.ts";
import { defineAction } from "../action.ts";
import { encoding, text, whole } from "../parameters.ts";
import { label, withEncodingNote } from "../results/frame.ts";

export const insertAt = defineAction({
  name: "insertAt",
  tool: "insert_at",
  description: "Insert content before a line and column, both from 1. A column past the end means the line's end.",
  level: "medium",
  additive: true,
  parameters: { filename: text(), lineNum: whole(0), colNum: whole(1), ...encoding },
  paths: { filename: "read" },
  content: "required",
  plan({ filename: file, lineNum, colNum, content, encoding }, { view }) {
    const { text, charset } = readForEdit(view, file, encoding);
    const lines = countLines(text);
    if (lineNum < 1 || lineNum > Math.max(1, lines)) {
      throw new Refusal(
        `Line ${lineNum} is out of range: ${quote(file.name)} has ${count(lines, "line")}. To add at the end, use append.`,
      );
    }
    const at = indexAt(text, lineNum, colNum);
    writeText(view, file, {
      text: text.slice(0, at) + withLineEnd(content, prevailingLineEnd(text)) + text.slice(at),
      charset,
    });
    return { text: withEncodingNote(`insertAt ${label(file)}: at line ${lineNum}, column ${colNum}.`, charset) };
  },
});

function indexAt(text: string, line: number, column: number): number {
  let start = 0;
  for (let passed = 1; passed < line; passed++) start = text.indexOf("\n", start) + 1;
  const next = text.indexOf("\n", start);
  const end = next < 0 ? text.length : next - Number(text[next - 1] === "\r");
  return start + advanceCodePoints(text.slice(start, end), column - 1);
}
