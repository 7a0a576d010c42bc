import { Service } from "../../approval/service.ts";
import { runCheckpoint } from "../checkpoint.ts";
import type { CommandDefinition } from "../command.ts";
import { baseHere } from "../points.ts";

export const checkpoint: CommandDefinition = {
  usage: "checkpoint [label...]",
  summary: "Record the folder as it is now, so that it can be restored whoever changes it",
  options: [["--automatic", "As a client's hook does: take the label from stdin, and none if nothing has changed"]],
  settings: ["json"],
  examples: ['ysfoml checkpoint "before the upgrade"'],
  async run({ args, options, settings }) {
    const service = new Service(baseHere(settings) ?? process.cwd(), settings);
    const timeline = await service.timeline();
    const request = { label: args.join(" "), isAutomatic: options.automatic === true, json: settings.json };
    return runCheckpoint((asked) => timeline.checkpoint(asked), service.base, request);
  },
};
