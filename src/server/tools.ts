import { exceeds } from "../common/levels.ts";
import { didYouMean, quote } from "../common/words.ts";
import { runCheck } from "../ysfoml/actions/run-check.ts";
import { checkTool, offersChecks } from "./check-tool.ts";
import { approveOperation, getOperation, listOperations, rejectOperation, undoOperation } from "./operation-tools.ts";
import { actionTools, submitTool } from "./submit-tools.ts";
import type { ServerTool, ToolSource } from "./tool.ts";

/** A tool that is not listed can still be called, so that one above the level is refused with the reason. */
export function toolsFor(source: ToolSource, aboutFolders?: string): { all: ServerTool[]; listed: ServerTool[] } {
  const { tools, maxLevel } = source.settings;
  const checks = source.catalogue.actions.includes(runCheck) ? [checkTool(source, aboutFolders !== undefined)] : [];
  const compact = [submitTool(source, aboutFolders), approveOperation, getOperation, ...checks];
  const all = [...compact, rejectOperation, listOperations, undoOperation, ...actionTools(source)];
  const isOffered = (tool: ServerTool): boolean =>
    tool === checks[0] ? offersChecks(source) : !exceeds(tool.level, maxLevel);
  return { all, listed: (tools === "compact" ? compact : all).filter(isOffered) };
}

/** Names our tool for another server's, or a near spelling, or else all of them. */
export function unknownTool(name: string, listed: readonly ServerTool[], { catalogue }: ToolSource): string {
  if (name === "run_check") return "There is no check to run. The user can add some with `ysfoml init --checks`.";
  const names = listed.map((tool) => tool.listing.name);
  const action = catalogue.suggest(name);
  const own = action?.tools.find((tool) => names.includes(tool.name))?.name;
  const advice = action && !own ? `Use submit_ysfoml with action:${action.name}.` : didYouMean(own ?? name, names);
  return `There is no tool ${quote(name)}. ${advice}`;
}
