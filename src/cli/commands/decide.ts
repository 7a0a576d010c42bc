// Deciding operations.

import { Refusal } from "../../common/errors.ts";
import { describeProblem } from "../../ysfoml/syntax/document.ts";
import { findOperation, servicesWithPendingWork } from "../bases.ts";
import { type CommandDefinition, YES } from "../command.ts";
import { confirm } from "../terminal.ts";
import {
  AUTHOR,
  decideOwn,
  deciderFor,
  noteWaiting,
  reportOutcomes,
  showAndApprove,
  showReview,
  walkQueue,
} from "../terminal-review.ts";

export const approve: CommandDefinition = {
  usage: "approve [id...]",
  summary: "Show operations, ask, and apply them; with no id, go through all that is pending",
  options: [YES],
  settings: ["json"],
  async run(invocation) {
    const { args, settings } = invocation;
    const decider = deciderFor(invocation);
    if (args.length === 0) return walkQueue(servicesWithPendingWork(settings), decider);
    let status = 0;
    for (const { service, id } of args.map((written) => findOperation(settings, written))) {
      status |= reportOutcomes(await showAndApprove(service, id, decider), "applied", settings.json);
    }
    return status;
  },
};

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
      status |= reportOutcomes(operations, "rejected", settings.json);
    }
    return status;
  },
};

export const undo: CommandDefinition = {
  usage: "undo <id>",
  summary: "Show the reverse of an applied operation, ask, and apply it",
  options: [YES],
  settings: ["json"],
  async run(invocation) {
    const { args, settings } = invocation;
    const decider = deciderFor(invocation);
    const { service, id } = findOperation(settings, args[0] ?? "");
    const { operation, problems } = await service.undo(id, AUTHOR);
    if (!operation) throw new Refusal(problems.map(describeProblem).join("\n"));
    return reportOutcomes(await decideOwn(service, operation.id, () => decider), "applied", settings.json);
  },
};
