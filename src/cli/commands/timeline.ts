import { entryLines } from "../../approval/timeline/entries.ts";
import { visibleLine } from "../../common/visible.ts";
import { type CommandDefinition, NOTHING_YET, numberOption } from "../command.ts";
import { pathsIn, serviceFor } from "../points.ts";
import { print, printJson } from "../terminal.ts";

export const timeline: CommandDefinition = {
  usage: "timeline [path]",
  summary: "List checkpoints and applied operations, newest first, or one file's versions",
  options: [["-n, --limit <n>", "How many entries (default: 50)"]],
  settings: ["json"],
  async run(invocation) {
    const { args, settings } = invocation;
    const service = await serviceFor(settings);
    const query = { path: pathsIn(service, args)[0], limit: numberOption(invocation, "limit", 50) };
    const { entries, next } = await (await service.timeline()).entries(query);
    if (settings.json) printJson({ entries, hasMore: next !== undefined });
    else {
      print(entries.length > 0 ? `In ${service.base}` : NOTHING_YET, "dim");
      for (const line of entries.flatMap(entryLines))
        print(visibleLine(line), line.startsWith(" ") ? "dim" : undefined);
      if (next) print("There are older ones; --limit lists more.", "dim");
    }
    return 0;
  },
};
