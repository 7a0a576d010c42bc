import { groupBy } from "../../common/collections.ts";
import { compareText, count } from "../../common/words.ts";
import { type Entry, modeOf, sameEntry } from "../../workspace/disk/tree.ts";
import { isInGit } from "../../workspace/paths/protection.ts";
import { childOf, nameOf, parentOf } from "../../workspace/paths/real-paths.ts";
import {
  byPath,
  bySource,
  type Change,
  isPlainMove,
  makesFolder,
  removesFolder,
} from "../../workspace/view/change-set.ts";
import { entriesIn, type Inventory, totalsOf } from "../../workspace/view/inventory.ts";

/** One row of a review: a change as a person thinks of it. A moved or deleted folder is one row. */
export interface FileChange {
  action: "create" | "modify" | "delete" | "move";
  path: string;
  from?: string;
  /** For a move, what stood at `from`. */
  before?: Entry;
  after?: Entry;
  /** It is a secret, a folder that holds one, or git's own. */
  secret: boolean;
  encoding?: string;
  /** For a deleted or moved folder, what goes with it, by the path that it has now. `itemsOf` adds the `inventory`. */
  contents: { path: string; entry: Entry }[];
  inventory?: Inventory;
}

export function describeChanges(
  changes: readonly Change[],
  isSecret: (path: string) => boolean = () => false,
): FileChange[] {
  const [index, moved] = [byPath(changes), bySource(changes)];
  const filledFolders = new Set(changes.filter((change) => change.after).map((change) => parentOf(change.path)));
  const hides = (change: Change | undefined): boolean =>
    change !== undefined && (change.secret === true || isSecret(change.path));
  const rows: FileChange[] = [];
  const [deletedWith, movedWith] = [new Map<string, FileChange>(), new Map<string, FileChange>()];
  /** Adds a row, or lists the change under its folder's row if the whole folder is deleted or moved. */
  const add = (row: FileChange, folderRow: FileChange | undefined, within: Map<string, FileChange>): void => {
    within.set(row.path, folderRow ?? row);
    if (!folderRow || !row.before) rows.push(row);
    else {
      folderRow.contents.push({ path: row.from ?? row.path, entry: row.before });
      folderRow.secret ||= row.secret;
    }
  };

  for (const change of changes) {
    const { path, before, after, from, encoding } = change;
    const secret = hides(change);
    const staysKind = before !== undefined && before.kind === after?.kind;
    const isInPlace = staysKind && (before.kind === "folder" || (from === undefined && !moved.has(path)));
    if (isInPlace && (before.kind !== "folder" || modeOf(before) !== modeOf(after)))
      rows.push({ action: "modify", path, before, after, secret, encoding, contents: [] });
    if (isInPlace) continue;

    if (before && !moved.has(path))
      add(
        { action: "delete", path, before, secret, encoding, contents: [] },
        deletedWith.get(parentOf(path)),
        deletedWith,
      );
    const source = from === undefined ? undefined : index.get(from);
    if (source && (after?.kind !== "folder" || removesFolder(source))) {
      const folderFrom = index.get(parentOf(path))?.from;
      const movesWithFolder =
        folderFrom !== undefined && from === childOf(folderFrom, nameOf(path)) && isPlainMove(change, index);
      add(
        {
          action: "move",
          path,
          from,
          before: source.before,
          after,
          secret: secret || hides(source),
          encoding,
          contents: [],
          inventory: change.inventory,
        },
        movesWithFolder ? movedWith.get(parentOf(path)) : undefined,
        movedWith,
      );
    } else if (after && !(makesFolder(change) && filledFolders.has(path)))
      rows.push({ action: "create", path, after, secret, encoding, contents: [] });
  }
  // Moving a folder into an existing one makes no move row, so the source folder is shown as deleted.
  for (const { path, before, secret = false } of changes.filter(removesFolder)) {
    const destination = moved.get(path);
    if (destination && !makesFolder(destination)) rows.push({ action: "delete", path, before, secret, contents: [] });
  }
  for (const row of rows) row.secret ||= isInGit(row.path);
  return rows;
}

export function kindOf({ before, after }: FileChange): Entry["kind"] {
  return (after ?? before)?.kind ?? "file";
}

/** Whether the row is a file whose content may differ, as that of a plain move cannot. */
export function hasDiff(file: FileChange): boolean {
  return kindOf(file) === "file" && !(file.action === "move" && sameEntry(file.before, file.after));
}

export function sizeOfEntry(entry: Entry | undefined): number {
  return entry?.kind === "file" ? entry.size : 0;
}

/** The number and size of the files in a deleted or moved folder. */
export function contentsOf(file: FileChange): { files: number; bytes: number } {
  const files = file.contents.filter(({ entry }) => entry.kind !== "folder");
  const listed = totalsOf(file.inventory ?? []);
  return {
    files: listed.files + files.length,
    bytes: files.reduce((sum, { entry }) => sum + sizeOfEntry(entry), listed.bytes),
  };
}

/** Everything in a deleted or moved folder, in order. */
export function itemsOf({ contents, inventory, from = "" }: FileChange): FileChange["contents"] {
  if (!inventory) return contents;
  const listed = Array.from(entriesIn(inventory, from), ([rest, entry]) => ({ path: from + rest, entry }));
  return [...contents, ...listed].sort((one, other) => compareText(one.path, other.path));
}

/** Such as "create 2 files, delete 1 folder". */
export function summarise(files: readonly FileChange[]): string {
  const verbOf = (file: FileChange): string =>
    file.action === "move" && hasDiff(file) ? "move and modify" : file.action;
  const groups = groupBy(files, (file) => `${verbOf(file)} ${kindOf(file) === "special" ? "file" : kindOf(file)}`);
  const parts = [...groups].map(([key, group]) =>
    key.replace(/ (\w+)$/, (_, noun: string) => ` ${count(group.length, noun)}`),
  );
  return parts.join(", ") || "no change";
}
