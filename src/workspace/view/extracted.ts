// Files that are not plain text, such as a PDF or an archive: their bytes, and the text in them.
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { byteSize, quote } from "../../common/words.ts";
import { describeFormat, type FileFormat, formatOf } from "../../formats/extract/formats.ts";
import { hashOf, readBytes } from "../../storage/content.ts";
import type { FileEntry } from "../disk/tree.ts";
import { readHead, requireFile } from "./text-file.ts";
import type { Place, View } from "./view.ts";

const MOST_BYTES = 50 * MIB;
/** Room for the directory at an archive's end, with over 100,000 entries. */
const DIRECTORY_BYTES = 16 * MIB;

export function formatAt(view: View, file: Place): FileFormat | undefined {
  return formatOf(file.path, readHead(view, file));
}

export const bytesAt = (view: View, path: string, size: number): Buffer => readBytes(view.files.content(path), size);

export const entryOf = (bytes: Buffer, mode: number): FileEntry => ({
  kind: "file",
  mode,
  size: bytes.length,
  hash: hashOf([bytes]),
});

/** The whole file, for its format's reader. */
export function documentBytes(view: View, file: Place, format: FileFormat): Buffer {
  const { size } = requireFile(file);
  if (size <= MOST_BYTES) return bytesAt(view, file.path, size);
  throw new Refusal(
    `${quote(file.name)} is ${byteSize(size)}, over the limit of ${byteSize(MOST_BYTES)} for ${describeFormat(format)}. Ask the user for a part of it.`,
  );
}

export async function extractedText(view: View, file: Place, format: FileFormat, task: Task): Promise<string> {
  const { size } = requireFile(file);
  const { extractText } = await import("../../formats/extract/extract.ts");
  if (size <= MOST_BYTES || format !== "ZIP")
    return extractText(file.name, format, documentBytes(view, file, format), task);
  const [end, offset] = [Buffer.alloc(DIRECTORY_BYTES), size - DIRECTORY_BYTES];
  let at = 0;
  for (const chunk of view.files.content(file.path)) {
    if (at + chunk.length > offset) chunk.copy(end, Math.max(0, at - offset), Math.max(0, offset - at));
    at += chunk.length;
    await task.checkpoint();
  }
  return extractText(file.name, format, end, task, offset);
}
