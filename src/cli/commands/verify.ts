import { count } from "../../common/words.ts";
import { chooseService } from "../bases.ts";
import { type CommandDefinition, NOTHING_YET } from "../command.ts";
import { print, printError, printJson } from "../terminal.ts";

export const verify: CommandDefinition = {
  usage: "verify",
  summary: "Check that the audit log has not been altered, and print its head hash for keeping elsewhere",
  settings: ["json"],
  async run({ settings }) {
    const result = await chooseService(settings)?.verify();
    if (settings.json) printJson(result ?? { intact: true, entries: 0 });
    else if (!result) print(NOTHING_YET);
    else if (result.intact)
      print(`The audit log is intact: ${count(result.entries, "entry", "entries")}.\nHead: ${result.head}`, "green");
    else printError(`The audit log is damaged. ${result.problem}`);
    return Number(result?.intact === false);
  },
};
