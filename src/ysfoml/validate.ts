import type { Level } from "../common/levels.ts";
import { LIMITS } from "../common/limits.ts";
import { byteSize, didYouMean, nearSpelling, quote } from "../common/words.ts";
import { countCodePoints } from "../formats/text/text.ts";
import type { Action } from "./action.ts";
import { type Catalogue, COMMON_KEYS, CONTENT_KEYS } from "./catalogue.ts";
import { type Logic, Names } from "./logic/keys.ts";
import { flag, listed, parseValues, pathsOf } from "./parameters.ts";
import { isListed, listedFirst, MOST_PATHS, SEVERAL_PATHS } from "./spellings.ts";
import { type Block, type Field, fieldValue, type ParsedDocument, type Problem } from "./syntax/document.ts";
import { parseDocument } from "./syntax/parse.ts";

const MAY_BE_EMPTY = ["oldString", "newString", "value", "list"];
const BLOCK_OPTIONS = { trim: flag(), expand: flag(), quiet: flag() };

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

export function levelOf({ action, values, content }: Step): Level {
  return action.levelFor?.(values, content) ?? action.level;
}

/** Steps can be planned only if there are no problems. */
export interface Validated {
  steps: Step[];
  problems: Problem[];
  /** Absent for a tool call. */
  document?: ParsedDocument;
  /** A tool call asked only to be shown its diff. */
  dryRun?: boolean;
}

export function oversize(what: string, bytes: number): Problem[] {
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

function checkBlock(block: Block, checking: Checking): Step[] {
  const { catalogue, problems } = checking;
  const named = findAction(block, catalogue, problems);
  if (!named) return [];
  const keys = [...new Set(block.fields.map(({ key }) => key))];
  const action = catalogue.meantBy(named, keys);
  const fields: Record<string, Field> = {};
  for (const field of listedFirst(block.fields, action, catalogue)) {
    if (problems.length > LIMITS.problems) return [];
    const { key: written, value, line } = field;
    const key = catalogue.keyOf(action, written, keys);
    const earlier = fields[key ?? ""];
    if (key === undefined || key === "content") problems.push({ line, message: unknownKey(action, written, key) });
    else if (value === "" && !MAY_BE_EMPTY.includes(key)) continue;
    else if (!earlier) fields[key] = field;
    else if (earlier.value !== value && isListed(earlier.key, key) === isListed(written, key)) {
      problems.push({
        line,
        message: `${key} is given twice, with different values (see line ${earlier.line}). Keep one; each action needs a block of its own.`,
      });
    }
  }
  if (!action.takesSeveralPaths) return [checkFields(block, action, fields, checking)];
  const { paths, ...rest } = fields;
  if (!paths || rest.filename) return [checkFields(block, action, rest, checking)];
  const names = pathsOf(paths.value);
  if (names.length === 0 || names.length > MOST_PATHS || rest.saveAs) {
    problems.push({ line: paths.line, message: `${SEVERAL_PATHS} It cannot go with saveAs.` });
    return [];
  }
  return names.map((value) => checkFields(block, action, { ...rest, filename: { ...paths, value } }, checking));
}

function checkFields(block: Block, action: Action, fields: Record<string, Field>, checking: Checking): Step {
  const { problems, names, source } = checking;
  const given = Object.fromEntries(Object.entries(fields).map(([key, { value }]) => [key, value]));
  const columnOf = (key: string): number => valueColumn(source, fields[key] as Field);
  const read = names.read(given, { isControl: action.isControl === true, paths: Object.keys(action.paths), columnOf });
  const { values, faults } = parseStep(action, given);
  // A value that names a variable is checked once that is filled in, and so is whatever depends on it.
  const known = faults.filter(({ key }) => read.templated.length === 0 || !["action", ...read.templated].includes(key));
  const options = parseValues(action.name, BLOCK_OPTIONS, {
    ...given,
    ...(action.level !== "low" && { quiet: undefined }),
  });
  if (options.values.quiet && !given.saveAs)
    options.faults.push({ key: "quiet", message: "A quiet read says nothing unless it has saveAs. Add that." });
  for (const { key, message } of [...known, ...options.faults, ...read.faults])
    problems.push({ line: fields[key]?.line ?? block.line, message });
  const content = options.values.trim ? withoutLastLineEnds(block.content) : block.content;
  const remarks = [given.description, given.comment].filter((remark) => remark !== undefined);
  const [expand, quiet] = [options.values.expand === true || undefined, options.values.quiet === true || undefined];
  const logic = { ...read.logic, expand, quiet };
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
  const meant = catalogue.suggest(name);
  const names = catalogue.actions.map((each) => each.name);
  return `Unknown action ${quote(name)}. ${meant ? `Did you mean ${meant.name}?` : didYouMean(name, names)}`;
}

function unknownKey(action: Action, written: string, key: string | undefined): string {
  const parameters = listed(action.parameters).map(([name]) => name);
  const near = nearSpelling(written, [...parameters, ...(action.content ? CONTENT_KEYS : []), ...COMMON_KEYS]);
  const advice = key === "content" ? " Content goes after </YSFOML>." : near ? ` Did you mean ${near}?` : "";
  return `${action.name} has no key ${quote(written)}.${advice} Its parameters: ${parameters.join(", ")}.`;
}
