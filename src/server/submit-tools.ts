// The tools that submit work: `submit_ysfoml`, and one for each action.
import * as z from "zod";
import type { SubmitRequest } from "../approval/submit/submission.ts";
import { exceeds } from "../common/levels.ts";
import { describeProgress, type Progress } from "../common/progress.ts";
import { PAIR_SYNTAX } from "../formats/edit/pairs.ts";
import type { Action, ActionTool } from "../ysfoml/action.ts";
import { runCheck } from "../ysfoml/actions/run-check.ts";
import type { Catalogue } from "../ysfoml/catalogue.ts";
import { flag, inputSchema } from "../ysfoml/parameters.ts";
import { EXAMPLE, signatures } from "../ysfoml/reference.ts";
import { Budget } from "../ysfoml/results/budget.ts";
import { levelOf, validateDocument } from "../ysfoml/validate.ts";
import { offersChecks } from "./check-tool.ts";
import { inFolder, submissionResult } from "./results.ts";
import type { CallToolResult } from "./sdk.ts";
import { type CallContext, DESTRUCTIVE, defineTool, READS, type ServerTool, type ToolSource, WRITES } from "./tool.ts";
import { LONGEST_WAIT, within } from "./wait.ts";

/** The characters kept free for an operation's status, warnings and next step, beside the blocks' own results. */
const ROOM_AROUND_RESULTS = 900;
const SHORT_DOCUMENT = 10_000;

type Work = Pick<SubmitRequest, "source" | "description" | "dryRun" | "spell"> & { base?: string };

async function submit(
  { base, ...work }: Work,
  { mayWrite }: { mayWrite: boolean },
  context: CallContext,
): Promise<CallToolResult> {
  const { folders, author, budget, signal, setActivity } = context;
  const hasHooks = Object.values(folders.settings.hooks).some((executables) => executables.length > 0);
  const around = mayWrite || hasHooks ? Math.min(ROOM_AROUND_RESULTS, budget.left / 3) : 0;
  const onProgress = (progress: Progress): void => setActivity(describeProgress(progress));
  const request = {
    ...work,
    author,
    signal,
    onProgress,
    budget: new Budget(Math.floor(budget.left - around), budget.measure),
  };
  const submission = await (folders.checks.size > 0
    ? within(LONGEST_WAIT, context, (patience) => folders.submit({ ...request, patience }, base))
    : folders.submit(request, base));
  return inFolder(submissionResult(submission, budget, offersChecks(folders)), submission.folder);
}

/** A long document is assumed to write, which saves parsing it twice. */
function onlyReads(document: string, catalogue: Catalogue): boolean {
  if (document.length > SHORT_DOCUMENT) return false;
  return validateDocument(document, catalogue).steps.every((step) => levelOf(step) === "low");
}

/** Some clients drop a server's instructions, so this description alone must be enough to write a first document. */
export function submitTool(source: ToolSource, aboutFolders?: string): ServerTool {
  const { catalogue, settings } = source;
  const actions = catalogue.actions.filter((action) =>
    action === runCheck ? offersChecks(source) : !exceeds(action.level, settings.maxLevel),
  );
  const reachesOut = actions.some((action) => action.tools.some((tool) => tool.openWorld));
  const editing = actions.some(({ name }) => name === "editFile")
    ? `\neditFile's content is pairs:\n${PAIR_SYNTAX}`
    : "";
  const tool = defineTool({
    name: "submit_ysfoml",
    description: `Read and change files by a YSFOML document's blocks, in order. Reads answer at once. Its changes are one operation, not on disk until the user approves it (approve_operation).
${EXAMPLE}One key:value a line, no quotes. Content is exact; if it holds these tags, add until:END and a last line END. ${aboutFolders ?? "Paths are relative."}
Actions: ${signatures(actions)}${editing}`,
    level: "low",
    annotations: settings.maxLevel === "low" ? READS : { ...DESTRUCTIVE, openWorldHint: reachesOut },
    parameters: {
      document: z.string(),
      description: z.string().describe("Why, in a sentence, for the user").optional(),
      dryRun: flag().describe("Only show the diff"),
      base: z.string().describe("The served folder in which relative paths start").optional(),
    },
    run: ({ document, description, dryRun, base }, context) =>
      submit(
        { source: { document }, description, dryRun, base },
        { mayWrite: !onlyReads(document, catalogue) },
        context,
      ),
  });
  // With one folder there is nothing to choose, so `base` is accepted and not listed.
  if (!aboutFolders) delete tool.listing.inputSchema.properties?.base;
  return tool;
}

export function actionTools({ catalogue }: ToolSource): ServerTool[] {
  const spell = (name: string, values: Record<string, unknown>): string =>
    `${catalogue.find(name)?.tools[0]?.name} ${JSON.stringify(values)}`;
  return catalogue.actions
    .filter((action) => action !== runCheck)
    .flatMap((action) =>
      action.tools.map((tool): ServerTool => {
        const { name, description, level, destructive, openWorld = false } = tool;
        const annotations =
          level === "low" ? READS : { ...(destructive ? DESTRUCTIVE : WRITES), openWorldHint: openWorld };
        return {
          listing: { name, description, inputSchema: inputSchema(offeredParameters(action, tool)), annotations },
          level,
          run: (input, context) =>
            submit({ source: { tool: name, input }, spell }, { mayWrite: level !== "low" }, context),
        };
      }),
    );
}

function offeredParameters(action: Action, { fixed = {} }: ActionTool): z.ZodRawShape {
  const content = action.content && { content: action.content === "required" ? z.string() : z.string().optional() };
  return Object.fromEntries(Object.entries({ ...action.parameters, ...content }).filter(([key]) => !(key in fixed)));
}
