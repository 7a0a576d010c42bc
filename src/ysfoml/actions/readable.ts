import { Refusal } from "../../common/errors.ts";
import { Cancelled, type Task } from "../../common/task.ts";
import { describeFormat, type FileFormat, isStoredAsText } from "../../formats/extract/formats.ts";
import { decode } from "../../formats/text/encoding.ts";
import { extractedText, formatAt } from "../../workspace/view/extracted.ts";
import { readPinned, streamText } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { encodingNote } from "../results/frame.ts";
import { ScannedPages } from "./scanned-pages.ts";

const NOTES = {
  mail: "[Text taken from a mail. encoding:utf-8 shows the file itself.]",
  notebook:
    "[A notebook's cells. To change cell N, use edit_json (action:json, mode:write) with jsonPath $.cells[N].source and a JSON list of its lines. encoding:utf-8 shows the file itself.]",
};

/** The text of a text file, or the text extracted from a file of another format. */
export interface Readable {
  pieces: Iterable<string>;
  /** What the reader should know of how the text was got. */
  note: string | undefined;
  /** Returns the whole text, and pins the file. */
  whole(): string;
  scans?: ScannedPages;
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
  if (isStoredAsText(format)) return openDecoded(view, file, format, task);
  const text = await extractedText(view, file, format, task);
  const whole = (): string => {
    view.files.pin(file.path);
    return text;
  };
  return {
    pieces: [text],
    note: noteOn(format, text),
    whole,
    scans: format === "PDF" ? new ScannedPages(view, file, text) : undefined,
  };
}

function openText(view: View, file: Place, encoding?: string): Readable {
  const { charset, pieces } = streamText(view, file, encoding);
  return { pieces, note: encodingNote(charset), whole: () => decode(readPinned(view, file), charset) };
}

/** A variable gets the file itself, so that a copy made from it is still a notebook or a mail. */
async function openDecoded(view: View, file: Place, format: keyof typeof NOTES, task: Task): Promise<Readable> {
  try {
    const pieces = [await extractedText(view, file, format, task)];
    return { pieces, note: NOTES[format], whole: () => openText(view, file).whole() };
  } catch (error) {
    if (!(error instanceof Refusal) || error instanceof Cancelled) throw error;
    // A notebook that a merge has broken must be seen in order to be mended.
    return { ...openText(view, file), note: `[Shown as plain text, since it is too large or is no valid ${format}.]` };
  }
}

function noteOn(format: FileFormat, text: string): string {
  if (format === "ZIP") return "[The listing of a ZIP. To read what it holds, use unzip_file.]";
  if (format === "XLSX") return "[Text taken from an XLSX. read_cells gives addresses, and set_cells changes cells.]";
  if (format === "DOCX" && text.trim() !== "")
    return "[Text taken from a DOCX, a line to a paragraph. edit_file and replace_in_file change it, and keep its formatting.]";
  return text.trim() === ""
    ? `[This ${format} holds no text. It may be a scan; pictures are not read.]`
    : `[Text taken from ${describeFormat(format)}; it cannot be edited here.]`;
}
