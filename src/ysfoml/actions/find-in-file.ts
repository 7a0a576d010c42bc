import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import { countCodePoints, occurrences } from "../../formats/text/text.ts";
import { defineAction } from "../action.ts";
import { encoding, skip, text } from "../parameters.ts";
import type { Position } from "../results/excerpt.ts";
import { Frame, label } from "../results/frame.ts";
import { Listing } from "../results/listing.ts";
import { openReadable } from "./readable.ts";

export const findInFile = defineAction({
  name: "findInFile",
  tool: "find_in_file",
  description: "Give the line and column of each occurrence of a literal text in one file.",
  level: "low",
  parameters: { filename: text(), searchString: text(), ...skip, ...encoding },
  paths: { filename: "read" },
  seeks: ["searchString"],
  async plan({ filename: file, searchString, skip = 0, encoding }, { view, budget, task, saving, spell }) {
    const { note, pieces } = await openReadable(view, file, encoding, task);
    const again = (from: number): string =>
      spell("findInFile", { filename: file.name, searchString, encoding, skip: from });
    const heading = `Find In File Results for ${quote(searchString)} in ${label(file)}`;
    const frame = new Frame(budget, heading, "End Find In File Results", again(skip));
    const lead = "Found occurrences:\n";
    budget.reserve(lead + (note ?? ""));

    const listing = new Listing(budget, skip);
    for await (const positions of search(pieces, searchString.replaceAll("\r\n", "\n"), task)) {
      for (const { line, column } of positions) listing.add(() => `  - Line: ${line}, Column: ${column}\n`);
      if (listing.isFull && !saving) break;
    }
    const body = listing.total > 0 ? lead + listing.body : `${quote(searchString)} not found.`;
    return { text: frame.around(body, [note, listing.note(again)]), count: listing.total };
  },
});

function advance({ line, column }: Position, passed: string): Position {
  const lastLineStart = passed.lastIndexOf("\n") + 1;
  const columns = countCodePoints(passed.slice(lastLineStart));
  return lastLineStart === 0
    ? { line, column: column + columns }
    : { line: line + occurrences(passed, "\n"), column: 1 + columns };
}

/** Searches piece by piece, carrying over only the tail in which a match could still begin. */
async function* search(pieces: Iterable<string>, needle: string, task: Task): AsyncGenerator<Position[]> {
  let position: Position = { line: 1, column: 1 };
  let carried = "";
  for (const piece of pieces) {
    // The carried text has been converted already, but for a CR at its very end.
    const window = carried.slice(0, -1) + (carried.slice(-1) + piece).replaceAll("\r\n", "\n");
    const positions: Position[] = [];
    let [counted, searched] = [0, 0];
    for (let at = window.indexOf(needle); at >= 0; at = window.indexOf(needle, searched)) {
      position = advance(position, window.slice(counted, at));
      positions.push(position);
      [counted, searched] = [at, at + needle.length];
    }
    let keep = Math.max(searched, window.length - needle.length - 1);
    if (/[\udc00-\udfff]/.test(window.charAt(keep))) keep--;
    position = advance(position, window.slice(counted, keep));
    carried = window.slice(keep);
    yield positions;
    await task.checkpoint();
  }
}
