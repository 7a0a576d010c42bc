// The queue, and one review with its output.
import { upToEffect } from "../operation.ts";
import { defineCall, ID, IDS } from "./call.ts";
import { reviewView } from "./views.ts";

/** A group is decided up to its first command or download. `behind` gives, for each of the rest, the one that it waits on. */
export const overview = defineCall({}, async (_, { folders }) => {
  const { operations, groups: whole, unavailable } = await folders.pending();
  const effects = new Set(operations.filter(({ effect }) => effect).map(({ id }) => id));
  const behind: Record<string, string> = {};
  const groups = whole.map((ids) => {
    const front = upToEffect(ids, (id) => effects.has(id));
    for (const id of ids.slice(front.length)) behind[id] = front.at(-1) ?? "";
    return front;
  });
  const served = { base: folders.base?.base, folders: folders.all.map(({ base }) => base), unavailable };
  return { ...served, maxLevel: folders.settings.maxLevel, operations, groups, behind, grants: await folders.grants() };
});

/** The result has no `review` if the operation's content has been pruned. */
export const review = defineCall({ ids: IDS }, async ({ ids }, { service, drafts, cache }) => {
  const found = await service.review(ids);
  const view = found && reviewView(cache.keep(found));
  const last = view?.operations.at(-1);
  if (found && last?.status === "pending") return { operation: last, review: view, draft: drafts.read(found) };
  // For a command that has only just ended, this waits to learn what follows it.
  const operation = await service.get(ids.at(-1) ?? "");
  return { operation, review: view && { ...view, operations: [operation] }, draft: drafts.leftOver(ids) };
});

export const output = defineCall(ID, ({ id }, { service }) => service.output(id));

export const progress = defineCall(ID, async ({ id }, { service }) => service.progress(id));
