import * as z from "zod";
import { type Action, defineAction } from "../action.ts";
import { text } from "../parameters.ts";
import { splitList } from "./variables.ts";

/** A parameter that the schema lists as text, but that may arrive as a list from a variable or a tool call. */
export const textOrList = (): z.ZodOptional<z.ZodType<string | string[]>> =>
  z.union([z.string(), z.array(z.string())]).optional();

const set = defineAction({
  name: "set",
  tool: [],
  description: "Define a variable: a text with value, or a list with list:a, b, c.",
  level: "low",
  extension: true,
  isControl: true,
  parameters: { name: text(), value: z.string().optional(), list: textOrList() },
  lists: { list: splitList },
  paths: {},
  check: ({ value, list }) =>
    (value === undefined) === (list === undefined) ? "set needs either value or list. Give one." : undefined,
  plan: ({ value, list = [] }) => ({ text: "", value: value ?? (typeof list === "string" ? splitList(list) : list) }),
});

/** This action does nothing itself, because the planner evaluates `that` like any other condition. */
const assert = defineAction({
  name: "assert",
  tool: [],
  description: "Refuse the whole document, with the message, unless the condition holds.",
  hint: 'Any block takes if:exists("a"), saveAs:N (the text read or paths found; add quiet:true), forEach:X in N; {{X}} expands in headers, and in content with expand:true.',
  level: "low",
  extension: true,
  isControl: true,
  parameters: { that: text(), message: text().optional() },
  paths: {},
  plan: () => ({ text: "" }),
});

export const LOGIC_ACTIONS: readonly Action[] = [set, assert];
