// A large folder moves as one change, which carries a list of what the person was told is in it.
import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import { stampOf } from "../../storage/stamp.ts";
import type { Disk } from "../disk/disk.ts";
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

/** One folder's items, and the names that cannot be items: links, devices, and any that cannot be looked at. */
export function listItems(disk: Disk, folder: string, names: readonly string[]): { items: string; others: string[] } {
  const [items, others]: [string[], string[]] = [[], []];
  for (const [index, found] of disk.occupants(folder, names).entries()) {
    const [name, kind] = [names[index] as string, found?.isFile() ? "f" : found?.isDirectory() ? "d" : undefined];
    if (!found || !kind) others.push(name);
    else
      items.push(`${kind},${found.mode & 0o7777},${found.size},${Math.round(found.mtimeMs).toString(RADIX)},${name}`);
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

/** Says which name has come or gone in `root`, if any. A file that was only edited is no conflict: it moves as it is. */
export async function findDifference(
  tree: Tree,
  { root, inventory }: { root: string; inventory: Inventory },
  hasOwnChange: (path: string) => boolean,
  task: Task,
): Promise<string | undefined> {
  for await (const { folder, index, children } of listAhead(
    tree,
    inventory.map(([rest]) => root + rest),
    task,
  )) {
    if (children instanceof Error) throw children;
    const kinds = new Map(
      split(inventory[index]?.[1] ?? "").map((item) => [nameIn(item), item[0] === "d" ? "folder" : "file"]),
    );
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
