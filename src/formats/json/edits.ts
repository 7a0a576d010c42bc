// Changes to JSON as splices of its text, so that comments, layout and the spelling of numbers stay as they are.
import { createScanner, type Node } from "jsonc-parser";
import { groupBy } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { byteSize } from "../../common/words.ts";
import { type LineEnd, prevailingLineEnd } from "../text/text.ts";
import type { Key } from "./query.ts";
import { endOf, indentAt, keyOf, memberOf, skipSpaces } from "./tree.ts";

interface Splice {
  start: number;
  end: number;
  text: string;
}

export class JsonEdits {
  private readonly text: string;
  private readonly lineEnd: LineEnd;
  /** One step of indentation; undefined in a file that has none. */
  private readonly step: string | undefined;
  private readonly splices: Splice[] = [];
  private added = 0;

  constructor(text: string) {
    this.text = text;
    this.lineEnd = prevailingLineEnd(text) ?? "\n";
    this.step = /\n([ \t]+)["[{]/.exec(text)?.[1];
  }

  set(node: Node, value: string): void {
    this.splice(
      node.offset,
      endOf(node),
      this.indented(this.withFileIndent(value), indentAt(this.text, memberOf(node).offset)),
    );
  }

  /** Adds a last member, laid out as its neighbour is. */
  add(container: Node, key: Key, value: string): void {
    const { text, lineEnd, step } = this;
    const last = container.children?.at(-1);
    const space =
      step !== undefined || (last && /\s/.test(text.charAt((last.children?.[1] ?? last).offset - 1))) ? " " : "";
    const member = (typeof key === "string" ? `${JSON.stringify(key)}:${space}` : "") + this.withFileIndent(value);
    const closer = endOf(container) - 1;
    const afterComments = container.offset + text.slice(container.offset, closer).trimEnd().length;
    const indent = indentAt(text, (last ?? memberOf(container)).offset);
    if (last && indent !== undefined) {
      const hasComma = this.commaAfter(last) !== undefined;
      if (!hasComma) this.splice(endOf(last), endOf(last), ",");
      this.splice(
        afterComments,
        afterComments,
        lineEnd + indent + this.indented(member, indent) + (hasComma ? "," : ""),
      );
    } else if (last) this.splice(endOf(last), endOf(last), `,${space}${this.indented(member)}`);
    else if (indent === undefined || step === undefined)
      this.splice(container.offset + 1, container.offset + 1, this.indented(member));
    else this.splice(afterComments, closer, this.indented(`\n${member}`, indent + step) + lineEnd + indent);
  }

  remove(nodes: readonly Node[]): void {
    for (const [container, members] of groupBy(nodes.map(memberOf), (member) => member.parent)) {
      if (!container) throw new Refusal("The root cannot be deleted. Write a new value, or delete the file.");
      const children = container.children ?? [];
      // An earlier member with the same key would take the place of the one deleted.
      const identify = (member: Node): Node | string => (member.type === "property" ? keyOf(member) : member);
      const going = new Set(members.map(identify));
      const lastKept = children.findLastIndex((child) => !going.has(identify(child)));
      for (const [index, child] of children.entries())
        if (going.has(identify(child))) this.removeMember(child, index > lastKept);
      const [kept, last] = [children[lastKept], children.at(-1)];
      const spare = kept && last && this.commaAfter(last) === undefined ? this.commaAfter(kept) : undefined;
      if (spare !== undefined) this.splice(spare, spare + 1, "");
    }
  }

  /** A change inside a value that is itself replaced or removed falls away. */
  result(): string {
    let [result, done] = ["", 0];
    for (const { start, end, text } of this.splices.sort((one, other) => one.start - other.start)) {
      if (start >= done) result += this.text.slice(done, start) + text;
      done = Math.max(done, end);
    }
    return result + this.text.slice(done);
  }

  private removeMember(member: Node, isAtEnd: boolean): void {
    const { text } = this;
    const comma = this.commaAfter(member);
    const isCommaNext = comma === skipSpaces(text, endOf(member), 1);
    if (comma !== undefined && !isCommaNext) this.splice(comma, comma + 1, "");
    const end = comma !== undefined && isCommaNext ? comma + 1 : endOf(member);
    const [before, after] = [skipSpaces(text, member.offset, -1), skipSpaces(text, end, 1)];
    const lineEnd = /^\r?\n/.exec(text.slice(after, after + 2))?.[0];
    const startsLine = text[before - 1] === "\n";
    if (startsLine && lineEnd) this.splice(before, after + lineEnd.length, "");
    else if (!startsLine && (isAtEnd || lineEnd)) this.splice(before, end, "");
    else this.splice(member.offset, after, "");
  }

  private commaAfter(member: Node): number | undefined {
    const scanner = createScanner(this.text, true);
    scanner.setPosition(endOf(member));
    scanner.scan();
    return this.text[scanner.getTokenOffset()] === "," ? scanner.getTokenOffset() : undefined;
  }

  /** A value of several lines takes the file's step of indentation for its own. */
  private withFileIndent(value: string): string {
    const [own, step] = [/\n([ \t]+)/.exec(value)?.[1], this.step];
    if (own === undefined || step === undefined) return value;
    return value.replace(/(?<=\n)[ \t]+/g, (indent) => indent.replaceAll(own, step));
  }

  private indented(value: string, indent = ""): string {
    return value.replace(/\r?\n/g, this.lineEnd + indent);
  }

  private splice(start: number, end: number, text: string): void {
    this.added += text.length;
    if (this.added > LIMITS.textFileBytes)
      throw new Refusal(`This would add over ${byteSize(LIMITS.textFileBytes)} to the file. Use a narrower path.`);
    this.splices.push({ start, end, text });
  }
}
