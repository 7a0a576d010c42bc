import type { Block, Field, Span, Vocabulary } from "../../ysfoml/syntax/document.ts";
import { parseDocument } from "../../ysfoml/syntax/parse.ts";

/** The parts that the specification gives a colour. An article is a block with its content. */
type Role = "article" | "block" | "pair" | "key" | "value" | "content";
export type SourceNode = string | { role: Role; nodes: SourceNode[] };

interface Mark extends Span {
  role: Role;
  inner?: Mark[];
}

function markField(source: string, { key, value, span }: Field): Mark {
  const valueStart = source.indexOf(value, source.indexOf(":", span.start) + 1);
  const inner: Mark[] = [
    { role: "key", start: span.start, end: span.start + key.length },
    { role: "value", start: valueStart, end: valueStart + value.length },
  ];
  return { role: "pair", ...span, inner };
}

function markBlock(source: string, { header, fields, contentSpan }: Block): Mark {
  const inner: Mark[] = [
    { role: "block", ...header, inner: fields.map((field) => markField(source, field)) },
    { role: "content", ...contentSpan },
  ];
  return { role: "article", start: header.start, end: Math.max(header.end, contentSpan.end), inner };
}

function cut(source: string, { start, end }: Span, marks: readonly Mark[]): SourceNode[] {
  const nodes: SourceNode[] = [];
  let position = start;
  for (const mark of marks.filter((each) => each.end > each.start)) {
    nodes.push(source.slice(position, mark.start), { role: mark.role, nodes: cut(source, mark, mark.inner ?? []) });
    position = mark.end;
  }
  return [...nodes, source.slice(position, end)].filter((piece) => piece !== "");
}

/** A document as nested parts, which together hold every character of it. */
export function nodesOf(document: string, vocabulary: Vocabulary): SourceNode[] {
  const { source, blocks } = parseDocument(document, vocabulary);
  return cut(
    source,
    { start: 0, end: source.length },
    blocks.map((block) => markBlock(source, block)),
  );
}
