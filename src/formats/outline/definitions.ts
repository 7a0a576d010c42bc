import type { Node } from "@vscode/tree-sitter-wasm";
import { shorten } from "../../common/words.ts";

export const SIGNATURE_LENGTH = 140;
const FUNCTION_VALUE = /^(arrow_function|function_expression|generator_function|class)$/;
/** In JavaScript these are definitions only where they name a function or a class. */
const BINDING = /^(variable_declarator|(public_)?field_definition|assignment_expression|pair|export_statement)$/;

export interface Definition {
  line: number;
  lastLine: number;
  /** How many definitions enclose this one. */
  depth: number;
  signature: string;
}

/** The function that a binding names, also through a wrapper such as `memo(() => …)` at the top of a file. */
function boundFunction(node: Node): Node | undefined {
  let value = node.childForFieldName("value") ?? node.childForFieldName("right");
  while (value && /^(parenthesized|as|satisfies)_expression$/.test(value.type)) value = value.firstNamedChild;
  if (value && FUNCTION_VALUE.test(value.type)) return value;
  if (value?.type !== "call_expression" || node.type !== "variable_declarator") return undefined;
  const wrapped = value.childForFieldName("arguments")?.firstNamedChild;
  if (!wrapped || !FUNCTION_VALUE.test(wrapped.type)) return undefined;
  const callee = value.childForFieldName("function")?.text ?? "";
  return /^((React\.)?\w+)$/.test(callee) && /^(program|export_statement)$/.test(node.parent?.parent?.type ?? "")
    ? wrapped
    : undefined;
}

function declaresFunction(node: Node): boolean {
  let declarator = node.childForFieldName("declarator");
  while (declarator && /^(pointer|reference)_declarator$/.test(declarator.type)) declarator = declarator.lastNamedChild;
  // In a body, `Lock held(mutex);` is a variable that only reads like a prototype.
  return declarator?.type === "function_declarator" && node.parent?.type !== "compound_statement";
}

/** The node that holds the definition's body, or undefined if `node` defines nothing. */
function definedBy(node: Node): Node | undefined {
  if (BINDING.test(node.type)) return boundFunction(node);
  if (/^(field_)?declaration$/.test(node.type)) return declaresFunction(node) ? node : undefined;
  // Of Swift's properties, which have a pattern for a name, only the computed ones hold code.
  if (node.type === "property_declaration" && node.childForFieldName("name")?.type === "pattern")
    return node.childForFieldName("computed_value") ? node : undefined;
  if (node.type.endsWith("_specifier"))
    return node.childForFieldName("body") && node.childForFieldName("name") ? node : undefined;
  // A keyword can have the same type as the node that it starts.
  return node.isNamed ? node : undefined;
}

const childOfType = (node: Node, type: RegExp): Node | undefined =>
  node.namedChildren.find((child) => child !== null && type.test(child.type)) ?? undefined;

function nameOf(node: Node): Node {
  return node.childForFieldName("name") ?? node.childForFieldName("declarator") ?? node;
}

/** Kotlin's grammar does not label a body, so it is found by its type. */
function bodyOf(node: Node): Node | undefined {
  const labelled = node.childForFieldName("body") ?? node.childForFieldName("accessors");
  return labelled ?? childOfType(node, /^((enum_)?class_body|function_body|computed_property)$/);
}

/** The signature runs from the start of the name's line to the body, so annotations above it are left out. */
function signatureOf(source: string, node: Node, name: Node, owner: Node): string {
  const lineStart = name.startIndex - name.startPosition.column;
  const hasOnlyKeywordsBefore =
    node.startIndex - lineStart < 80 && /^[\w\s]*$/.test(source.slice(lineStart, node.startIndex));
  const start = hasOnlyKeywordsBefore ? lineStart : node.startIndex;
  if (node.type === "type_definition" && name.startPosition.row > node.startPosition.row)
    return `typedef … ${name.text}`;
  const body = bodyOf(owner);
  let last = body?.previousSibling;
  while (last?.type === "comment") last = last.previousSibling;
  const text = source.slice(start, Math.min(last?.endIndex ?? node.endIndex, start + 4 * SIGNATURE_LENGTH));
  const head = body ? text : (text.trimStart().split(/\{\s*\n|(?<![(,\s])\s*\n/)[0] ?? "");
  return shorten(
    head
      .replace(/\(\s*\n\s*/g, "(")
      .replace(/,?\s*\n\s*\)/g, ")")
      .replace(/\s+/g, " ")
      .trim()
      .replace(/ ?[{;:\\]$/, ""),
    SIGNATURE_LENGTH,
  );
}

export function definitionsIn(source: string, root: Node, types: string[]): Definition[] {
  const definitions: Definition[] = [];
  const openUntil: number[] = [];
  for (const node of root.descendantsOfType(types)) {
    const owner = node && definedBy(node);
    if (!node || !owner) continue;
    while ((openUntil.at(-1) ?? Number.POSITIVE_INFINITY) <= node.startIndex) openUntil.pop();
    const name = nameOf(node);
    const line = (node.type === "type_definition" ? node : name).startPosition.row + 1;
    const lastLine = Math.max(line, node.endPosition.row + Number(node.endPosition.column > 0));
    definitions.push({ line, lastLine, depth: openUntil.length, signature: signatureOf(source, node, name, owner) });
    openUntil.push(node.endIndex);
  }
  return definitions;
}
