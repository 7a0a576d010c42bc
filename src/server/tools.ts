import { exceeds } from "../common/levels.ts";
import { approveOperation, getOperation, listOperations, rejectOperation, undoOperation } from "./operation-tools.ts";
import { actionTools, submitTool } from "./submit-tools.ts";
import type { ServerTool, ToolSource } from "./tool.ts";

/** A tool that is not listed can still be called, so that one above the level is refused with the reason. */
export function toolsFor(source: ToolSource, aboutFolders?: string): { all: ServerTool[]; listed: ServerTool[] } {
  const { tools, maxLevel } = source.settings;
  const compact = [submitTool(source, aboutFolders), approveOperation, getOperation];
  const all = [...compact, rejectOperation, listOperations, undoOperation, ...actionTools(source)];
  return { all, listed: (tools === "compact" ? compact : all).filter((tool) => !exceeds(tool.level, maxLevel)) };
}
