import { submitRestore } from "../../approval/timeline/submit.ts";
import { Refusal } from "../../common/errors.ts";
import { describeProblem } from "../../ysfoml/syntax/document.ts";
import { type CommandDefinition, YES } from "../command.ts";
import { pathsIn, serviceFor } from "../points.ts";
import { withProgress } from "../progress.ts";
import { print, printJson } from "../terminal.ts";
import { AUTHOR, decideOwn, deciderFor, endedAs, reportOutcomes } from "../terminal-review.ts";

export const restore: CommandDefinition = {
  usage: "restore <point> [path...]",
  summary: "Show what takes the folder, or some paths, back to a point, ask, and apply it",
  options: [YES],
  settings: ["json"],
  examples: ["ysfoml restore cp_k3x9", "ysfoml restore 20m src .env", "ysfoml restore 14:30"],
  async run(invocation) {
    const { args, settings } = invocation;
    const [point = "", ...written] = args;
    const decider = deciderFor(invocation);
    const service = await serviceFor(settings, point);
    const { operation, problems, status, results } = await withProgress((task) =>
      submitRestore(service, point, pathsIn(service, written), AUTHOR, task),
    );
    if (status === "refused") throw new Refusal(problems.map(describeProblem).join("\n"));
    const said = results.replace(/^restoreFiles to/, "Back to");
    if (!settings.json) print(said);
    const entries = operation ? await decideOwn(service, operation.id, () => decider) : [];
    if (!settings.json) return reportOutcomes(entries, "applied", settings);
    printJson({ entries, results: said });
    return Number(entries.some((each) => !endedAs(each, "applied")));
  },
};
