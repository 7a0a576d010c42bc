// The grammar of `if` and `that`. A condition becomes plain data; nothing in it is ever run as code.
import { Refusal } from "../../common/errors.ts";
import { didYouMean, quote } from "../../common/words.ts";
import { countCodePoints } from "../../formats/text/text.ts";

export const DEEPEST = 32;
const LONGEST = 100_000;
const ARITY = { exists: 1, contains: 2, sha256: 1 };
const USAGE = "exists(path), contains(path, text) and sha256(path)";
const COMPARISONS = ["==", "!=", "<", "<=", ">", ">="] as const;
export const KEYWORDS = ["not", "and", "or", "true", "false"];
/** What someone used to another language may have meant. */
const MEANT: Record<string, string> = {
  "&": "and",
  "|": "or",
  "!": "not",
  "=": "==",
  "'": "double quotes",
  "“": "straight double quotes",
};
const TOKEN = /"(?:[^"\\]|\\.)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|\{\{[\w.]+\}\}|[A-Za-z_][\w.]*|[=!<>]=|\S/gu;

export type FileFunction = keyof typeof ARITY;
export type Comparison = (typeof COMPARISONS)[number];

export type Condition = { column: number } & (
  | { kind: "literal"; value: string | number | boolean }
  | { kind: "variable"; name: string }
  | { kind: "call"; name: FileFunction; operands: Condition[] }
  | { kind: "compare"; operator: Comparison; operands: [Condition, Condition] }
  | { kind: "not" | "and" | "or"; operands: Condition[] }
);

interface Token {
  text: string;
  column: number;
}

export function faultAt({ column }: { column: number }, message: string): Refusal {
  return new Refusal(`column ${column}: ${message}`);
}

/** `firstColumn` is where the text stands on its line. */
export function parseCondition(text: string, firstColumn = 1): Condition {
  if (text.length > LONGEST) throw faultAt({ column: firstColumn }, `A condition may have ${LONGEST} characters.`);
  let [column, counted] = [firstColumn, 0];
  const columnAt = (offset: number): number => {
    column += countCodePoints(text.slice(counted, offset));
    counted = offset;
    return column;
  };
  const tokens = Array.from(text.matchAll(TOKEN), (match) => ({ text: match[0], column: columnAt(match.index) }));
  return new Parser(tokens, { text: "", column: columnAt(text.length) }).whole();
}

class Parser {
  private readonly tokens: Token[];
  private readonly end: Token;
  private position = 0;
  private depth = 0;

  constructor(tokens: Token[], end: Token) {
    this.tokens = tokens;
    this.end = end;
  }

  whole(): Condition {
    const condition = this.joined("or");
    if (this.next !== this.end) throw this.unexpected("and, or, or the end");
    return condition;
  }

  private get next(): Token {
    return this.tokens[this.position] ?? this.end;
  }

  private joined(kind: "or" | "and"): Condition {
    const operand = (): Condition => (kind === "or" ? this.joined("and") : this.negation());
    const first = operand();
    const operands = [first];
    while (this.accept(kind)) operands.push(operand());
    return operands.length > 1 ? { kind, column: first.column, operands } : first;
  }

  private negation(): Condition {
    const { column } = this.next;
    if (this.accept("not")) return { kind: "not", column, operands: [this.nested(() => this.negation())] };
    const left = this.value();
    const operator = COMPARISONS.find((each) => this.accept(each));
    return operator ? { kind: "compare", column, operator, operands: [left, this.value()] } : left;
  }

  private value(): Condition {
    const token = this.next;
    const { text, column } = token;
    if (this.accept("(")) return this.closed(this.nested(() => this.joined("or")));
    if (this.accept("true") || this.accept("false")) return { kind: "literal", column, value: /^t/i.test(text) };
    if (text === '"') throw faultAt(token, "This text has no closing quote. Add one.");
    const isLiteral = /^("|-?\d)/.test(text);
    if (!isLiteral && (!/^(\{\{|[A-Za-z_])/.test(text) || KEYWORDS.includes(text.toLowerCase())))
      throw this.unexpected("a value");
    this.position++;
    if (isLiteral) return { kind: "literal", column, value: literalOf(token) };
    return this.accept("(") ? this.call(token) : { kind: "variable", column, name: text.replace(/[{}]/g, "") };
  }

  private call(token: Token): Condition {
    const names = Object.keys(ARITY) as FileFunction[];
    const name = names.find((each) => each === token.text.toLowerCase());
    if (!name) throw faultAt(token, `There is no function ${quote(token.text)}. ${didYouMean(token.text, names)}`);
    const operands: Condition[] = [];
    do operands.push(this.nested(() => this.value()));
    while (this.accept(","));
    const call = this.closed({ kind: "call", column: token.column, name, operands });
    if (operands.length !== ARITY[name]) throw faultAt(token, `Wrong number of values. The functions are ${USAGE}.`);
    return call;
  }

  private closed(inside: Condition): Condition {
    if (!this.accept(")")) throw this.unexpected("')'");
    return inside;
  }

  private nested(parse: () => Condition): Condition {
    if (++this.depth > DEEPEST) throw faultAt(this.next, `This is nested over ${DEEPEST} deep. Simplify it.`);
    const condition = parse();
    this.depth--;
    return condition;
  }

  private accept(text: string): boolean {
    const matches = this.next.text.toLowerCase() === text;
    if (matches) this.position++;
    return matches;
  }

  private unexpected(wanted: string): Refusal {
    const { text } = this.next;
    const meant = Object.hasOwn(MEANT, text) ? ` Use ${MEANT[text]}.` : "";
    const advice = text === "/" ? " Put a path in double quotes." : meant;
    return faultAt(this.next, `Expected ${wanted}, but ${text ? `found ${quote(text)}` : "it ends"}.${advice}`);
  }
}

function literalOf(token: Token): string | number {
  if (!token.text.startsWith('"')) return Number(token.text);
  try {
    return JSON.parse(token.text) as string;
  } catch {
    throw faultAt(token, "This is not a JSON string. Write a backslash as \\\\ and a tab as \\t.");
  }
}

export function* variablesIn(condition: Condition): Generator<{ name: string; column: number }> {
  if (condition.kind === "variable") yield condition;
  else if (condition.kind !== "literal") for (const operand of condition.operands) yield* variablesIn(operand);
}
