// Edits JSON with comments in place. jsonc-parser's own edits reformat their neighbours, and its delete can corrupt.
import {
  createScanner,
  findNodeAtLocation,
  getNodeValue,
  type JSONPath,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { Refusal } from "../../common/errors.ts";

const endOf = (node: Node): number => node.offset + node.length;

export function lineEndOf(text: string): string {
  return text.includes("\r\n") ? "\r\n" : "\n";
}

/** Every edit is parsed again, and `remove` gives back the text that `add` was given. */
export class JsonText {
  private source = "";
  private root!: Node;

  constructor(text: string) {
    this.load(text);
  }

  get text(): string {
    return this.source;
  }

  get(at: JSONPath): unknown {
    const node = findNodeAtLocation(this.root, at);
    // An edit would go to the first of the two, and the client would read the last.
    const twins = node?.parent?.parent?.children?.filter((each) => each.children?.[0]?.value === at.at(-1)) ?? [];
    if (node?.parent?.type === "property" && twins.length > 1) throw new Refusal(`It has ${at.join(".")} twice.`);
    return node && structuredClone(getNodeValue(node));
  }

  replace(at: JSONPath, value: unknown): void {
    const node = this.node(at);
    const isInline = !this.source.slice(node.offset, endOf(node)).includes("\n");
    this.splice([node.offset, endOf(node), this.print(value, isInline ? undefined : this.indentAt(node.offset))]);
  }

  /** Adds a last member; `key` is for an object. True if it had to put the closing bracket on a new line. */
  add(at: JSONPath, key: string | undefined, value: unknown): boolean {
    const container = this.node(at);
    const last = container.children?.at(-1);
    const before = this.source.slice(0, endOf(container) - 1).trimEnd().length;
    const isOpen = this.source.slice(before, endOf(container)).includes("\n");
    const label = key === undefined ? "" : `${JSON.stringify(key)}: `;
    const outer = this.indentAt(container.offset);
    const indent = last ? this.indentAt(last.offset) : outer + this.unit();
    const newLine = lineEndOf(this.source);
    const member =
      last && !isOpen ? ` ${label}${this.print(value)}` : newLine + indent + label + this.print(value, indent);
    if (!last) this.splice([before, before, isOpen ? member : member + newLine + outer]);
    else if (this.commaAfter(last) !== undefined) this.splice([before, before, `${member},`]);
    else this.splice([before, before, member], [endOf(last), endOf(last), ","]);
    return !last && !isOpen;
  }

  remove(at: JSONPath): void {
    const value = this.node(at);
    const member = value.parent?.type === "property" ? value.parent : value;
    const siblings = member.parent?.children ?? [];
    const previous = siblings[siblings.indexOf(member) - 1];
    const own = this.commaAfter(member);
    const comma = own ?? (previous && this.commaAfter(previous));
    // The line break before it goes too, unless that would pull what follows up into a line comment.
    const head = this.source.slice(0, member.offset).trimEnd();
    const isLastOnLine = /^,?[ \t]*\r?\n/.test(this.source.slice(endOf(member)));
    const start = isLastOnLine || (/[,[{]$/.test(head) && !/\/\/.*$/.test(head)) ? head.length : member.offset;
    const isInline = !this.source.slice(head.length, member.offset).includes("\n");
    const cuts: Cut[] = [[isInline ? head.length : start, endOf(member), ""]];
    if (comma !== undefined) cuts[own === undefined ? "push" : "unshift"]([comma, comma + 1, ""]);
    this.splice(...cuts);
  }

  /** Takes back the line that `add` gave the closing bracket of a container which is empty again. */
  close(at: JSONPath): void {
    const container = this.node(at);
    const added = lineEndOf(this.source) + this.indentAt(container.offset);
    const start = this.source.lastIndexOf(added, endOf(container) - 1);
    if (start > container.offset && !/\/\//.test(this.source.slice(container.offset, start)))
      this.splice([start, start + added.length, ""]);
  }

  private load(text: string): void {
    const errors: ParseError[] = [];
    const root = parseTree(text.replace(/^\ufeff/, " "), errors, { allowTrailingComma: true });
    const [error] = errors;
    if (error) {
      const line = text.slice(0, error.offset).split("\n").length;
      throw new Refusal(`It is not valid JSON: ${printParseErrorCode(error.error)} on line ${line}.`);
    }
    if (root?.type !== "object") throw new Refusal("It does not hold a JSON object.");
    [this.source, this.root] = [text, root];
  }

  /** The cuts must be ordered from the end of the text to its start, so that offsets stay valid. */
  private splice(...cuts: Cut[]): void {
    this.load(cuts.reduce((text, [start, end, next]) => text.slice(0, start) + next + text.slice(end), this.source));
  }

  private node(at: JSONPath): Node {
    const node = findNodeAtLocation(this.root, at);
    if (!node) throw new Error(`Nothing is at ${at.join(".")}`);
    return node;
  }

  private commaAfter(node: Node): number | undefined {
    const scanner = createScanner(this.source, true);
    scanner.setPosition(endOf(node));
    scanner.scan();
    return this.source[scanner.getTokenOffset()] === "," ? scanner.getTokenOffset() : undefined;
  }

  private indentAt(offset: number): string {
    return /^[ \t]*/.exec(this.source.slice(this.source.lastIndexOf("\n", offset) + 1))?.[0] ?? "";
  }

  private unit(): string {
    return /^[ \t]+(?=")/m.exec(this.source)?.[0] ?? "  ";
  }

  /** On one line if there is no `indent`. */
  private print(value: unknown, indent?: string): string {
    if (indent === undefined) return JSON.stringify(value);
    return JSON.stringify(value, null, this.unit()).replaceAll("\n", lineEndOf(this.source) + indent);
  }
}

type Cut = [start: number, end: number, replacement: string];
