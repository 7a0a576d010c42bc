// Checks a call of an action's own tool. Its values are taken exactly, and its content is never parsed.
import type * as z from "zod";
import { LIMITS } from "../common/limits.ts";
import { nearSpelling, quote } from "../common/words.ts";
import type { Action, ActionTool } from "./action.ts";
import { plainName } from "./aliases.ts";
import type { Catalogue } from "./catalogue.ts";
import { flag, isRequired, listed, parseValues, pathsOf } from "./parameters.ts";
import { isListed, listedFirst, MOST_PATHS, SEVERAL_PATHS } from "./spellings.ts";
import { oversize, parseStep, type Step, type Validated } from "./validate.ts";

/** Gemini CLI adds this to the schemas that its model sees. */
export const CLIENT_ARGUMENTS = ["wait_for_previous"];

type Input = Readonly<Record<string, unknown>>;

export function validateCall(name: string, input: Input, catalogue: Catalogue): Validated {
  const found = catalogue.findTool(name);
  if (!found) return { steps: [], problems: [{ message: `There is no tool ${quote(name)}.` }] };
  const sent = Object.keys(input).filter((key) => input[key] !== null);
  const action = catalogue.meantBy(found.action, sent);
  const { given, unknown, messages } = readArguments(input, action, found.tool, catalogue);
  const { paths, ...rest } = given;
  const isSeveral = action.takesSeveralPaths && paths !== undefined && rest.filename === undefined;
  const names = isSeveral ? pathsOf(paths) : undefined;
  if (names && (names.length === 0 || names.length > MOST_PATHS))
    return { steps: [], problems: [{ message: SEVERAL_PATHS }] };

  const steps = (names?.map((filename) => ({ ...rest, filename })) ?? [given]).map((each) =>
    checkStep(name, action, each, messages),
  );
  const options = parseValues(name, { dryRun: flag() }, given);
  messages.push(...options.faults.map((fault) => fault.message));
  if (unknown.length > 0) {
    const syntax = found.action.contentSyntax;
    messages.unshift(unknownArguments(name, unknown, offeredBy(found.action, found.tool)), ...(syntax ? [syntax] : []));
  }
  const size = Object.values(given).reduce<number>(
    (sum, value) => sum + Buffer.byteLength(typeof value === "string" ? value : (JSON.stringify(value) ?? "")),
    0,
  );
  const problems = [...[...new Set(messages)].map((message) => ({ message })), ...oversize("call", size)];
  return { steps, problems, ...(options.values.dryRun === true && { dryRun: true }) };
}

/** The arguments by their listed names, with what the tool sets itself. */
function readArguments(
  input: Input,
  action: Action,
  tool: ActionTool,
  catalogue: Catalogue,
): { given: Record<string, unknown>; unknown: string[]; messages: string[] } {
  const accepted = [...Object.keys(action.parameters), "content", "paths", "description", "dryRun"];
  const entries = Object.entries(input).slice(0, LIMITS.problems);
  const sent = new Map<string, { written: string; value: unknown }>();
  const [unknown, messages]: [string[], string[]] = [[], []];
  for (const { key: written, value } of listedFirst(
    entries.map(([key, value]) => ({ key, value })),
    action,
    catalogue,
  )) {
    const key =
      catalogue.keyOf(action, written, Object.keys(input)) ?? (plainName(written) === "dryrun" ? "dryRun" : "");
    const earlier = sent.get(key);
    if (!accepted.includes(key) || key in (tool.fixed ?? {})) {
      // Strict clients send null for each argument that the model left out.
      if (value !== null && !CLIENT_ARGUMENTS.includes(written)) unknown.push(written);
    } else if (value === null && !(key === "content" && action.contentIsJson)) continue;
    else if (!earlier) sent.set(key, { written, value });
    else if (earlier.value !== value && !isListed(earlier.written, key))
      messages.push(`${quote(earlier.written)} and ${quote(written)} both mean ${key}, and differ. Give only ${key}.`);
  }
  const values = Object.fromEntries([...sent].map(([key, { value }]) => [key, value]));
  return { given: { ...tool.defaults, ...tool.fixed, ...values }, unknown, messages };
}

function checkStep(name: string, action: Action, given: Input, messages: string[]): Step {
  const { values, faults } = parseStep(action, given);
  const needsContent = action.content === "required" && !action.insteadOfContent?.some((key) => key in given);
  const { content: sent = needsContent ? undefined : "", description } = given;
  const isValue = typeof sent !== "string" && (action.contentIsJson || typeof sent !== "object");
  const content = isValue ? JSON.stringify(sent) : sent;
  if (content === undefined)
    messages.push(`${name} needs content, as text. Add it.`, ...(action.contentSyntax ? [action.contentSyntax] : []));
  else if (typeof content !== "string") messages.push("content must be text. Send it as one string.");
  messages.push(...faults.map((fault) => fault.message));
  return {
    action,
    values,
    content: typeof content === "string" ? content : "",
    remarks: typeof description === "string" ? [description] : [],
  };
}

interface Offered {
  name: string;
  isRequired: boolean;
}

export const offeredIn = (shape: z.ZodRawShape): Offered[] =>
  listed(shape).map(([name, parameter]) => ({ name, isRequired: isRequired(parameter) }));

function offeredBy(action: Action, { fixed = {} }: ActionTool): Offered[] {
  const content = action.content ? [{ name: "content", isRequired: action.content === "required" }] : [];
  return [...offeredIn(action.parameters), ...content].filter(({ name }) => !(name in fixed));
}

/** Names a near spelling if there is one, and shows the right call. */
export function unknownArguments(tool: string, keys: readonly string[], offered: readonly Offered[]): string {
  const names = offered.map(({ name }) => name);
  const faults = keys.slice(0, 5).map((key) => {
    const near = nearSpelling(key, names);
    return `${tool} has no argument ${quote(key)}.${near ? ` Did you mean ${near}?` : ""}`;
  });
  const required = offered.filter((each) => each.isRequired).map(({ name }) => `"${name}":…`);
  const optional = offered.filter((each) => !each.isRequired).map(({ name }) => name);
  const more = optional.length > 0 ? `, with any of ${optional.join(", ")}` : "";
  return `${faults.join(" ")} Call it as ${tool} {${required.join(",")}}${more}.`;
}
