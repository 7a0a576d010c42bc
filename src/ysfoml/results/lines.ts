import type { Task } from "../../common/task.ts";
import { advanceCodePoints, countCodePoints, occurrences } from "../../formats/text/text.ts";

/** A line, or a part of a line that is longer than one piece of the text. */
export interface LinePart {
  line: number;
  /** Of its first character. */
  column: number;
  /** Without the line end. */
  text: string;
  /** The line end; "" at the end of a text that has none; undefined where the line goes on. */
  end: string | undefined;
}

export async function countStreamedLines(pieces: Iterable<string>, task: Task): Promise<number> {
  let [lineEnds, isOpen] = [0, false];
  for (const piece of pieces) {
    lineEnds += occurrences(piece, "\n");
    if (piece !== "") isOpen = !piece.endsWith("\n");
    await task.checkpoint();
  }
  return lineEnds + Number(isOpen);
}

/** Yields, a batch at a time, the text from a line and column on. Memory stays flat however long the file or its lines. */
export async function* linesFrom(
  pieces: Iterable<string>,
  start: { line: number; column: number },
  task: Task,
): AsyncGenerator<LinePart[]> {
  let [line, column] = [1, 1];
  let heldReturn = "";
  const partOf = (text: string, end: string | undefined): LinePart[] => {
    const skip = line === start.line ? Math.max(0, start.column - column) : 0;
    const rest = skip > 0 ? text.slice(advanceCodePoints(text, skip)) : text;
    return rest === "" && end === undefined ? [] : [{ line, column: column + skip, text: rest, end }];
  };
  for (const piece of pieces) {
    // A CR at the edge of a piece may be half of a line end.
    const joined = heldReturn + piece;
    heldReturn = joined.endsWith("\r") ? "\r" : "";
    const text = heldReturn ? joined.slice(0, -1) : joined;
    const batch: LinePart[] = [];
    let from = 0;
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", from)) {
      if (line >= start.line) {
        const end = text[at - 1] === "\r" ? "\r\n" : "\n";
        batch.push(...partOf(text.slice(from, at + 1 - end.length), end));
      }
      line++;
      column = 1;
      from = at + 1;
    }
    if (line >= start.line) {
      batch.push(...partOf(text.slice(from), undefined));
      column += countCodePoints(text.slice(from));
    }
    if (batch.length > 0) yield batch;
    await task.checkpoint();
  }
  if (line >= start.line && (column > 1 || heldReturn)) yield partOf(heldReturn, "");
}
