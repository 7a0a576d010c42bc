import { catalogueFor } from "../../approval/submit/context.ts";
import { exceeds } from "../../common/levels.ts";
import { primer } from "../../ysfoml/primer.ts";
import type { CommandDefinition } from "../command.ts";
import { print } from "../terminal.ts";

export const prompt: CommandDefinition = {
  usage: "prompt",
  summary: "Print a primer that teaches any chat model to write documents for the review page's paste box",
  settings: ["maxLevel"],
  examples: ["ysfoml prompt > primer.md"],
  async run({ settings }) {
    const { actions } = catalogueFor(settings);
    print(primer(actions.filter((action) => !exceeds(action.level, settings.maxLevel))).trimEnd());
    return 0;
  },
};
