// What editFile and replaceInFile do with a file that is not plain text.
import { Refusal } from "../../common/errors.ts";
import { count, listSome, quote } from "../../common/words.ts";
import {
  adviceFor,
  formatByName,
  formatOf,
  isCompoundFile,
  isStoredAsText,
  isZip,
} from "../../formats/extract/formats.ts";
import type { WordEdit } from "../../formats/word/edit.ts";
import { readHead, readPinned } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import type { Context } from "../action.ts";

/**
 * Whether the file is a Word file. Refuses any other document, and `track` for plain text. A file is told by its name
 * first, so that plain text costs no further read.
 */
export function isWordFile(
  view: View,
  file: Place,
  { track, encoding }: { track?: boolean; encoding?: string },
): boolean {
  const named = formatByName(file.path);
  if (named === "DOCX" && !file.stat?.size)
    throw new Refusal(
      `${quote(file.name)} ${file.stat ? "is empty" : "does not exist"}. Make a Word file with createDocx.`,
    );
  const head =
    named && !isStoredAsText(named) && file.stat?.kind === "file" && file.stat.size > 0
      ? readHead(view, file)
      : undefined;
  const format = head && formatOf(file.path, head);
  if (head && format === "DOCX" && isZip(head)) return true;
  if (head && format === "DOCX" && isCompoundFile(head))
    throw new Refusal(
      `${quote(file.name)} is encrypted, or in Word's old format. Ask the user for a .docx with no password.`,
    );
  // Naming an encoding asks for a PDF's own source, which may be all text.
  if (format && !(format === "PDF" && encoding)) throw new Refusal(`${quote(file.name)} ${adviceFor(format)}`);
  if (track)
    throw new Refusal(`${quote(file.name)} is no Word file, so changes to it cannot be tracked. Leave out track.`);
  return false;
}

interface Edits {
  edits: WordEdit[];
  track: boolean | undefined;
  /** What an edit is called in a message, such as "Pair". */
  noun: string;
}

/** Returns the number of replacements, and the sentences that report them. */
export async function editWordFile(
  file: Place,
  { edits, track, noun }: Edits,
  { view, task }: Context,
): Promise<{ count: number; report: string }> {
  const { runIsolated } = await import("../../formats/thread/isolated.ts");
  const input = { bytes: readPinned(view, file), edits, track, date: `${new Date().toISOString().slice(0, 16)}:00Z` };
  const { bytes, isTracked, applied, refusal } = await runIsolated(
    { job: "editWord", input, name: file.name, format: "a DOCX" },
    task,
  );
  const nameOf = (index: number): string => (edits.length > 1 ? `${noun} ${index + 1}` : `The ${noun.toLowerCase()}`);
  if (refusal) {
    const lost = applied.length > 0 ? "\nNone was kept: send them all again." : "";
    throw new Refusal(`In ${quote(file.name)}, ${nameOf(applied.length).toLowerCase()} ${refusal}${lost}`);
  }
  if (bytes) view.files.writeFile(file.path, Buffer.from(bytes));
  const lines = applied.flatMap((each) => each.lines.map(String));
  const how = isTracked ? `, as tracked changes${track ? "" : ", since this file is set to track them"}` : "";
  const remarks = applied.flatMap((each, index) => each.remarks.map((remark) => `${nameOf(index)} ${remark}`));
  const done = `${count(lines.length, "replacement")}, at line ${listSome(lines)}${how}.`;
  return { count: lines.length, report: [done, ...remarks.slice(0, 5)].join(" ") };
}
