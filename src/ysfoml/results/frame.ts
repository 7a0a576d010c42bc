import { quote } from "../../common/words.ts";
import type { Charset } from "../../formats/text/encoding.ts";
import type { Place } from "../../workspace/view/view.ts";
import type { Budget } from "./budget.ts";

/** Room for the note on a cut result, whose exact text is known only after the cut. */
const CUT_NOTE_ROOM = " ".repeat(110);

/** The heading and closing lines that YSFOML puts around a result. Our own notes follow the closing line. */
export class Frame {
  private readonly heading: string;
  private readonly closing: string;

  /** Sets aside room for the frame and for a call like `continuation`. */
  constructor(budget: Budget, heading: string, closing: string, continuation = "") {
    this.heading = `--- ${heading} ---\n`;
    this.closing = `--- ${closing} ---`;
    budget.reserve(this.heading + this.closing + continuation + CUT_NOTE_ROOM);
  }

  around(body: string, notes: readonly (string | undefined)[] = []): string {
    const lineEnd = body === "" || body.endsWith("\n") ? "" : "\n";
    return [this.heading + body + lineEnd + this.closing, ...notes].filter((line) => line).join("\n");
  }
}

export function cutNote(call: string): string {
  return `[Cut to fit. Continue with: ${call}]`;
}

/** Says that `skip` is too large, since an empty list would look as if nothing was found. */
export function pastEndNote(skip: number, total: number): string | undefined {
  return total > 0 && skip >= total ? `[skip is past the end. Use one below ${total}.]` : undefined;
}

/** The path as the reader should know it, with the real one where that differs. */
export function label(place: Place): string {
  return place.path === place.asked ? quote(place.path) : `${quote(place.asked)} (really ${quote(place.path)})`;
}

export function encodingNote(charset: Charset): string | undefined {
  const { encoding, guessed, statedBy } = charset;
  if (statedBy) return `[Read as ${encoding}, as ${statedBy} says.]`;
  if (!guessed) return undefined;
  if (encoding === "UTF-8") return "[UTF-8 with stray bytes, each shown as \ufffd. Edits keep them.]";
  return `[Not UTF-8; read as ${encoding}. If that looks wrong, name the encoding with encoding:NAME.]`;
}

export function withEncodingNote(summary: string, charset: Charset): string {
  const note = encodingNote(charset);
  return note ? `${summary} ${note}` : summary;
}
