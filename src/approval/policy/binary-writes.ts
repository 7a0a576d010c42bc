import { isExpected, unlessFailing } from "../../common/errors.ts";
import { hasBinaryName, isBinaryFormat, PROBE_BYTES } from "../../formats/binary.ts";
import { formatByName } from "../../formats/extract/formats.ts";
import { readBytes } from "../../storage/content.ts";
import { type Entry, sameContent, type Tree } from "../../workspace/disk/tree.ts";
import { childOf, nameOf, parentOf } from "../../workspace/paths/real-paths.ts";
import type { Change } from "../../workspace/view/change-set.ts";

interface Write {
  change: Change;
  /** What the file was before it was moved here, if it was. */
  source: Change | undefined;
  /** The file that stood at this path is lost, and not moved away. */
  isLost: boolean;
  /** Its bytes are those of another file or a writer of its format, and no text of the author's. */
  isCopy: boolean;
}

/** An agent that has read the text of a PDF or a Word file may write that text back, which destroys the file. */
export function putsTextInBinary(
  { change, source, isLost, isCopy }: Write,
  trees: { before: Tree; after: Tree },
): boolean {
  const { path, before, after } = change;
  if (after?.kind !== "file" || sameContent(before, after)) return false;
  const isBinary = (tree: Tree, path: string, entry: Entry | undefined): boolean =>
    entry?.kind === "file" &&
    isBinaryFormat(readBytes(tree.content(path), Math.min(entry.size, PROBE_BYTES)), change.encoding);
  const isText = (): boolean => !isBinary(trees.after, path, after);
  if (isLost && isBinary(trees.before, path, before)) return !isCopy || isText();
  if (isCopy) return false;
  if (source && isBinary(trees.before, source.path, source.before)) return true;
  return hasBinaryName(path) && after.size > 0 && isText();
}

/** What to do instead of writing text over these files. */
export function toolsFor(paths: readonly string[]): string[] {
  const tools: Partial<Record<string, string>> = {
    DOCX: "A Word file is changed with edit_file, and made with create_docx.",
    XLSX: "An Excel file is changed or made with set_cells.",
    ZIP: "An archive is made with zip_files.",
  };
  return [...new Set(paths.flatMap((path) => tools[formatByName(path) ?? ""] ?? []))];
}

/** Whether the change rewrites a file that has the lock file of Word, Excel or LibreOffice beside it. */
export function isOpenInOffice({ path, before, after }: Change, disk: Tree): boolean {
  const format = before?.kind === "file" && after?.kind === "file" ? formatByName(path) : undefined;
  if (format !== "DOCX" && format !== "XLSX") return false;
  const name = nameOf(path);
  // Word writes its mark over the first letter of a name of seven letters, and over two of a longer one.
  const covered = format === "DOCX" ? Math.max(0, Math.min(2, name.lastIndexOf(".") - 6)) : 0;
  const locks = new Set([`~$${name.slice(covered)}`, `~$${name}`, `.~lock.${name}#`]);
  return [...locks].some((lock) => unlessFailing(isExpected, () => disk.stat(childOf(parentOf(path), lock))));
}
