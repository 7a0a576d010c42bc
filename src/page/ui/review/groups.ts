// Gathers like changes, so that eighty moves read as one line.

import type { FileView } from "../../../approval/api/views.ts";
import { groupBy } from "../../../common/collections.ts";
import { count } from "../../../common/words.ts";

const SMALLEST_GROUP = 5;
const VERBS = { create: "created in", modify: "edited in", delete: "deleted from" };

/** A file with its place in the review. */
export interface Row {
  index: number;
  file: FileView;
}

export interface Group {
  /** Such as "40 files moved to", which `folder` follows. */
  title: string;
  /** With its slash, or empty for the base folder. */
  folder: string;
  /** Its rows have no diff, so listing only the first few hides no content. */
  isPlain: boolean;
  rows: Row[];
}

export const folderOf = (path: string): string => path.slice(0, path.lastIndexOf("/") + 1);
export const nameOf = (path: string): string => path.slice(folderOf(path).length);

function verbOf({ action, path, from = "", version }: FileView): string {
  if (action !== "move") return VERBS[action];
  const isRenamed = nameOf(from) !== nameOf(path);
  const verb = folderOf(from) === folderOf(path) ? "renamed in" : isRenamed ? "renamed and moved to" : "moved to";
  return version === undefined ? verb : `edited and ${verb}`;
}

/** In the review's order. A group stands where its first row did. */
export function groupRows(rows: readonly Row[]): (Row | Group)[] {
  const alike = groupBy(rows, ({ file }) => JSON.stringify([verbOf(file), file.isFolder, folderOf(file.path)]));
  const items = [...alike.values()].flatMap((members): (Row | Group)[] => {
    const file = members[0]?.file;
    if (!file || members.length < SMALLEST_GROUP) return members;
    const title = `${count(members.length, file.isFolder ? "folder" : "file")} ${verbOf(file)}`;
    const isPlain = file.action === "move" && file.version === undefined && !file.isFolder;
    return [{ title, folder: folderOf(file.path), isPlain, rows: members }];
  });
  const placeOf = (item: Row | Group): number => ("rows" in item ? (item.rows[0]?.index ?? 0) : item.index);
  return items.sort((one, other) => placeOf(one) - placeOf(other));
}
