// Checks the keys that give a block its logic. Like all checking, it looks at no file.
import { Refusal } from "../../common/errors.ts";
import { didYouMean, listSome, quote } from "../../common/words.ts";
import { type Condition, faultAt, KEYWORDS, parseCondition, variablesIn } from "./condition.ts";
import { FIELDS, REFERENCE, splitList } from "./variables.ts";

export const LOGIC_KEYS = ["if", "forEach", "saveAs"];
/** Keys whose values are names or have a grammar of their own, and so are never expanded as text. */
const UNEXPANDED = ["action", "that", "until", "trim", "expand", ...LOGIC_KEYS];

export interface Loop {
  name: string;
  /** A list's name, the items as written, or the items that are left after a command. */
  over: { variable: string } | { written: string[] } | { left: string[] };
}

export interface Logic {
  if?: Condition;
  /** An `assert`'s condition. */
  that?: Condition;
  forEach?: Loop;
  saveAs?: string;
  expand?: boolean;
  /** A saved read gives a count in place of its result. */
  quiet?: boolean;
  /** The header as written, if any of its values names a variable. */
  template?: Record<string, string>;
}

/** The names that the blocks so far define. */
export class Names {
  private readonly defined = new Set<string>();

  /** Reads one block's logic, and notes what it defines. `columnOf` says where a key's value starts on its line. */
  read(
    given: Readonly<Record<string, string>>,
    options: { isControl: boolean; paths: readonly string[]; columnOf(key: string): number },
  ): { logic: Logic; templated: string[]; faults: { key: string; message: string }[] } {
    const faults: { key: string; message: string }[] = [];
    const parse = <T>(key: string, use: (text: string) => T): T | undefined => {
      try {
        return given[key] === undefined ? undefined : use(given[key]);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        faults.push({ key, message: `${key}, ${error.message}` });
        return undefined;
      }
    };
    const forEach = parse("forEach", (text) => this.loop(text));
    const isKnown = (name: string): boolean => this.defined.has(name) || name === forEach?.name;
    const [condition, that] = ["if", "that"].map((key) =>
      key === "that" && !options.isControl
        ? undefined
        : parse(key, (text) => this.condition(parseCondition(text, options.columnOf(key)), isKnown)),
    );
    const templated = Object.keys(given).filter(
      (key) => isExpanded(key) && [...(given[key] ?? "").matchAll(REFERENCE)].some((match) => isKnown(match[1] ?? "")),
    );
    for (const key of options.paths) parse(key, (path) => requireKnownFields(path, isKnown));
    const saveAs = parse("saveAs", requireName);
    for (const name of [saveAs, options.isControl ? parse("name", requireName) : undefined])
      if (name !== undefined) this.defined.add(name);
    const template = templated.length > 0 ? { ...given } : undefined;
    return { logic: { if: condition, that, forEach, saveAs, template }, templated, faults };
  }

  private loop(text: string): Loop {
    const [, name, list] = /^(\S+)\s+in\s+(\S.*)$/is.exec(text) ?? [];
    if (name === undefined || list === undefined)
      throw new Refusal(`${quote(text)} is not of the form X in LIST. Write, say, forEach:file in files.`);
    requireName(name);
    if (list.includes(",")) return { name, over: { written: splitList(list) } };
    const variable = list.replace(/^\{\{(.*)\}\}$/, "$1");
    if (!this.defined.has(variable)) throw new Refusal(this.undefinedName(variable));
    return { name, over: { variable } };
  }

  private condition(condition: Condition, isKnown: (name: string) => boolean): Condition {
    for (const variable of variablesIn(condition)) {
      const [name = "", ...fields] = variable.name.split(".");
      const field = fields.join(".");
      if (!isKnown(name)) throw faultAt(variable, `${this.undefinedName(name)} Text needs double quotes.`);
      if (fields.length > 0 && !FIELDS.some((each) => each === field))
        throw faultAt(variable, `${name} has no ${quote(field)}. ${didYouMean(field, FIELDS)}`);
    }
    return condition;
  }

  private undefinedName(name: string): string {
    const some = this.defined.size > 0 ? ` Defined: ${listSome(firstOf(this.defined, 5), 5, this.defined.size)}.` : "";
    return `${quote(name)} is not defined. Define it in an earlier block, with set or saveAs.${some}`;
  }
}

export function isExpanded(key: string): boolean {
  return !UNEXPANDED.includes(key);
}

/** In other text such a reference passes through, for templates' sake. In a path it would name a folder by mistake. */
function requireKnownFields(path: string, isKnown: (name: string) => boolean): void {
  for (const [, name = "", field] of path.matchAll(REFERENCE)) {
    if (field !== undefined && isKnown(name) && !FIELDS.some((each) => each === field))
      throw new Refusal(`${name} has no ${quote(field)}. Use {{${name}}}, or one of: ${FIELDS.join(", ")}.`);
  }
}

function firstOf(names: Iterable<string>, most: number): string[] {
  const first: string[] = [];
  for (const name of names) if (first.push(name) >= most) break;
  return first;
}

function requireName(name: string): string {
  if (/^[A-Za-z_]\w{0,99}$/.test(name) && !KEYWORDS.includes(name.toLowerCase())) return name;
  throw new Refusal(
    `${quote(name)} cannot name a variable. Use letters, digits and _, and none of ${KEYWORDS.join(", ")}.`,
  );
}
