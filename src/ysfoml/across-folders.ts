// A block is planned in the view of the folder that takes the document in, whichever folder its paths lie in.
import { quote } from "../common/words.ts";
import { isForeign, rebase } from "../workspace/paths/foreign.ts";
import type { Place, View } from "../workspace/view/view.ts";
import type { Action, Context, Outcome } from "./action.ts";

/**
 * Plans a read. One that walks through another folder is made in that folder's own view, since patterns and
 * `.gitignore` files start there, and its result says so.
 */
export async function planRead(
  action: Action,
  input: Record<string, unknown>,
  places: Record<string, Place>,
  context: Context,
): Promise<Outcome> {
  const { view, budget } = context;
  const walked = Object.values(places).find(({ path, stat }) => stat?.kind === "folder" && isForeign(path));
  if (!walked) return withFullPaths(await action.plan({ ...input, ...places }, context), view, view);
  const there = view.viewAt(walked.path);
  const heading = `In ${quote(there.disk.root)}:\n`;
  budget.reserve(heading);
  const again = Object.entries(places).map(([key, { name, asked }]) => {
    return [key, { ...there.locate(asked, action.paths[key] ?? "read"), name }];
  });
  const outcome = await action.plan({ ...input, ...Object.fromEntries(again) }, { ...context, view: there });
  const found = outcome.found?.map((path) => rebase(path, there.disk.root, view.disk.root));
  return withFullPaths({ ...outcome, found, text: heading + outcome.text }, there, view);
}

/** A later block reads a saved path as any that the document wrote, so it must not depend on where it was found. */
function withFullPaths(outcome: Outcome, foundIn: View, view: View): Outcome {
  const { value } = outcome;
  return Array.isArray(value) ? { ...outcome, value: value.map((path) => view.nameFor(path, foundIn)) } : outcome;
}
