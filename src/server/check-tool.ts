import * as z from "zod";
import type { Folders } from "../approval/folders/folders.ts";
import type { Service } from "../approval/service.ts";
import type { CheckReport } from "../common/effect.ts";
import { Refusal } from "../common/errors.ts";
import { exceeds } from "../common/levels.ts";
import { listSome, quote } from "../common/words.ts";
import { wordsIn } from "../ysfoml/actions/commands.ts";
import { describeCheck, readOn, runCheck } from "../ysfoml/actions/run-check.ts";
import { textOrList } from "../ysfoml/logic/actions.ts";
import { text, whole } from "../ysfoml/parameters.ts";
import { outputPage } from "../ysfoml/results/output.ts";
import { inFolder, textResult } from "./results.ts";
import type { CallToolResult } from "./sdk.ts";
import { type CallContext, defineTool, READS, type ServerTool, type ToolSource } from "./tool.ts";
import { LONGEST_WAIT, waitSeconds, within } from "./wait.ts";
import { ASK_ONCE } from "./wording.ts";

export const isCheckId = (id: string): boolean => id.startsWith("ck_");

/** Whether an agent can run any here. The user may also have an action of their own by that name. */
export function offersChecks({ checks, catalogue, settings }: ToolSource): boolean {
  return checks.size > 0 && catalogue.find(runCheck.name) === runCheck && !exceeds(runCheck.level, settings.maxLevel);
}

/** The one that is named; or else, of those that have the check, the only one, the only one with work pending, or the base. */
function folderFor(folders: Folders, name: string, base: string | undefined): Service {
  const start = base === undefined ? undefined : folders.router.startingIn(base).start;
  const having = folders.all.filter((each) => (start === undefined ? each.checks.has(name) : each.base === start));
  const working = having.length > 1 ? having.filter((each) => each.queuedByAgents().length > 0) : [];
  const candidates = working.length > 0 ? working : having;
  const service =
    candidates.length > 1 ? candidates.find((each) => each === folders.base) : (candidates[0] ?? folders.all[0]);
  if (service) return service;
  if (candidates.length === 0) throw folders.router.needsBase("No check can run");
  throw new Refusal(
    `Say where to run it, with base: ${listSome(
      candidates.map((each) => quote(each.base)),
      20,
    )}.`,
  );
}

function checkResult(text: string, { running, exitCode }: CheckReport): CallToolResult {
  return textResult(text, { status: "done", level: "medium", exitCode, ...(running && { running }) });
}

/** For `reject_operation`. */
export async function stopCheck(id: string, { folders }: CallContext): Promise<CallToolResult> {
  for (const service of folders.all.filter((each) => each.checks.size > 0)) {
    const report = await (await service.openChecks()).stop(id);
    if (report) return checkResult(`${report.name} ${report.summary ?? "is being stopped."}`, report);
  }
  throw new Refusal(`You have started no check ${quote(id)}. Use the id that run_check gave.`);
}

/** Unlike the tools of other actions it submits no document, since it can wait, and page through output. */
export function checkTool({ checks: named }: ToolSource, namesFolders: boolean): ServerTool {
  const names = [...named].map(([name, { command, args }]) => `${name} (${command.join(" ")}${args ? " [args]" : ""})`);
  const tool = defineTool({
    name: "run_check",
    description: `${runCheck.description} Checks: ${listSome(names, 20)}.`,
    level: runCheck.level,
    annotations: READS,
    parameters: {
      name: text(),
      args: textOrList(),
      outputLine: whole(1).optional(),
      waitSeconds,
      base: z.string().optional(),
    },
    async run({ name, args: given, outputLine, waitSeconds = LONGEST_WAIT, base }, context) {
      const { folders, author, budget, signal } = context;
      const service = folderFor(folders, name, base);
      const folder = folders.namesFolders ? service.base : undefined;
      const checks = await service.openChecks();
      if (outputLine !== undefined) {
        const latest = checks.latest(name);
        return inFolder(checkResult(outputPage(readOn(name), latest, outputLine, budget), latest), folder);
      }
      const args = wordsIn(given);
      context.setActivity(`Running ${name}`);
      const report = await within(waitSeconds, context, (patience) =>
        checks.run({ name, args, author, signal, patience }),
      );
      const next =
        report.passed && service.queuedByAgents().length > 0
          ? `\nNothing is on disk yet. When the task is done, ${ASK_ONCE}.`
          : "";
      budget.reserve(next);
      return inFolder(checkResult(describeCheck(report, args, budget) + next, report), folder);
    },
  });
  // With one folder there is nothing to choose, so `base` is accepted and not listed.
  if (!namesFolders) delete tool.listing.inputSchema.properties?.base;
  return tool;
}
