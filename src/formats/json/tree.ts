import { type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { Refusal } from "../../common/errors.ts";
import { countCodePoints, occurrences } from "../text/text.ts";

/** The parser recovers from faults and from input that is cut short, so any fault that it notes is a refusal here. */
export function parseJson(text: string, subject: string, remedy: string, { isStrict = false } = {}): Node {
  const errors: ParseError[] = [];
  let root: Node | undefined;
  try {
    root = parseTree(text, errors, { allowTrailingComma: !isStrict, disallowComments: isStrict });
  } catch (error) {
    throw error instanceof RangeError ? new Refusal(`${subject} is nested too deeply. ${remedy}`) : error;
  }
  const [fault] = errors;
  if (root && !fault) return root;
  const before = text.slice(0, fault?.offset);
  const column = countCodePoints(before.slice(before.lastIndexOf("\n") + 1)) + 1;
  const what = fault ? printParseErrorCode(fault.error).replace(/\B[A-Z]/g, " $&") : "value expected";
  throw new Refusal(
    `${subject} is not valid JSON: ${what.toLowerCase()} at line ${occurrences(before, "\n") + 1}, column ${column}. ${remedy}`,
  );
}

export const endOf = (node: Node): number => node.offset + node.length;

/** A value with its key, if it has one. */
export const memberOf = (node: Node): Node => (node.parent?.type === "property" ? node.parent : node);

export const keyOf = (property: Node): string => String(property.children?.[0]?.value);

/** The white space before `offset`, if nothing else precedes it on its line. */
export function indentAt(text: string, offset: number): string | undefined {
  const start = skipSpaces(text, offset, -1);
  return start === 0 || text[start - 1] === "\n" ? text.slice(start, offset) : undefined;
}

/** The offset beyond the spaces and tabs that lie after `offset`, or before it. */
export function skipSpaces(text: string, offset: number, step: 1 | -1): number {
  let at = offset;
  while (/[ \t]/.test(text.charAt(step > 0 ? at : at - 1))) at += step;
  return at;
}
