import * as z from "zod";
import { UsageError } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { type Action, defineAction } from "../action.ts";
import { plainName } from "../aliases.ts";
import { COMMON_KEYS, CONTENT_KEYS } from "../catalogue.ts";
import { type Programs, planCommand } from "./commands.ts";

/** The server's own tools. */
const TAKEN_TOOL = /^(submit_ysfoml|(approve|reject|get|undo)_operation|list_operations)$/;
const TAKEN_KEYS = ["action", "content", "that", ...COMMON_KEYS, ...CONTENT_KEYS].map((key) => key.toLowerCase());

interface Declaration {
  description: string;
  command: readonly string[];
  parameters: readonly string[];
}

function snakeCase(name: string): string {
  return name.replace(/(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, "_").toLowerCase();
}

function userAction(name: string, { description, command, parameters }: Declaration, programs: Programs): Action {
  const [program = "", ...words] = command;
  const own = Object.fromEntries(parameters.map((parameter) => [parameter, z.string()]));
  return defineAction<typeof own, never>({
    name,
    tool: snakeCase(name),
    description,
    level: "extremelyHigh",
    extension: true,
    parameters: own,
    paths: {},
    plan(values: Record<string, string>) {
      const fillIn = (whole: string, key: string): string => (parameters.includes(key) ? (values[key] ?? "") : whole);
      const args = words.map((word) => word.replace(/\{\{(\w+)\}\}/g, fillIn));
      return planCommand(programs, { action: name, name: program, args });
    },
  });
}

/** A configuration may have used these names before they were ours, and there they keep the user's meaning. */
const YIELDING = ["applyPatch", "replaceInFiles", "listFolder", "setExecutable", "runCommand", "runCheck"];

/** Our actions, followed by the user's. */
export function withUserActions(
  ours: readonly Action[],
  declared: Readonly<Record<string, Declaration>>,
  programs: Programs,
): Action[] {
  const names = Object.keys(declared).map(plainName);
  const kept = ours.filter(({ name }) => !(YIELDING.includes(name) && names.includes(plainName(name))));
  return [...kept, ...userActions(declared, programs, kept)];
}

/** Refuses a declaration that could not be told apart from one of `others`, or from a key that every block has. */
function userActions(
  declared: Readonly<Record<string, Declaration>>,
  programs: Programs,
  others: readonly Action[],
): Action[] {
  const taken = new Set(others.flatMap(({ name, tools }) => [name.toLowerCase(), ...tools.map((tool) => tool.name)]));
  return Object.entries(declared).map(([name, declaration]) => {
    const names = [name.toLowerCase(), snakeCase(name)];
    const fault = (what: string): UsageError => new UsageError(`actions.${name} of the configuration ${what}`);
    if (names.some((each) => taken.has(each) || TAKEN_TOOL.test(each)))
      throw fault("has the name of another action or tool. Rename it.");
    const key = declaration.parameters.find((each) => TAKEN_KEYS.includes(each.toLowerCase()));
    if (key) throw fault(`has a parameter ${quote(key)}, a key that blocks already use. Rename it.`);
    for (const each of names) taken.add(each);
    return userAction(name, declaration, programs);
  });
}
