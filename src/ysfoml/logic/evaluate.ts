import { explain, isExpected, Refusal } from "../../common/errors.ts";
import { compareText, quote } from "../../common/words.ts";
import { decode } from "../../formats/text/encoding.ts";
import { findLiteral } from "../../formats/text/text.ts";
import { readPinned, requireFile, streamText } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { type Comparison, type Condition, type FileFunction, faultAt } from "./condition.ts";
import type { Value, Variables } from "./variables.ts";

interface Scope {
  view: View;
  variables: Variables;
  /** Told of each file that is looked at, before anything is learnt of it. */
  onLook(name: FileFunction, place: Place): void;
}

type Call = Extract<Condition, { kind: "call" }>;

const describe = (value: Value): string => (Array.isArray(value) ? "a list" : quote(String(value)));

/** A header has only text, so text that spells a number or a truth value counts as one. */
function numberOf(value: Value): number | undefined {
  if (typeof value === "number") return value;
  return typeof value === "string" && /^\s*-?\d+(\.\d+)?\s*$/.test(value) ? Number(value) : undefined;
}

/** Refuses a condition that cannot be evaluated. `and` and `or` look no further than they must. */
export function holds(condition: Condition, scope: Scope): boolean {
  const value = evaluate(condition, scope);
  const word = Array.isArray(value) ? "" : String(value).toLowerCase();
  if (word === "true" || word === "false") return word === "true";
  throw faultAt(condition, `This is ${describe(value)}, not true or false. Compare it, or test its .ok or .count.`);
}

function evaluate(condition: Condition, scope: Scope): Value {
  const { variables } = scope;
  switch (condition.kind) {
    case "literal": {
      const { value } = condition;
      return typeof value === "string" ? located(condition, () => variables.expand(value)) : value;
    }
    case "variable":
      return located(condition, () => variables.value(condition.name));
    case "not":
      return !condition.operands.some((operand) => holds(operand, scope));
    case "and":
      return condition.operands.every((operand) => holds(operand, scope));
    case "or":
      return condition.operands.some((operand) => holds(operand, scope));
    case "compare": {
      const [left, right] = condition.operands;
      return compare(condition, evaluate(left, scope), evaluate(right, scope));
    }
    case "call":
      return lookAtFile(condition, scope);
  }
}

function located(at: Condition, find: () => Value): Value {
  try {
    return find();
  } catch (error) {
    throw isExpected(error) ? faultAt(at, explain(error)) : error;
  }
}

function compare(at: { column: number; operator: Comparison }, left: Value, right: Value): boolean {
  const { operator } = at;
  if (Array.isArray(left) || Array.isArray(right)) throw faultAt(at, "A list cannot be compared. Use its .count.");
  const [one, other] = [numberOf(left), numberOf(right)];
  const areNumbers = one !== undefined && other !== undefined;
  const areTexts = typeof left === "string" && typeof right === "string";
  // Two texts are equal only letter for letter: "1.10" is not "1.1".
  if (operator === "==" || operator === "!=")
    return (areNumbers && !areTexts ? one === other : String(left) === String(right)) === (operator === "==");
  if (!areNumbers && !areTexts)
    throw faultAt(at, `${describe(left)} and ${describe(right)} have no order. Compare two numbers or two texts.`);
  const order = areNumbers ? one - other : compareText(String(left), String(right));
  return { "<": order < 0, "<=": order <= 0, ">": order > 0, ">=": order >= 0 }[operator];
}

function lookAtFile(call: Call, scope: Scope): Value {
  const { view, onLook } = scope;
  const [name = "", text = ""] = call.operands.map((operand) => {
    const value = evaluate(operand, scope);
    if (Array.isArray(value)) throw faultAt(operand, "This is a list, not text. Go through it with forEach.");
    return String(value);
  });
  return located(call, () => {
    if (name === "") throw new Refusal("The path is empty. Name a file.");
    const place = view.locate(view.qualify(name), call.name === "exists" ? "list" : "read");
    onLook(call.name, place);
    // In a JSON string, the Windows path "src\test" holds a tab.
    if (!place.stat && /[\b\f\n\r\t]/.test(name))
      throw new Refusal(`${quote(name)} holds a control character. Write a path with /, not a backslash.`);
    view.files.pin(place.path);
    if (call.name === "exists") return place.stat !== undefined;
    requireFile(place);
    if (call.name === "sha256") return hashAt(view, place);
    const whole = decode(readPinned(view, place), streamText(view, place).charset);
    if (text === "") return true;
    const [first] = findLiteral(whole, text);
    return first !== undefined;
  });
}

/** For a place that is known to hold a file. */
export function hashAt(view: View, { path }: Place): string {
  const entry = view.files.entry(path);
  if (entry?.kind !== "file") throw new Refusal(`${quote(path)} changed while it was read. Send this again.`);
  return entry.hash;
}
