import type { AuditEntry } from "../../audit/chain.ts";
import { describeEntry } from "../../audit/describe.ts";
import { visibleLine } from "../../common/visible.ts";
import { shorten } from "../../common/words.ts";
import { chooseService } from "../bases.ts";
import { type CommandDefinition, NOTHING_YET, numberOption } from "../command.ts";
import { print, printJson } from "../terminal.ts";

export const log: CommandDefinition = {
  usage: "log",
  summary: "Show the latest entries of the audit log",
  options: [
    ["-n, --limit <n>", "How many entries (default: 50)"],
    ["--no-reads", "Leave out the reads"],
  ],
  settings: ["json"],
  async run(invocation) {
    const { settings, options } = invocation;
    const isShown = (entry: AuditEntry): boolean => options.reads !== false || entry.event !== "read";
    const service = chooseService(settings);
    const { entries = [] } = (await service?.audit(numberOption(invocation, "limit", 50), undefined, isShown)) ?? {};
    if (settings.json) printJson({ entries });
    else print(service && entries.length > 0 ? `In ${service.base}` : NOTHING_YET, "dim");
    for (const entry of settings.json ? [] : entries.toReversed()) {
      const time = entry.event === "malformed" ? "?".padEnd(19) : new Date(entry.time).toLocaleString("sv");
      const line = `${time}  ${entry.event.padEnd(10)}  ${entry.operation ? `${entry.operation}  ` : ""}${shorten(describeEntry(entry), 200)}`;
      if (entry.damage) print(visibleLine(`${line}  [${entry.damage}]`), "red");
      else print(visibleLine(line), entry.event === "read" ? "dim" : undefined);
    }
    return 0;
  },
};
