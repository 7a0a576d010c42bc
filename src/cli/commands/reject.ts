import { findOperation } from "../bases.ts";
import { type CommandDefinition, YES } from "../command.ts";
import { confirm } from "../terminal.ts";
import { deciderFor, noteWaiting, reportOutcomes, showReview } from "../terminal-review.ts";

export const reject: CommandDefinition = {
  usage: "reject <id...>",
  summary: "Show operations, ask, and reject them",
  options: [["--reason <text>", "Why; the agent is told"], YES],
  settings: ["json"],
  examples: ['ysfoml reject op_4k2 --reason "Use tabs"'],
  async run(invocation) {
    const { args, options, settings } = invocation;
    const decider = deciderFor(invocation);
    const reason = typeof options.reason === "string" ? options.reason : undefined;
    let status = 0;
    for (const { service, id } of args.map((written) => findOperation(settings, written))) {
      const review = decider.by === "person" ? await service.review([id]) : undefined;
      const isAsked = review?.operations.at(-1)?.status === "pending";
      if (isAsked) {
        showReview(service, review);
        noteWaiting(review, id);
      }
      const isWanted = !isAsked || (await confirm(`Reject ${id}?`));
      const operations = isWanted
        ? await service.reject({ ids: [id], decider, reason, digest: review?.digest })
        : [await service.get(id)];
      status |= reportOutcomes(operations, "rejected", settings);
    }
    return status;
  },
};
