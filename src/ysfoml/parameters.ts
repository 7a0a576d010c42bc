import * as z from "zod";
import { parseObject } from "../common/json.ts";
import { quote, shorten } from "../common/words.ts";
import { VALUE_ALIASES } from "./aliases.ts";
import { splitList } from "./logic/variables.ts";

export const text = (): z.ZodString => z.string().min(1);
export const flag = (): z.ZodOptional<z.ZodBoolean> => z.boolean().optional();
export const whole = (least: number): z.ZodInt => z.int().min(least);

export const encoding = { encoding: text().optional() };
/** How many results to pass over. A cut result gives the value that continues it. */
export const skip = { skip: whole(0).optional() };
export const walking = { foldername: z.string().optional(), depth: whole(1).optional(), all: flag(), ...skip };

const UNLISTED = new WeakSet<z.core.$ZodType>();

/** A parameter that models send by habit. It is accepted, and left out of schemas, signatures and the manual. */
export function unlisted<Schema extends z.ZodType>(schema: Schema): z.ZodOptional<Schema> {
  const parameter = schema.optional();
  UNLISTED.add(parameter);
  return parameter;
}

const LISTED_AS = new WeakMap<z.core.$ZodType, { type: string }>();

/** A JSON value, which a header and some clients give as text. `listedAs` is its JSON Schema, and `expected` that in words. */
export function jsonParameter<Value>(
  schema: z.ZodType<Value>,
  listedAs: { type: string; items?: object },
  expected: string,
): z.ZodType<Value> {
  const parameter = z.unknown().transform((given, context) => {
    const { data, error } = schema.safeParse(typeof given === "string" ? (parseObject(given) ?? given) : given);
    const at = error?.issues[0]?.path.map(String).join(", ");
    if (error) context.addIssue({ code: "custom", message: at ? `${expected} (see ${quote(at)})` : expected });
    return error ? z.NEVER : data;
  });
  LISTED_AS.set(parameter, listedAs);
  return parameter;
}

/** A list, a JSON array as text, or names parted by commas. Empty if it is none of these. */
export function pathsOf(value: unknown): string[] {
  const items = typeof value === "string" ? (parseObject(value) ?? splitList(value)) : value;
  return Array.isArray(items) && items.every((item) => typeof item === "string") ? items : [];
}

/** A parameter that takes at least so many paths, in any form that `pathsOf` reads. */
export function pathList(least: number): z.ZodType<string[]> {
  return jsonParameter(
    z.preprocess((given) => (typeof given === "string" ? pathsOf(given) : given), z.array(text()).min(least)),
    { type: "array", items: { type: "string" } },
    "a list of files and folders",
  );
}

export function listed(shape: z.ZodRawShape): [string, z.core.$ZodType][] {
  return Object.entries(shape).filter(([, parameter]) => !UNLISTED.has(parameter));
}

function unwrap(schema: z.core.$ZodType): z.core.$ZodType {
  return schema instanceof z.ZodOptional || schema instanceof z.ZodDefault ? unwrap(schema.unwrap()) : schema;
}

/** A header has only text, and some clients send numbers and booleans as text too. */
function coerce(value: unknown, schema: z.core.$ZodType): unknown {
  if (schema instanceof z.ZodString)
    return typeof value === "number" || typeof value === "boolean" ? String(value) : value;
  if (typeof value !== "string") return value;
  const word = value.trim().toLowerCase();
  if (schema instanceof z.ZodNumber && /^[+-]?\d+(\.\d+)?$/.test(word)) return Number(word);
  if (schema instanceof z.ZodBoolean && (word === "true" || word === "false")) return word === "true";
  if (schema instanceof z.ZodEnum) {
    const options: unknown[] = schema.options;
    return options.find((option) => [word, VALUE_ALIASES.get(word)].includes(String(option).toLowerCase())) ?? value;
  }
  return value;
}

/** What a parameter accepts, in words. */
function expectation(parameter: z.core.$ZodType): string {
  const schema = unwrap(parameter);
  if (schema instanceof z.ZodBoolean) return "true or false";
  if (schema instanceof z.ZodEnum) return `one of ${schema.options.join(", ")}`;
  if (schema instanceof z.ZodArray || LISTED_AS.get(schema)?.type === "array") return "a list";
  if (!(schema instanceof z.ZodNumber)) return "text";
  const least = schema.minValue ?? Number.MIN_SAFE_INTEGER;
  return `a ${schema.isInt ? "whole " : ""}number${least > Number.MIN_SAFE_INTEGER ? ` of at least ${least}` : ""}`;
}

export function isRequired(parameter: z.core.$ZodType): boolean {
  return unwrap(parameter) === parameter;
}

export interface Parsed {
  values: Record<string, unknown>;
  faults: { key: string; message: string }[];
}

/** Validates the keys of `shape` in `given`; `subject` names the action or tool in messages. */
export function parseValues(subject: string, shape: z.ZodRawShape, given: Readonly<Record<string, unknown>>): Parsed {
  const parsed: Parsed = { values: {}, faults: [] };
  for (const [key, parameter] of Object.entries(shape)) {
    const raw = given[key] ?? undefined;
    const isAbsent = raw === undefined || (raw === "" && !z.safeParse(parameter, "").success);
    const result = z.safeParse(parameter, isAbsent ? undefined : coerce(raw, unwrap(parameter)));
    if (result.success) {
      if (result.data !== undefined) parsed.values[key] = result.data;
    } else if (isAbsent)
      parsed.faults.push({ key, message: `${subject} needs ${key} (${expectation(parameter)}). Add it.` });
    else {
      const shown = typeof raw === "string" ? quote(raw) : shorten(JSON.stringify(raw), 60);
      const custom = result.error.issues.find((issue) => issue.code === "custom")?.message;
      parsed.faults.push({ key, message: `${key} must be ${custom ?? expectation(parameter)}, not ${shown}.` });
    }
  }
  return parsed;
}

export interface InputSchema {
  type: "object";
  properties: Record<string, object>;
  required?: string[];
  [key: string]: unknown;
}

/** JSON Schema of the plainest kind, which every client passes on, and short, since it is sent with every request. */
export function inputSchema(shape: z.ZodRawShape): InputSchema {
  const entries = listed(shape);
  const required = entries.filter(([, parameter]) => isRequired(parameter)).map(([key]) => key);
  const properties = Object.fromEntries(entries.map(([key, parameter]) => [key, propertySchema(parameter)]));
  return { type: "object", properties, ...(required.length > 0 && { required }) };
}

function propertySchema(parameter: z.core.$ZodType): object {
  const schema = unwrap(parameter);
  const description = z.globalRegistry.get(parameter)?.description ?? z.globalRegistry.get(schema)?.description;
  const described = description ? { description } : {};
  if (LISTED_AS.has(schema)) return { ...LISTED_AS.get(schema), ...described };
  if (schema instanceof z.ZodEnum) return { type: "string", enum: schema.options, ...described };
  if (schema instanceof z.ZodArray) return { type: "array", items: propertySchema(schema.element), ...described };
  if (schema instanceof z.ZodNumber) return { type: schema.isInt ? "integer" : "number", ...described };
  return { type: schema instanceof z.ZodBoolean ? "boolean" : "string", ...described };
}
