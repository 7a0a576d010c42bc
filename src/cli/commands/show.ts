import { diffLines } from "../../approval/review/unified.ts";
import { findOperation } from "../bases.ts";
import type { CommandDefinition } from "../command.ts";
import { print, printJson } from "../terminal.ts";
import { checksOf, printChecks } from "../terminal-checks.ts";
import { noteWaiting, outcomeOf, printOutput, showReview, withOutput } from "../terminal-review.ts";

export const show: CommandDefinition = {
  usage: "show <id>",
  summary: "Show one operation with its diff; the start of its id is enough",
  settings: ["json"],
  async run({ args: [written = ""], settings }) {
    const { service, id } = findOperation(settings, written);
    const review = await service.review([id]);
    const operation = await withOutput(service, await service.get(id));
    if (settings.json)
      printJson({
        ...operation,
        diff: review && Array.from(diffLines(review), (line) => line.text).join("\n"),
        checks: review ? await checksOf(service, { review }) : [],
      });
    else {
      if (review) showReview(service, review);
      else print("History no longer holds its diff, and it cannot be undone.", "dim");
      if (review) await printChecks(service, { review });
      if (review) noteWaiting(review, id);
      printOutput(operation);
      if (operation.running) print("Approved, and still running.", "bold");
      if (operation.status !== "pending") print(outcomeOf(operation));
    }
    return 0;
  },
};
