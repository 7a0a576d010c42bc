import { Refusal } from "../../common/errors.ts";
import { Cancelled, type Task } from "../../common/task.ts";
import { describeFormat, type FileFormat } from "../../formats/extract/formats.ts";
import { decode } from "../../formats/text/encoding.ts";
import { extractedText, formatAt } from "../../workspace/view/extracted.ts";
import { readPinned, streamText } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { encodingNote } from "../results/frame.ts";

const NOTEBOOK =
  "[A notebook's cells. To change cell N, use edit_json (action:json, mode:write) with jsonPath $.cells[N].source and a JSON list of its lines. encoding:utf-8 shows the file itself.]";

/** The text of a text file, or the text extracted from a file of another format. */
export interface Readable {
  pieces: Iterable<string>;
  /** What the reader should know of how the text was got. */
  note: string | undefined;
  /** Returns the whole text, and pins the file. */
  whole(): string;
}

/** Naming an encoding asks for the file's own bytes as text, whatever it is. */
export async function openReadable(
  view: View,
  file: Place,
  encoding: string | undefined,
  task: Task,
): Promise<Readable> {
  const format = encoding === undefined ? formatAt(view, file) : undefined;
  if (!format) return openText(view, file, encoding);
  if (format === "notebook") return openNotebook(view, file, task);
  const text = await extractedText(view, file, format, task);
  const whole = (): string => {
    view.files.pin(file.path);
    return text;
  };
  return { pieces: [text], note: noteOn(format, text), whole };
}

function openText(view: View, file: Place, encoding?: string): Readable {
  const { charset, pieces } = streamText(view, file, encoding);
  return { pieces, note: encodingNote(charset), whole: () => decode(readPinned(view, file), charset) };
}

/** A variable gets the file itself, so that a copy made from it is still a notebook. */
async function openNotebook(view: View, file: Place, task: Task): Promise<Readable> {
  try {
    const pieces = [await extractedText(view, file, "notebook", task)];
    return { pieces, note: NOTEBOOK, whole: () => openText(view, file).whole() };
  } catch (error) {
    if (!(error instanceof Refusal) || error instanceof Cancelled) throw error;
    // A notebook that a merge has broken must be seen in order to be mended.
    return { ...openText(view, file), note: "[Shown as plain text, since it is too large or is no valid notebook.]" };
  }
}

function noteOn(format: FileFormat, text: string): string {
  if (format === "ZIP") return "[The listing of a ZIP. To read what it holds, use unzip_file.]";
  if (format === "XLSX") return "[Text taken from an XLSX. read_cells gives addresses, and set_cells changes cells.]";
  return text.trim() === ""
    ? `[This ${format} holds no text. It may be a scan; pictures are not read.]`
    : `[Text taken from ${describeFormat(format)}; it cannot be edited here.]`;
}
