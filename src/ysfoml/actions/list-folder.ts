import * as z from "zod";
import { isExpected, unlessFailing } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { visibleLine } from "../../common/visible.ts";
import { byteSize, compareText, count, quote } from "../../common/words.ts";
import { FilePattern } from "../../workspace/paths/glob.ts";
import { findDuplicates } from "../../workspace/search/duplicates.ts";
import { type Found, Walk } from "../../workspace/search/walk.ts";
import { requireFolder } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { defineAction } from "../action.ts";
import { flag, text, walking } from "../parameters.ts";
import { Frame } from "../results/frame.ts";
import { reserveWalkNotes } from "../results/gaps.ts";
import { Listing } from "../results/listing.ts";

/** A secret has no size or date here, so that not even its place in the order tells anything of it. */
interface Item extends Found {
  size?: number;
  modified?: Date;
  isSecret: boolean;
}

const byName = (one: Item, other: Item): number => compareText(one.path, other.path);
const timeOf = ({ modified }: Item): number => modified?.getTime() ?? Number.MAX_SAFE_INTEGER;
const ORDERS = {
  name: byName,
  size: (one: Item, other: Item) => (other.size ?? -1) - (one.size ?? -1) || byName(one, other),
  modified: (one: Item, other: Item) => timeOf(one) - timeOf(other) || byName(one, other),
};

export const listFolder = defineAction({
  name: "listFolder",
  tool: "list_folder",
  description:
    "List a folder with sizes and dates. sort: largest or oldest first. duplicates: only files with equal content. date: only files modified in 2024, or 2024-05.",
  level: "low",
  extension: true,
  parameters: {
    ...walking,
    filePattern: text().optional(),
    sort: z.enum(["name", "size", "modified"]).optional(),
    duplicates: flag(),
    date: text()
      .refine((date) => /^\d{4}(-\d\d){0,2}$/.test(date), "a year, month or day, such as 2024 or 2024-05-31")
      .optional(),
  },
  paths: { foldername: "list" },
  async plan({ foldername: folder, skip = 0, content: _, ...values }, { view, budget, task, spell }) {
    requireFolder(folder);
    const { filePattern, sort = "name", duplicates, date, all } = values;
    const again = (from: number): string =>
      spell("listFolder", { foldername: folder.name || undefined, ...values, skip: from });
    const frame = new Frame(budget, `Listing of ${quote(folder.asked || ".")}`, "End Listing", again(skip));
    const walkNotes = reserveWalkNotes(budget);

    // Whoever looks for certain files means all of them, wherever they are.
    const depth = values.depth ?? (filePattern || duplicates ? undefined : 1);
    const walk = new Walk(view, { task, depth, all });
    const { items: named, butForCase } = await gather(view, folder, walk, { filePattern, task });
    const items = date ? named.filter((item) => isFileOf(date, item)) : named;
    const groups = duplicates ? await groupDuplicates(view, items, walk, task) : items.map((item) => [item]);
    groups.sort(([one], [other]) => ORDERS[sort](one as Item, other as Item));
    const hint = butForCase > 0 ? ` ${count(butForCase, "name")} would match in another letter case.` : "";
    const total = (duplicates ? describeDuplicates(groups) : describeItems(items)) + hint;
    budget.reserve(total);

    const listing = new Listing(budget, skip);
    for (const group of groups)
      for (const [index, item] of group.entries())
        listing.add((isFirst) => (duplicates && index === 0 && !isFirst ? "\n" : "") + rowOf(item));
    // Of duplicates only the later copies are kept, so that a loop which deletes them leaves one of each.
    const value = groups.flatMap((group) => group.slice(duplicates ? 1 : 0)).map(({ path }) => path);
    return { text: frame.around(listing.body, [total, ...walkNotes(walk), listing.note(again)]), value };
  },
});

async function gather(
  view: View,
  folder: Place,
  walk: Walk,
  { filePattern, task }: { filePattern?: string; task: Task },
): Promise<{ items: Item[]; butForCase: number }> {
  const [pattern, anyCase] = [new FilePattern(filePattern), new FilePattern(filePattern, { ignoreCase: true })];
  const found = { items: [] as Item[], butForCase: 0 };
  for await (const entries of walk.from(folder.path)) {
    await task.each("Looking at files", entries, (entry) => {
      if (pattern.matches(entry.path)) found.items.push(describe(view, folder, entry, walk));
      else if (anyCase.matches(entry.path)) found.butForCase++;
    });
  }
  return found;
}

function describe(view: View, folder: Place, entry: Found, walk: Walk): Item {
  const { path, kind } = entry;
  // A file that is reached through a link with a secret's name is a secret too.
  const asked = folder.asked + (folder.path === "" && folder.asked !== "" ? "/" : "") + path.slice(folder.path.length);
  const isSecret = [path, asked].some((name) => view.isSecret(name, kind === "folder"));
  if (isSecret || view.protection.isUnreachable(path)) return { ...entry, isSecret };
  const stat = unlessFailing(isExpected, () => view.files.stat(path));
  if (!stat) walk.unreadable.push(path);
  return { ...entry, isSecret, size: kind === "file" ? stat?.size : undefined, modified: stat?.modified };
}

/** Each group has its oldest file first, and of those with one date the one with the shortest name. */
async function groupDuplicates(view: View, items: readonly Item[], walk: Walk, task: Task): Promise<Item[][]> {
  const files = items
    .flatMap((item) => (item.size ? { ...item, size: item.size } : []))
    .sort((one, other) => timeOf(one) - timeOf(other) || one.path.length - other.path.length || byName(one, other));
  const { groups, unreadable, timedOut } = await findDuplicates(view, files, task);
  for (const path of unreadable) walk.unreadable.push(path);
  walk.timedOut ||= timedOut;
  return groups;
}

/** A file that a pending change writes has no date yet, and counts as today's. */
function isFileOf(date: string, { kind, modified = new Date(), isSecret }: Item): boolean {
  return kind === "file" && !isSecret && localTime(modified).startsWith(date);
}

function rowOf({ path, kind, size, modified, isSecret }: Item): string {
  const facts = [isSecret ? "secret" : size === undefined ? kind : byteSize(size), modified && localTime(modified)];
  return `${visibleLine(path)}${kind === "folder" ? "/" : ""}\t${facts.filter(Boolean).join("\t")}\n`;
}

function localTime(time: Date): string {
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return (shifted.toJSON() ?? "").slice(0, 16).replace("T", " ");
}

const sizeOf = (items: readonly Item[]): string => byteSize(items.reduce((sum, { size = 0 }) => sum + size, 0));

function describeItems(items: readonly Item[]): string {
  const folders = items.filter(({ kind }) => kind === "folder").length;
  return `${count(items.length - folders, "file")} (${sizeOf(items)}) and ${count(folders, "folder")}.`;
}

function describeDuplicates(groups: readonly Item[][]): string {
  const copies = groups.flatMap((group) => group.slice(1));
  const found = `${count(groups.length, "group")} of equal files, each with its oldest first; the others take ${sizeOf(copies)}.`;
  return `${groups.length > 0 ? found : "No duplicates."} Empty and secret files are not compared.`;
}
