import { Refusal } from "../../common/errors.ts";
import { describeProblem } from "../../ysfoml/syntax/document.ts";
import { findOperation } from "../bases.ts";
import { type CommandDefinition, YES } from "../command.ts";
import { AUTHOR, decideOwn, deciderFor, reportOutcomes } from "../terminal-review.ts";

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
    return reportOutcomes(await decideOwn(service, operation.id, () => decider), "applied", settings);
  },
};
