import type { Entry, Tree } from "../disk/tree.ts";

/** A larger file's version is known by its size and its modified time, so that reading a little of it stays quick. */
const LARGEST_HASHED = 256 * 1024;

/** How much of a file a read gave. */
export interface Extent {
  firstLine: number;
  /** The first line that it did not give. Left out if it reached the end. */
  nextLine?: number;
  /** It gave less than was asked for. */
  isCut?: boolean;
}

/** A file's text as the author of a document was given it. */
export interface Read extends Extent {
  path: string;
  version: Entry | undefined;
  /** It went into a variable, so the same document can build on it. */
  isSaved: boolean;
}

/**
 * Call it before reading a file for the author, and call its result with what was given. The version is taken first, so
 * that an edit during the read counts as unseen.
 */
export function beginRead(
  view: { files: Tree; reads: Read[] },
  { path }: { path: string },
  { saving }: { saving: boolean },
): (extent: Extent) => void {
  const version = view.files.entry(path, LARGEST_HASHED);
  return (extent) => view.reads.push({ ...extent, path, version, isSaved: saving });
}
