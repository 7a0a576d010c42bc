import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import type { HunkRange } from "./hunks.ts";
import { charsetToAmend, editLines, joinLines, revertHunks, splitLines } from "./splice.ts";

/** What a person has changed in one proposed file. */
export interface Amendment {
  path: string;
  /** The whole file as they edited it. Its line ends do not matter, since the file keeps its own. */
  text?: string;
  /** Hunks of the diff from the old file to `text`, or to the proposal if there is no `text`. See `rangeOf`. */
  untickedHunks?: readonly HunkRange[];
  /** The file's encoding, where they have corrected a guess. */
  encoding?: string;
}

/** The bytes of a proposed file once it is amended. `named` is the encoding that the document gave, if any. */
export function amendedBytes(
  [oldBytes, newBytes]: readonly [Buffer, Buffer],
  { path, text, untickedHunks = [] }: Amendment,
  named: string | undefined,
): Buffer {
  try {
    const found = charsetToAmend(oldBytes, newBytes, named);
    if (!found) throw new Refusal("It is a binary file.");
    const { charset, fitsOld } = found;
    if (!fitsOld && untickedHunks.length > 0)
      throw new Refusal("Its encoding changes, so its hunks go together. Approve or reject the file whole.");
    const old = fitsOld ? splitLines(oldBytes, charset) : [];
    const proposed = splitLines(newBytes, charset);
    const edited = text === undefined ? proposed : editLines(old, proposed, text, charset);
    return joinLines(revertHunks(old, edited, untickedHunks), charset);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // The encoder's advice to name another encoding is meant for an agent.
    const cause = error.message.replace(/, or name the file's real encoding.*/, ".");
    throw new Refusal(`${quote(path)} cannot be amended. ${cause}`);
  }
}
