import type { Decider } from "../../approval/operation.ts";
import type { Review } from "../../approval/review/review.ts";
import type { Service } from "../../approval/service.ts";
import { UsageError } from "../../common/errors.ts";
import { findOperation, servicesWithPendingWork } from "../bases.ts";
import { type CommandDefinition, YES } from "../command.ts";
import { ask, print } from "../terminal.ts";
import { askWithChecks } from "../terminal-checks.ts";
import { approveParts, hasParts } from "../terminal-parts.ts";
import {
  approveReviewed,
  deciderFor,
  question,
  reportOutcomes,
  showAndApprove,
  showReview,
} from "../terminal-review.ts";

export const approve: CommandDefinition = {
  usage: "approve [id...]",
  summary: "Show operations, ask, and apply them; with no id, go through all that is pending",
  options: [YES, ["--hunks", "Ask about each file and hunk, and apply those that you choose"]],
  settings: ["json"],
  async run(invocation) {
    const { args, settings } = invocation;
    const byHunk = invocation.options.hunks === true;
    if (byHunk && invocation.options.yes) throw new UsageError("--hunks asks and --yes does not. Give one of them.");
    const decider = deciderFor(invocation);
    if (args.length === 0) return walkQueue(servicesWithPendingWork(settings), decider, { byHunk });
    let status = 0;
    for (const { service, id } of args.map((written) => findOperation(settings, written))) {
      status |= reportOutcomes(await showAndApprove(service, id, decider, { byHunk }), "applied", settings);
    }
    return status;
  },
};

async function askAbout(service: Service, review: Review, { byHunk = false }): Promise<string | undefined> {
  if (byHunk && hasParts(review)) return "hunks";
  showReview(service, review);
  return askWithChecks(
    service,
    { review },
    question(review),
    `[y]es, ${hasParts(review) ? "by [h]unk, " : ""}[r]eject, [s]kip, [q]uit`,
  );
}

/** Goes through everything that is pending, a group of operations at a time. Returns the exit status. */
async function walkQueue(services: readonly Service[], decider: Decider, { byHunk = false }): Promise<number> {
  let [seen, status] = [0, 0];
  for (const service of services) {
    const { groups } = await service.pending();
    for (const ids of groups) {
      const review = await service.review(ids);
      if (!review?.operations.every(({ status, running }) => status === "pending" && !running)) continue;
      const { json } = service.settings;
      seen++;
      const answer = decider.by === "person" ? await askAbout(service, review, { byHunk }) : "y";
      if (decider.by !== "person" && !json) showReview(service, review);
      const request = { ids: review.ids, digest: review.digest, decider };
      if (answer === undefined || /^q/i.test(answer)) return status;
      if (/^y(es)?$/i.test(answer)) {
        const operations = await approveReviewed(service, review, request);
        status |= reportOutcomes(operations, "applied", { json });
        // A review ends at the first command. Nobody has seen what that command wrote, so `--yes` does not cover it.
        const next = decider.by === "person" ? operations.at(-1)?.next : undefined;
        const rest = [ids.filter((id) => !review.ids.includes(id)), next ? [next] : []];
        groups.push(...rest.filter((group) => group.length > 0));
      } else if (/^h(unks)?$/i.test(answer) && hasParts(review)) {
        const operations = await approveParts(service, review, decider);
        if (operations) status |= reportOutcomes(operations, "applied", { json });
        else print("Left pending.", "dim");
      } else if (/^r(eject)?$/i.test(answer)) {
        const reason = (await ask("Why? The agent is told:")) || undefined;
        reportOutcomes(await service.reject({ ...request, reason }), "rejected", { json });
      } else print("Left pending.", "dim");
    }
  }
  if (seen === 0) print("Nothing is pending.");
  return status;
}
