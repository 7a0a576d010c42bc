// The calls behind History: the timeline, the diff from a point to now, and a restore.
import * as z from "zod";
import { defineCall } from "../../../approval/api/call.ts";
import { forPerson } from "../../../approval/api/outcome.ts";
import { reviewView } from "../../../approval/api/views.ts";
import type { Folders } from "../../../approval/folders/folders.ts";
import type { Service } from "../../../approval/service.ts";
import type { TimelineEntry } from "../../../approval/timeline/entries.ts";
import { submitRestore } from "../../../approval/timeline/submit.ts";
import { Refusal } from "../../../common/errors.ts";
import { compareText } from "../../../common/words.ts";
import { matcher } from "./history.ts";

const PAGE = 50;
/** `id` is the point. With `path`, only that file or folder is meant. */
const POINT = { id: z.string(), path: z.string().optional() };

/** Matches every path of an entry, and puts those that were sought first, so that the list shows why it is there. */
function searchFor(query: string): (entry: TimelineEntry, paths: readonly string[]) => boolean {
  const [matches, words] = [matcher(query), query.toLowerCase().match(/\S+/g) ?? []];
  return (entry, paths) => {
    if (words.length === 0) return true;
    const { verdict: _, ...operation } = entry.operation ?? {};
    if (!matches({ ...entry, kind: entry.operation ? "" : entry.kind, operation, paths })) return false;
    const sought = paths.filter((path) => words.some((word) => path.toLowerCase().includes(word))).slice(0, 8);
    const unlisted = sought.filter((path) => !entry.paths.includes(path));
    entry.paths = [...new Set([...sought, ...entry.paths])];
    entry.pathCount = Math.max(entry.paths.length, entry.pathCount, unlisted.length > 0 ? paths.length : 0);
    return true;
  };
}

/** A relative path means that path in each folder, and an absolute one only the folder that holds it. */
function servicesFor({ present, router }: Folders, path: string | undefined): Service[] {
  if (!path || !router.isAbsolute(path)) return present;
  return present.filter(({ base }) => base === router.route(path).folder);
}

export const history = defineCall(
  { query: z.string(), before: z.string().optional(), path: z.string().optional() },
  async ({ query, before, path }, { folders }) => {
    const slices = await Promise.all(
      servicesFor(folders, path).map(async (service) => {
        const asked = { limit: PAGE, before, path, withUnapplied: !path, matches: searchFor(query) };
        const { entries, next } = await (await service.timeline()).entries(asked);
        return { next, entries: entries.map((entry) => folders.mark(entry, service)) };
      }),
    );
    // The page ends where the first folder's slice does, since that one has more beyond it.
    const next = slices
      .flatMap((slice) => slice.next ?? [])
      .sort()
      .at(-1);
    const entries = slices.flatMap((slice) => slice.entries).filter(({ time }) => next === undefined || time >= next);
    return { entries: entries.sort((one, other) => compareText(other.time, one.time)), next };
  },
);

export const compare = defineCall(POINT, async ({ id, path }, { service, cache }) => {
  const { review, notes } = await (await service.timeline()).compare(id, path ? [path] : []);
  return { review: reviewView(cache.keep(review)), notes };
});

/** Only queues it. The person then reviews it as any operation, and can leave files and hunks out. */
export const restore = defineCall(POINT, async ({ id, path }, { service, via }) => {
  const { operation, problems } = await submitRestore(service, id, path ? [path] : [], { kind: "person", name: via });
  if (operation) return operation;
  throw new Refusal(forPerson(problems.map(({ message }) => message).join("\n")) || "Nothing differs from that point.");
});
