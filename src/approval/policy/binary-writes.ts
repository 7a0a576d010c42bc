import { hasBinaryName, isBinaryFormat, PROBE_BYTES } from "../../formats/binary.ts";
import { readBytes } from "../../storage/content.ts";
import { type Entry, sameContent, type Tree } from "../../workspace/disk/tree.ts";
import type { Change } from "../../workspace/view/change-set.ts";

interface Write {
  change: Change;
  /** What the file was before it was moved here, if it was. */
  source: Change | undefined;
  /** The file that stood at this path is lost, and not moved away. */
  isLost: boolean;
  /** Its bytes are those of another file, and no text of the author's. */
  isCopy: boolean;
}

function isBinary(tree: Tree, path: string, entry: Entry | undefined): boolean {
  return entry?.kind === "file" && isBinaryFormat(readBytes(tree.content(path), Math.min(entry.size, PROBE_BYTES)));
}

/** An agent that has read the text of a PDF or a Word file may write that text back, which destroys the file. */
export function putsTextInBinary(
  { change, source, isLost, isCopy }: Write,
  trees: { before: Tree; after: Tree },
): boolean {
  const { path, before, after } = change;
  if (after?.kind !== "file" || sameContent(before, after)) return false;
  const isText = (): boolean => !isBinary(trees.after, path, after);
  if (isLost && isBinary(trees.before, path, before)) return !isCopy || isText();
  if (isCopy) return false;
  if (source && isBinary(trees.before, source.path, source.before)) return true;
  return hasBinaryName(path) && after.size > 0 && isText();
}
