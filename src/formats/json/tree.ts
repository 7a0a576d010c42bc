// JSON with comments, as its value and the place of every part of it. A tree of objects would take ninety times the
// memory of the text, so the places are kept as numbers, and a node is made only when it is asked for.
import { printParseErrorCode, visit } from "jsonc-parser";
import { Refusal } from "../../common/errors.ts";
import { countCodePoints, occurrences } from "../text/text.ts";

export type Key = string | number;

/** The numbers kept for each value: where its key starts, where it starts and ends, and the first value after it. */
const [KEY_START, START, END, NEXT, FIELDS] = [0, 1, 2, 3, 4];

const [EMPTY_OBJECT, EMPTY_ARRAY] = [Object.freeze({}), Object.freeze([])];

/** What a refusal calls the text and advises, and whether comments and trailing commas are faults. */
interface JsonSource {
  subject: string;
  remedy: string;
  isStrict?: boolean;
}

export class JsonNode {
  readonly parent: JsonNode | undefined;
  private readonly text: string;
  private readonly places: Int32Array;
  private readonly index: number;

  constructor(text: string, places: Int32Array, index = 0, parent?: JsonNode) {
    this.text = text;
    this.places = places;
    this.index = index;
    this.parent = parent;
  }

  /** Where it starts with its key, if it has one. */
  get memberStart(): number {
    return this.field(this.index, KEY_START);
  }

  get start(): number {
    return this.field(this.index, START);
  }

  get end(): number {
    return this.field(this.index, END);
  }

  get source(): string {
    return this.text.slice(this.start, this.end);
  }

  get type(): "object" | "array" | "string" | "other" {
    return ({ "{": "object", "[": "array", '"': "string" } as const)[this.text.charAt(this.start)] ?? "other";
  }

  /** Its key, if it is a member of an object. */
  get name(): string | undefined {
    if (this.memberStart === this.start) return undefined;
    let end = this.memberStart + 1;
    while (this.text[end] !== '"') end += this.text[end] === "\\" ? 2 : 1;
    return JSON.parse(this.text.slice(this.memberStart, end + 1));
  }

  /** A number for each member in turn, which `child` takes. */
  childIds(): Int32Array {
    const after = this.field(this.index, NEXT);
    let count = 0;
    for (let id = this.index + 1; id < after; id = this.field(id, NEXT)) count++;
    const ids = new Int32Array(count);
    for (let id = this.index + 1, at = 0; id < after; id = this.field(id, NEXT)) ids[at++] = id;
    return ids;
  }

  child(id: number): JsonNode {
    return new JsonNode(this.text, this.places, id, this);
  }

  lastChild(): JsonNode | undefined {
    const last = this.childIds().at(-1);
    return last === undefined ? undefined : this.child(last);
  }

  private field(index: number, field: number): number {
    return this.places[index * FIELDS + field] ?? 0;
  }
}

/** The parser recovers from faults and from input that is cut short, so any fault that it notes is a refusal here. */
function walk(text: string, { subject, remedy, isStrict }: JsonSource, visitor: Parameters<typeof visit>[1]): void {
  const onError = (code: number, offset: number): never => {
    const before = text.slice(0, offset);
    const column = countCodePoints(before.slice(before.lastIndexOf("\n") + 1)) + 1;
    const what = printParseErrorCode(code).replace(/\B[A-Z]/g, " $&");
    throw new Refusal(
      `${subject} is not valid JSON: ${what.toLowerCase()} at line ${occurrences(before, "\n") + 1}, column ${column}. ${remedy}`,
    );
  };
  try {
    visit(text, { ...visitor, onError }, { allowTrailingComma: !isStrict, disallowComments: isStrict });
  } catch (error) {
    throw error instanceof RangeError ? new Refusal(`${subject} is nested too deeply. ${remedy}`) : error;
  }
}

export function requireJson(text: string, source: JsonSource): void {
  walk(text, source, {});
}

export function parseJson(text: string, source: JsonSource): { root: JsonNode; data: unknown } {
  // Each value takes a character or more. The pages that are never written take no memory.
  const places = new Int32Array((text.length + 2) * FIELDS);
  let [count, keyStart] = [0, -1];
  /** The values so far of every open container, each after its key if it has one. */
  const values: unknown[] = [];
  const open: { index: number; from: number }[] = [];
  const begin = (offset: number): number => {
    places[count * FIELDS + KEY_START] = keyStart < 0 ? offset : keyStart;
    places[count * FIELDS + START] = offset;
    keyStart = -1;
    return count++;
  };
  const finish = (index: number, end: number, value: unknown): void => {
    places[index * FIELDS + END] = end;
    places[index * FIELDS + NEXT] = count;
    values.push(value);
  };
  const enter = (offset: number): undefined => void open.push({ index: begin(offset), from: values.length });
  const leave = (offset: number, build: (members: unknown[]) => unknown): void => {
    const { index = 0, from = 0 } = open.pop() ?? {};
    finish(index, offset + 1, build(values.splice(from)));
  };
  walk(text, source, {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: (offset) => leave(offset, objectOf),
    onArrayEnd: (offset) => leave(offset, (items) => (items.length > 0 ? items : EMPTY_ARRAY)),
    onLiteralValue: (value, offset, length) => finish(begin(offset), offset + length, value),
    onObjectProperty(name, offset) {
      keyStart = offset;
      values.push(name);
    },
  });
  return { root: new JsonNode(text, places), data: values[0] };
}

/** `fromEntries` makes `__proto__` a key like any other. */
function objectOf(members: unknown[]): unknown {
  function* entries(): Generator<[string, unknown]> {
    for (let at = 0; at < members.length; at += 2) yield [members[at] as string, members[at + 1]];
  }
  return members.length > 0 ? Object.fromEntries(entries()) : EMPTY_OBJECT;
}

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
