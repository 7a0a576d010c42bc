import type { Level } from "../common/levels.ts";
import { LIMITS } from "../common/limits.ts";
import { byteSize, nearest, quote } from "../common/words.ts";
import { countCodePoints } from "../formats/text/text.ts";
import type { Action } from "./action.ts";
import type { Catalogue } from "./catalogue.ts";
import { type Logic, Names } from "./logic/keys.ts";
import { flag, parseValues } from "./parameters.ts";
import { type Block, type Field, fieldValue, type ParsedDocument, type Problem } from "./syntax/document.ts";
import { parseDocument } from "./syntax/parse.ts";

const MAY_BE_EMPTY = ["newString", "value", "list"];
const CONTENT_OPTIONS = { trim: flag(), expand: flag() };

/** One block or tool call, checked and ready to plan. */
export interface Step {
  action: Action;
  /** Absent for a tool call. */
  line?: number;
  values: Record<string, unknown>;
  content: string;
  /** Its description and comment, for the reviewer. */
  remarks: string[];
  /** Absent for a block that has none. With a template, `values` lacks what the variables are to fill in. */
  logic?: Logic;
}

export function levelOf({ action, values }: Step): Level {
  return action.levelFor?.(values) ?? action.level;
}

/** Steps can be planned only if there are no problems. */
export interface Validated {
  steps: Step[];
  problems: Problem[];
  /** Absent for a tool call. */
  document?: ParsedDocument;
}

function oversize(what: string, bytes: number): Problem[] {
  if (bytes <= LIMITS.documentBytes) return [];
  return [
    {
      message: `The ${what} is ${byteSize(bytes)}, over the limit of ${byteSize(LIMITS.documentBytes)}. Send it in parts.`,
    },
  ];
}

/** Checks syntax and parameters, and finds every problem at once. It looks at no file. */
export function validateDocument(text: string, catalogue: Catalogue): Validated {
  const tooLarge = oversize("document", Buffer.byteLength(text));
  if (tooLarge.length > 0) return { steps: [], problems: tooLarge };
  const document = parseDocument(text, catalogue);
  const problems = [...document.problems];
  const checking = { catalogue, problems, names: new Names(), source: document.source };
  const steps = document.blocks.flatMap(
    (block) => (problems.length <= LIMITS.problems && checkBlock(block, checking)) || [],
  );
  problems.sort((one, other) => (one.line ?? 0) - (other.line ?? 0));
  const [unlisted] = problems.splice(LIMITS.problems);
  if (unlisted) problems.push({ line: unlisted.line, message: "There are more errors. Mend these first." });
  return { steps, problems, document };
}

interface Checking {
  catalogue: Catalogue;
  problems: Problem[];
  names: Names;
  source: string;
}

function checkBlock(block: Block, { catalogue, problems, names, source }: Checking): Step | undefined {
  const action = findAction(block, catalogue, problems);
  if (!action) return undefined;
  const keys = catalogue.keysOf(action);
  const given: Record<string, string> = {};
  const fields: Record<string, Field> = {};
  for (const field of block.fields) {
    if (problems.length > LIMITS.problems) return undefined;
    const { key: written, value, line } = field;
    const key = keys.get(written.toLowerCase());
    if (key === undefined) problems.push({ line, message: unknownKey(action, written, [...keys.values()]) });
    else if (value === "" && !MAY_BE_EMPTY.includes(key)) continue;
    else if (key in given && given[key] !== value) {
      problems.push({
        line,
        message: `${key} is given twice, with different values (see line ${fields[key]?.line}). Keep one; each action needs a block of its own.`,
      });
    } else [given[key], fields[key]] = [value, field];
  }
  const columnOf = (key: string): number => valueColumn(source, fields[key] as Field);
  const read = names.read(given, { isControl: action.isControl === true, columnOf });
  const { values, faults } = parseStep(action, given);
  // A value that names a variable is checked once that is filled in, and so is whatever depends on it.
  const known = faults.filter(({ key }) => read.templated.length === 0 || !["action", ...read.templated].includes(key));
  const options = parseValues(action.name, CONTENT_OPTIONS, given);
  for (const { key, message } of [...known, ...options.faults, ...read.faults])
    problems.push({ line: fields[key]?.line ?? block.line, message });
  const content = options.values.trim ? withoutLastLineEnds(block.content) : block.content;
  const remarks = [given.description, given.comment].filter((remark) => remark !== undefined);
  const logic = { ...read.logic, expand: options.values.expand === true || undefined };
  return { action, line: block.line, values, content, remarks, ...(Object.values(logic).some(Boolean) && { logic }) };
}

