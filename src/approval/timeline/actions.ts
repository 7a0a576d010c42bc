// The timeline's two actions. They need a store, so they are not among the language's own, and their work loads on first use.
import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { visibleLine } from "../../common/visible.ts";
import { listSome, quote } from "../../common/words.ts";
import { type Action, defineAction } from "../../ysfoml/action.ts";
import { pathList, pathsOf, text } from "../../ysfoml/parameters.ts";
import type { Step } from "../../ysfoml/validate.ts";
import { describeChanges, summarise } from "../review/files.ts";
import { diffLines, fitLines } from "../review/unified.ts";
import type { Store } from "../state/store.ts";
import type { Timeline } from "./timeline.ts";

const MOST_LISTED = 30;
const MOST_NAMED = 15;

export async function openTimeline(store: Store): Promise<Timeline> {
  return new (await import("./timeline.ts")).Timeline(store);
}

/** The point and the paths that a step names, if it is one of these actions. They say which folder it is for. */
export function timelineCall({ action, values }: Step): { point?: string; names: string[] } | undefined {
  if (action.name !== "listChanges" && action.name !== "restoreFiles") return undefined;
  const { since, to = since, filename, paths = filename ? [filename] : [] } = values;
  return { point: to as string | undefined, names: pathsOf(paths) };
}

/** Without a store they can be listed and validated, but not planned. */
export function timelineActions(store: Store | undefined): Action[] {
  const timeline = (): Promise<Timeline> => openTimeline(store as Store);
  const listChanges = defineAction({
    name: "listChanges",
    tool: "list_changes",
    description:
      "List checkpoints and operations; with since (an id, 20m, 14:30), diff from then to now, shell's changes too.",
    level: "low",
    extension: true,
    parameters: { since: text().optional(), filename: z.string().optional() },
    paths: {},
    seeks: ["since"],
    async plan({ since, filename }, { budget, task, locate }) {
      // A path that is left out is not located, since the point may be in another folder than the base.
      const path = filename ? locate(filename, "list").path : "";
      if (since === undefined) {
        const [{ entries, next }, { entryLines }] = await Promise.all([
          (await timeline()).entries({ path, limit: MOST_LISTED }),
          import("./entries.ts"),
        ]);
        const older = "[Older ones are not listed.]";
        budget.reserve(older);
        const lines = fitLines(
          entries.flatMap(entryLines).map((line) => ({ text: visibleLine(line) })),
          budget,
        );
        if (entries.length === 0) return { text: "There are no checkpoints or applied operations for that.", count: 0 };
        return { text: lines.text + (next || lines.isCut ? `\n${older}` : ""), count: entries.length };
      }
      const { point, notes, review } = await (await timeline()).compare(since, [path || "."], task);
      const heading = `Since ${point}: ${summarise(review.files)}.`;
      const changed = review.files.map((file) => file.path);
      const cutNote = `[Cut to fit. For one part, give a filename: ${listSome(changed.map(quote), MOST_NAMED)}.]`;
      budget.reserve([heading, ...notes, cutNote].join("\n"));
      const diff = fitLines(diffLines(review), budget);
      const parts = [heading, diff.text, diff.isCut && cutNote, ...notes];
      return {
        text: parts.filter(Boolean).join("\n"),
        value: changed,
        found: changed,
        count: review.files.length,
      };
    },
  });
  const restoreFiles: Action = defineAction({
    name: "restoreFiles",
    tool: "restore_files",
    description: "Put all files, or paths, back as they were at a point that list_changes takes.",
    level: "high",
    extension: true,
    parameters: { to: text(), paths: pathList(0).optional() },
    lists: { paths: pathsOf },
    paths: {},
    async plan({ to, paths = [] }, context) {
      const { view } = context;
      const earlier = new Map(view.files.nodes);
      const { point, notes, exposed } = await (await timeline()).stage(to, paths, context);
      if (exposed[0])
        throw new Refusal(
          `${quote(exposed[0].from)} is a secret and ${quote(exposed[0].path)} would not be. Name other paths or a later point, or ask the user to move it.`,
        );
      const changes = view.changes().filter(({ path }) => view.files.nodes.get(path) !== earlier.get(path));
      for (const { path } of changes) view.located.add(path);
      const rows = describeChanges(changes);
      const outcome = rows.length > 0 ? `${summarise(rows)}.` : "nothing differs.";
      // Hooks see each row as a call of its own.
      const parts = rows.map(({ path }) => ({ action: restoreFiles, values: { to, filename: path }, paths: [path] }));
      return { text: [`restoreFiles to ${point}: ${outcome}`, ...notes].join("\n"), count: rows.length, parts };
    },
  });
  return [listChanges, restoreFiles];
}
