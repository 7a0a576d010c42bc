import type { Pruned } from "../../approval/state/prune.ts";
import { MIB } from "../../common/limits.ts";
import { byteSize, count } from "../../common/words.ts";
import { chooseService } from "../bases.ts";
import { type CommandDefinition, numberOption } from "../command.ts";
import { print, printJson } from "../terminal.ts";

export const prune: CommandDefinition = {
  usage: "prune",
  summary:
    "Drop the oldest undo history and the checks' copy; the newest change, what is pending and the audit log always stay",
  options: [
    ["--days <n>", "Keep this many days (default: the historyDays setting)"],
    ["--mebibytes <n>", "Keep this much (default: the historyMebibytes setting)"],
  ],
  settings: ["json"],
  async run(invocation) {
    const retention = {
      days: numberOption(invocation, "days", invocation.settings.historyDays),
      bytes: numberOption(invocation, "mebibytes", invocation.settings.historyMebibytes) * MIB,
    };
    const service = chooseService(invocation.settings);
    await (await service?.openChecks())?.dropCopy();
    const pruned: Pruned = (await service?.prune(retention)) ?? {
      dropped: 0,
      freedBytes: 0,
      keptBytes: 0,
    };
    if (invocation.settings.json) printJson(pruned);
    else
      print(
        `Dropped ${count(pruned.dropped, "operation")}${pruned.checkpoints ? ` and ${count(pruned.checkpoints, "checkpoint")},` : ""} and freed ${byteSize(pruned.freedBytes)}; history holds ${byteSize(pruned.keptBytes)}.`,
      );
    return 0;
  },
};