function valueColumn(source: string, { span, value }: Field): number {
  const start = source.indexOf(value, source.indexOf(":", span.start) + 1);
  return countCodePoints(source.slice(source.lastIndexOf("\n", start) + 1, start)) + 1;
}

export function parseStep(action: Action, given: Readonly<Record<string, unknown>>): ReturnType<typeof parseValues> {
  const parsed = parseValues(action.name, action.parameters, given);
  const fault = parsed.faults.length === 0 ? action.check?.(parsed.values) : undefined;
  return fault ? { ...parsed, faults: [{ key: "action", message: fault }] } : parsed;
}

function withoutLastLineEnds(text: string): string {
  let end = text.length;
  while (text[end - 1] === "\n") end -= text[end - 2] === "\r" ? 2 : 1;
  return text.slice(0, end);
}

function findAction(block: Block, catalogue: Catalogue, problems: Problem[]): Action | undefined {
  const name = fieldValue(block.fields, "action");
  const action = name === undefined ? undefined : catalogue.find(name);
  if (action) return action;
  const line = block.fields.find((field) => field.key.toLowerCase() === "action")?.line ?? block.line;
  problems.push({ line, message: unknownAction(name, block, catalogue) });
  return undefined;
}

function unknownAction(name: string | undefined, block: Block, catalogue: Catalogue): string {
  if (name === undefined) return "This block has no action. Add a line such as action:create.";
  if (fieldValue(block.fields, "actionsource")?.toLowerCase() === "useradded") {
    return `The user-added action ${quote(name)} is unsupported: the user's configuration does not declare it. Use a standard action.`;
  }
  const names = catalogue.actions.map((each) => each.name);
  return `Unknown action ${quote(name)}. Did you mean ${catalogue.findTool(name)?.action.name ?? nearest(name, names)}?`;
}

function unknownKey(action: Action, key: string, keys: readonly string[]): string {
  const advice =
    key.toLowerCase() === "content" && action.content
      ? "Content goes after </YSFOML>."
      : `Did you mean ${nearest(key, keys)}?`;
  return `${action.name} has no key ${quote(key)}. ${advice} Its parameters: ${Object.keys(action.parameters).join(", ")}.`;
}

/** Checks a call of an action's own tool. Its values are taken exactly, and its content is never parsed. */
export function validateCall(name: string, input: Readonly<Record<string, unknown>>, catalogue: Catalogue): Validated {
  const found = catalogue.findTool(name);
  if (!found) return { steps: [], problems: [{ message: `There is no tool ${quote(name)}.` }] };
  const { action, tool } = found;
  const offered = [...Object.keys(action.parameters), ...(action.content ? ["content"] : [])].filter(
    (key) => !(key in (tool.fixed ?? {})),
  );
  const messages: string[] = [];
  const given: Record<string, unknown> = { ...tool.defaults, ...tool.fixed };
  for (const [written, value] of Object.entries(input).slice(0, LIMITS.problems)) {
    const key = written === "content" ? written : (catalogue.keysOf(action).get(written.toLowerCase()) ?? written);
    if (offered.includes(key) || key === "description")
      given[key] = key === "content" && action.contentIsJson ? value : (value ?? given[key]);
    else if (!CLIENT_ARGUMENTS.includes(key)) messages.push(unknownArgument(name, written, offered));
  }
  const { values, faults } = parseStep(action, given);
  const { content: sent = action.content === "required" ? undefined : "", description } = given;
  const isValue = typeof sent !== "string" && (action.contentIsJson || typeof sent !== "object");
  const content = isValue ? JSON.stringify(sent) : sent;
  if (content === undefined) messages.push(`${name} needs content, as text. Add it.`);
  else if (typeof content !== "string") messages.push("content must be text. Send it as one string.");
  const size = Object.values(given).reduce<number>(
    (sum, value) => sum + (typeof value === "string" ? Buffer.byteLength(value) : 0),
    0,
  );
  const problems = [...messages, ...faults.map((fault) => fault.message)].map((message): Problem => ({ message }));
  const step = {
    action,
    values,
    content: typeof content === "string" ? content : "",
    remarks: typeof description === "string" ? [description] : [],
  };
  return { steps: [step], problems: [...problems, ...oversize("call", size)] };
}

/** Gemini CLI adds this to the schemas that its model sees. */
export const CLIENT_ARGUMENTS = ["wait_for_previous"];

export function unknownArgument(tool: string, key: string, offered: readonly string[]): string {
  return `${tool} has no argument ${quote(key)}. Did you mean ${nearest(key, offered)}? Its arguments: ${offered.join(", ")}.`;
}
