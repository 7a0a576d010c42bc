import type { Task } from "../../common/task.ts";
import { countCodePoints } from "../../formats/text/text.ts";
import type { Budget } from "./budget.ts";
import { type LinePart, linesFrom } from "./lines.ts";

export interface Position {
  line: number;
  column: number;
}

interface Excerpt {
  text: string;
  /** The last line that it reaches; 0 if it has none. */
  lastLine: number;
  /** Where to go on from, if the room ran out. */
  next?: Position;
}

interface ExcerptOptions {
  start: Position;
  endLine: number;
  /** Prefix each line with `[N]: ` and end it in LF. Otherwise the text is given exactly. */
  numbered: boolean;
  budget: Budget;
  task: Task;
}

/** As much of a text as fits, cut between lines unless a single line is too long. */
export async function excerpt(pieces: Iterable<string>, options: ExcerptOptions): Promise<Excerpt> {
  const { start, endLine, numbered, budget, task } = options;
  const lines: string[] = [];
  let open = "";
  let lastLine = 0;
  const cut = (part: LinePart, prefix: string): Excerpt => {
    if (lines.length > 0)
      return { text: lines.join(""), lastLine: part.line - 1, next: { line: part.line, column: 1 } };
    budget.reserve(prefix);
    const head = budget.takeHead(part.text);
    return {
      text: open + prefix + head,
      lastLine: part.line,
      next: { line: part.line, column: part.column + countCodePoints(head) },
    };
  };
  for await (const batch of linesFrom(pieces, start, task)) {
    for (const part of batch) {
      const prefix = numbered && part.line !== lastLine ? `[${part.line}]: ` : "";
      const text = prefix + part.text + (numbered && part.end !== undefined ? "\n" : (part.end ?? ""));
      if (!budget.take(text)) return cut(part, prefix);
      lastLine = part.line;
      open += text;
      if (part.end === undefined) continue;
      lines.push(open);
      open = "";
      if (lastLine >= endLine) return { text: lines.join(""), lastLine };
    }
  }
  return { text: lines.join(""), lastLine };
}
