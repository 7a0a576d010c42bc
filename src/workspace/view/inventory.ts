// A large folder moves as one change, which carries a list of what the person was told is in it.
import type { Stats } from "node:fs";
import { ifPresent } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import { stampOf } from "../../storage/stamp.ts";
import { Disk } from "../disk/disk.ts";
import { listAhead } from "../disk/list-ahead.ts";
import type { Entry, Tree } from "../disk/tree.ts";
import { isIncidental } from "../paths/protected-names.ts";
import { childOf } from "../paths/real-paths.ts";

/**
 * For each folder, parents first, what follows the moved folder in its path, and its plain files and folders. Those are
 * joined by `/`, which no name holds, each as `KIND,MODE,SIZE,MODIFIED,NAME`.
 */
export type Inventory = [rest: string, items: string][];

const FIELDS = 4;
const RADIX = 36;

function split(items: string): string[] {
  return items === "" ? [] : items.split("/");
}

function nameIn(item: string): string {
  let start = 0;
  for (let field = 0; field < FIELDS; field++) start = item.indexOf(",", start) + 1;
  return item.slice(start);
}

function dateOf({ mtimeMs }: Stats): string {
  return Math.round(mtimeMs).toString(RADIX);
}

/** One folder's items, and the names that cannot be items: links, devices, and any that have gone. */
export function listItems(disk: Disk, folder: string, names: readonly string[]): { items: string; others: string[] } {
  const [items, others]: [string[], string[]] = [[], []];
  const device = disk.look("")?.dev;
  for (const [index, found] of disk.occupants(folder, names).entries()) {
    const name = names[index] as string;
    // A folder on another disk gets no date, so that it is never looked at in a way that could hang.
    if (found?.isDirectory())
      items.push(`d,${found.mode & 0o7777},0,${found.dev === device ? dateOf(found) : 0},${name}`);
    else if (found?.isFile()) items.push(`f,${found.mode & 0o7777},${found.size},${dateOf(found)},${name}`);
    else others.push(name);
  }
  return { items: items.join("/"), others };
}

/** Each folder in the moved folder `root`, with the names of its items. */
export function* namesIn(inventory: Inventory, root = ""): Generator<[folder: string, names: string[]]> {
  for (const [rest, items] of inventory) yield [root + rest, split(items).map(nameIn)];
}

/** Every item, parents first, by what follows `root` in its path. */
export function* entriesIn(inventory: Inventory, root: string): Generator<[rest: string, entry: Entry]> {
  for (const [folder, items] of inventory)
    for (const item of split(items)) {
      const [kind, mode, size, modified = ""] = item.split(",", FIELDS);
      const rest = `${folder}/${nameIn(item)}`;
      const version = { ino: 0, size: Number(size), mtimeMs: Number.parseInt(modified, RADIX), ctimeMs: 0 };
      yield kind === "d"
        ? [rest, { kind: "folder", mode: Number(mode) }]
        : [rest, { kind: "file", mode: Number(mode), size: version.size, hash: stampOf(root + rest, version) }];
    }
}

export function totalsOf(inventory: Inventory): { files: number; bytes: number } {
  const totals = { files: 0, bytes: 0 };
  for (const [, items] of inventory)
    for (const [, size] of items.matchAll(/(?:^|\/)f,\d+,(\d+)/g)) {
      totals.files++;
      totals.bytes += Number(size);
    }
  return totals;
}

/** The folders among the items that still have the date that they had, and so the same names. */
async function untouchedFolders(disk: Disk, { root, inventory }: Moved, task: Task): Promise<Set<string>> {
  const untouched = new Set<string>();
  await task.each("Checking files", inventory, ([rest, items]) => {
    const folders = Array.from(items.matchAll(/(?:^|\/)d,\d+,\d+,(\w{2,}),([^/]*)/g));
    if (folders.length === 0) return;
    const names = folders.map(([, , name = ""]) => name);
    for (const [at, found] of (ifPresent(() => disk.occupants(root + rest, names)) ?? []).entries())
      if (found?.isDirectory() && dateOf(found) === folders[at]?.[1]) untouched.add(`${root}${rest}/${names[at]}`);
  });
  // An ignore file is guarded, so a folder that held one would have a change of its own, and be no item.
  disk.noteWithoutIgnoreFiles(untouched);
  return untouched;
}

interface Moved {
  root: string;
  inventory: Inventory;
}

interface Comparing {
  task: Task;
  hasOwnChange(path: string): boolean;
  /** A folder whose date is the same need not be listed. That is enough for every check but the commit's. */
  trustsDates?: boolean;
}

/** Says which name has come or gone in `root`, if any. A file that was only edited is no conflict: it moves as it is. */
export async function findDifference(tree: Tree, moved: Moved, comparing: Comparing): Promise<string | undefined> {
  const { task, hasOwnChange, trustsDates } = comparing;
  const untouched = trustsDates && tree instanceof Disk ? await untouchedFolders(tree, moved, task) : undefined;
  const due = moved.inventory.filter(([rest]) => !untouched?.has(moved.root + rest));
  for await (const { folder, index, children } of listAhead(
    tree,
    due.map(([rest]) => moved.root + rest),
    task,
  )) {
    if (children instanceof Error) throw children;
    const kinds = new Map<string, string>();
    for (const item of split(due[index]?.[1] ?? "")) kinds.set(nameIn(item), item[0] === "d" ? "folder" : "file");
    for (const { name, kind } of children) {
      const expected = kinds.get(name);
      kinds.delete(name);
      if (expected === kind) continue;
      const path = childOf(folder, name);
      if (expected) return `${quote(path)} has changed`;
      if (!hasOwnChange(path) && !(kind === "file" && isIncidental(path))) return `${quote(path)} has appeared`;
    }
    const gone = [...kinds.keys()].map((name) => childOf(folder, name)).find((path) => !isIncidental(path));
    if (gone !== undefined) return `${quote(gone)} has gone`;
  }
  return undefined;
}
