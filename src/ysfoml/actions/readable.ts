import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { byteSize, quote } from "../../common/words.ts";
import type { FileFormat } from "../../formats/extract/extract.ts";
import { decode } from "../../formats/text/encoding.ts";
import { readHead, readPinned, requireFile, streamText } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { encodingNote } from "../results/frame.ts";

const MOST_EXTRACTED_BYTES = 50 * MIB;

/** The text of a text file, or the text extracted from a file of another format. */
export interface Readable {
  pieces: Iterable<string>;
  /** What the reader should know of how the text was got. */
  note: string | undefined;
  /** Returns the whole text, and pins the file. */
  whole(): string;
}

export function formatOf(view: View, file: Place): FileFormat | undefined {
  if (/\.docx$/i.test(file.path)) return "DOCX";
  return /\.pdf$/i.test(file.path) || /^%PDF-\d/.test(readHead(view, file).toString("latin1", 0, 6))
    ? "PDF"
    : undefined;
}

/** Naming an encoding asks for the file's own bytes as text, whatever it is. */
export async function openReadable(
  view: View,
  file: Place,
  encoding: string | undefined,
  task: Task,
): Promise<Readable> {
  const { size } = requireFile(file);
  const kind = encoding === undefined ? formatOf(view, file) : undefined;
  if (!kind) {
    const { charset, pieces } = streamText(view, file, encoding);
    return { pieces, note: encodingNote(charset), whole: () => decode(readPinned(view, file), charset) };
  }
  if (size > MOST_EXTRACTED_BYTES) {
    throw new Refusal(
      `${quote(file.name)} is ${byteSize(size)}, over the limit of ${byteSize(MOST_EXTRACTED_BYTES)} for a ${kind}. Ask the user for a part of it.`,
    );
  }
  const { extractText } = await import("../../formats/extract/extract.ts");
  const text = await extractText(file.name, kind, readPinned(view, file), task);
  const note =
    text.trim() === ""
      ? `[This ${kind} holds no text. It may be a scan; pictures are not read.]`
      : `[Text taken from a ${kind}; it cannot be edited here.]`;
  return { pieces: [text], note, whole: () => text };
}
