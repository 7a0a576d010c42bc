import { catalogueFor } from "../../approval/submit/context.ts";
import { explain, isExpected } from "../../common/errors.ts";
import { count } from "../../common/words.ts";
import type { Catalogue } from "../../ysfoml/catalogue.ts";
import type { Problem } from "../../ysfoml/syntax/document.ts";
import { validateDocument } from "../../ysfoml/validate.ts";
import type { CommandDefinition } from "../command.ts";
import { locateProblem, readDocument } from "../documents.ts";
import { print, printJson } from "../terminal.ts";

async function checkFile(
  file: string,
  catalogue: Catalogue,
): Promise<{ file: string; blocks: number; problems: Problem[] }> {
  try {
    const { steps, problems } = validateDocument(await readDocument(file), catalogue);
    return { file, blocks: steps.length, problems };
  } catch (error) {
    if (!isExpected(error)) throw error;
    return { file, blocks: 0, problems: [{ message: explain(error) }] };
  }
}

export const check: CommandDefinition = {
  usage: "check <file...>",
  summary: "Check documents' syntax and parameters, without looking at any base folder",
  settings: ["json"],
  async run({ args, settings }) {
    const catalogue = catalogueFor(settings);
    const entries = [];
    for (const file of args) entries.push(await checkFile(file, catalogue));
    if (settings.json) printJson({ entries });
    for (const { file, blocks, problems } of settings.json ? [] : entries) {
      if (problems.length === 0) print(`${file}: ok, ${count(blocks, "block")}`, "green");
      for (const problem of problems) print(locateProblem(file, problem), "red");
    }
    return Number(entries.some(({ problems }) => problems.length > 0));
  },
};
