import { summarise } from "../../approval/review/files.ts";
import { diffLines } from "../../approval/review/unified.ts";
import { gitPatch, type Omitted } from "../../approval/timeline/git-patch.ts";
import type { Comparison } from "../../approval/timeline/timeline.ts";
import { listSome, quote } from "../../common/words.ts";
import type { CommandDefinition } from "../command.ts";
import { pathsIn, serviceFor } from "../points.ts";
import { withProgress } from "../progress.ts";
import { print, printError, printJson, printLines } from "../terminal.ts";

export const diff: CommandDefinition = {
  usage: "diff [path...]",
  summary: "Show what has changed since a point, whoever changed it; piped, as a patch for git apply",
  options: [
    ["--since <point>", "A checkpoint, an operation, or a time such as 20m or 14:30 (default: the last checkpoint)"],
  ],
  settings: ["json"],
  examples: ["ysfoml diff --since 2h src", "ysfoml diff > work.patch"],
  async run({ args, options, settings }) {
    const since = options.since as string | undefined;
    const service = await serviceFor(settings, since);
    const timeline = await service.timeline();
    const comparison = await withProgress((task) => timeline.compare(since, pathsIn(service, args), task));
    const { point, notes, review } = comparison;
    if (settings.json) {
      const files = review.files.map(({ action, path, from }) => ({ action, path, from }));
      printJson({ point, files, notes, diff: Array.from(diffLines(review), (line) => line.text).join("\n") });
    } else if (process.stdout.isTTY) {
      print(`In ${service.base}, since ${point}: ${summarise(review.files)}.`, "bold");
      printLines(diffLines(review, { showSecrets: true }));
      for (const note of notes) print(note, "dim");
    } else writePatch(comparison);
    return 0;
  },
};

/** Only the patch goes to stdout. */
function writePatch(comparison: Comparison): void {
  const omitted: Omitted = { secrets: [], beyondGit: [] };
  for (const part of gitPatch(comparison, omitted)) process.stdout.write(part);
  const say = (lead: string, paths: string[]): string[] =>
    paths.length > 0 ? [`${lead}: ${listSome(paths.map(quote))}.`] : [];
  const notes = [
    ...say("Secrets have changed, and only a terminal is shown them", omitted.secrets),
    ...say("A patch cannot hold these folders or modes", omitted.beyondGit),
  ];
  for (const note of [...notes, ...comparison.notes]) printError(note);
}
