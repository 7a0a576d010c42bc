// Changes to JSON as splices of its text, so that comments, layout and the spelling of numbers stay as they are.
import { createScanner } from "jsonc-parser";
import { groupBy } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { byteSize } from "../../common/words.ts";
import { type LineEnd, prevailingLineEnd } from "../text/text.ts";
import { indentAt, type JsonNode, type Key, skipSpaces } from "./tree.ts";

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

  set(node: JsonNode, value: string): void {
    this.splice(node.start, node.end, this.indented(this.withFileIndent(value), indentAt(this.text, node.memberStart)));
  }

  /** Adds a last member, laid out as its neighbour is. */
  add(container: JsonNode, key: Key, value: string): void {
    const { text, lineEnd, step } = this;
    const last = container.lastChild();
    const space = step !== undefined || (last && /\s/.test(text.charAt(last.start - 1))) ? " " : "";
    const member = (typeof key === "string" ? `${JSON.stringify(key)}:${space}` : "") + this.withFileIndent(value);
    const closer = container.end - 1;
    const afterComments = container.start + text.slice(container.start, closer).trimEnd().length;
    const indent = indentAt(text, (last ?? container).memberStart);
    if (last && indent !== undefined) {
      const hasComma = this.commaAfter(last) !== undefined;
      if (!hasComma) this.splice(last.end, last.end, ",");
      this.splice(
        afterComments,
        afterComments,
        lineEnd + indent + this.indented(member, indent) + (hasComma ? "," : ""),
      );
    } else if (last) this.splice(last.end, last.end, `,${space}${this.indented(member)}`);
    else if (indent === undefined || step === undefined)
      this.splice(container.start + 1, container.start + 1, this.indented(member));
    else this.splice(afterComments, closer, this.indented(`\n${member}`, indent + step) + lineEnd + indent);
  }

  remove(nodes: readonly JsonNode[]): void {
    for (const members of groupBy(nodes, ({ parent }) => parent?.start).values()) {
      const container = members[0]?.parent;
      if (!container) throw new Refusal("The root cannot be deleted. Write a new value, or delete the file.");
      // An earlier member with the same key would take the place of the one deleted.
      const identify = (member: JsonNode): Key => member.name ?? member.start;
      const going = new Set(members.map(identify));
      const removed: JsonNode[] = [];
      let [kept, last]: (JsonNode | undefined)[] = [];
      for (const id of container.childIds()) {
        last = container.child(id);
        if (going.has(identify(last))) removed.push(last);
        else kept = last;
      }
      for (const member of removed) this.removeMember(member, member.start > (kept?.start ?? -1));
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

  private removeMember(member: JsonNode, isAtEnd: boolean): void {
    const { text } = this;
    const comma = this.commaAfter(member);
    const isCommaNext = comma === skipSpaces(text, member.end, 1);
    if (comma !== undefined && !isCommaNext) this.splice(comma, comma + 1, "");
    const end = comma !== undefined && isCommaNext ? comma + 1 : member.end;
    const [before, after] = [skipSpaces(text, member.memberStart, -1), skipSpaces(text, end, 1)];
    const lineEnd = /^\r?\n/.exec(text.slice(after, after + 2))?.[0];
    const startsLine = text[before - 1] === "\n";
    if (startsLine && lineEnd) this.splice(before, after + lineEnd.length, "");
    else if (!startsLine && (isAtEnd || lineEnd)) this.splice(before, end, "");
    else this.splice(member.memberStart, after, "");
  }

  private commaAfter(member: JsonNode): number | undefined {
    const scanner = createScanner(this.text, true);
    scanner.setPosition(member.end);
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
