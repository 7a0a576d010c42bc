import { pendingList } from "../../approval/state/pending.ts";
import { visibleLine } from "../../common/visible.ts";
import { count, listSome } from "../../common/words.ts";
import { servicesWithPendingWork } from "../bases.ts";
import type { CommandDefinition } from "../command.ts";
import { print, printJson } from "../terminal.ts";

export const pending: CommandDefinition = {
  usage: "pending",
  summary: "List the operations that wait for you, in every base folder",
  settings: ["json"],
  async run({ settings }) {
    const queues = [];
    for (const service of servicesWithPendingWork(settings))
      queues.push({ base: service.base, ...(await service.pending()) });
    const all = queues
      .flatMap(({ operations }) => operations)
      .sort((one, other) => one.submittedAt.localeCompare(other.submittedAt));
    if (settings.json) printJson(pendingList(all, 0, all.length));
    else if (all.length === 0) print("Nothing is pending.");
    for (const { base, operations } of settings.json ? [] : queues.filter((queue) => queue.operations.length > 0)) {
      print(base, "bold");
      for (const { id, level, author, summary, paths, warnings, running } of operations) {
        const warned = running ? "  (running)" : warnings.length > 0 ? `  (${count(warnings.length, "warning")})` : "";
        print(
          visibleLine(
            `  ${id}  ${level.padEnd(6)}  ${author.name}  ${summary}: ${listSome(paths.slice(0, 3))}${paths.length > 3 ? ", …" : ""}${warned}`,
          ),
        );
      }
    }
    return 0;
  },
};
