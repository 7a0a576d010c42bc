import { LIMITS } from "../../common/limits.ts";
import { quote } from "../../common/words.ts";
import { occurrences } from "../../formats/text/text.ts";
import { type Block, fieldValue, type ParsedDocument, type Problem, type Span, type Vocabulary } from "./document.ts";
import { closes, type Fence, type Fenced, fencedBy, fencesIn, findCloser, mayBePartner } from "./fences.ts";
import { parseHeader } from "./header.ts";

const OPENING_LENGTH = "<YSFOML>".length;
const CLOSING_LENGTH = "</YSFOML>".length;
const NO_BLOCKS =
  "There is no block. A block is <YSFOML>, then one key:value a line (action:create; filename:a.txt), then </YSFOML>, then any content.";
const USE_UNTIL = "Add until:END to the block, and end its content with a line that reads END.";

/** Never throws, and takes time in proportion to the text. */
export function parseDocument(text: string, vocabulary: Vocabulary): ParsedDocument {
  return new Parser(settleLineEnds(text.replace(/^\ufeff+/, "")), vocabulary).parse();
}

/** The first header's line end decides. If it is LF, a CR anywhere else is content. */
function settleLineEnds(text: string): string {
  const firstTag = text.search(/<ysfoml>/i);
  const lineEnd = /\r\n?|\n/.exec(text.slice(Math.max(0, firstTag)))?.[0];
  if (lineEnd === "\r\n") return text.replaceAll("\r\n", "\n");
  return lineEnd === "\r" && !text.includes("\n") ? text.replaceAll("\r", "\n") : text;
}

/** An opening tag that starts a block. `cut` is where the text before it ends, its indentation aside. */
interface Opening {
  at: number;
  cut: number;
}

class Parser {
  private readonly source: string;
  private readonly vocabulary: Vocabulary;
  private readonly blocks: Block[] = [];
  private readonly problems: Problem[] = [];
  private counted = { offset: 0, line: 1 };
  private nextClosing = -1;
  /** The fence of a chat reply that we are inside. */
  private fence: Fence | undefined;
  /** The last block whose content a fence ended, in case that fence turns out to have been its own. */
  private fenced: Fenced | undefined;

  constructor(source: string, vocabulary: Vocabulary) {
    this.source = source;
    this.vocabulary = vocabulary;
  }

  parse(): ParsedDocument {
    for (let position = 0; position < this.source.length; ) {
      const opening = this.findOpening(position);
      this.readProse({ start: position, end: opening?.cut ?? this.source.length });
      if (!opening) break;
      if (this.problems.length > LIMITS.problems) break;
      if (this.blocks.length >= LIMITS.blocks) {
        const message = `A document may have ${LIMITS.blocks} blocks, and this is over that limit. Split it.`;
        this.problems.push({ line: this.lineAt(opening.at), message });
        break;
      }
      position = this.readBlock(opening);
    }
    if (this.blocks.length + this.problems.length === 0) this.problems.push({ line: 1, message: NO_BLOCKS });
    return { source: this.source, blocks: this.blocks, problems: this.problems };
  }

  /** Returns where the prose after the block starts. */
  private readBlock({ at }: Opening): number {
    const line = this.lineAt(at);
    const start = at + OPENING_LENGTH;
    const closing = this.findClosing(start);
    if (closing === this.source.length || this.findOpening(start, { inHeader: true })) {
      this.problems.push({
        line,
        message: "This block has no closing tag. End its header with </YSFOML>, before any content.",
      });
      return start;
    }
    const { fields, problems } = parseHeader(this.source.slice(start, closing), start, line, this.vocabulary);
    for (const problem of problems) this.problems.push(problem);

    const end = closing + CLOSING_LENGTH;
    const contentStart = end + (this.matchAt(/[^\S\n]*(\n|$)/y, end)?.length ?? 0);
    const block: Block = {
      line,
      fields,
      content: "",
      header: { start: at, end },
      contentSpan: { start: contentStart, end: contentStart },
    };
    this.blocks.push(block);
    if (!this.vocabulary.takesContent(fieldValue(fields, "action") ?? "")) return contentStart;

    const marker = fieldValue(fields, "until");
    const resume = marker === undefined ? this.endContent(block) : this.endContentAt(block, marker);
    block.content = this.source.slice(contentStart, block.contentSpan.end);
    return resume;
  }

  private endContent(block: Block): number {
    const { start } = block.contentSpan;
    const next = this.findOpening(start);
    const span = { start, end: Math.max(start, next?.cut ?? this.source.length) };
    block.contentSpan = span;
    if (!this.fence) return span.end;

    const { closer, unclosed } = findCloser(this.source, span, this.fence);
    if (closer) {
      this.fenced = fencedBy(this.source, block, this.fence, closer);
      [this.fence, span.end] = [undefined, closer.span.start];
      return closer.span.end;
    }
    if (unclosed || !next) {
      const opened = this.lineAt((unclosed ?? this.fence).span.start);
      const message = `The fence opened on line ${opened} is never closed, so it is unclear where this block's content ends. ${USE_UNTIL}`;
      this.problems.push({ line: block.line, message });
    }
    return span.end;
  }

  private endContentAt(block: Block, marker: string): number {
    const { start } = block.contentSpan;
    for (let lineStart = start; lineStart < this.source.length; ) {
      const found = this.source.indexOf("\n", lineStart);
      const lineEnd = found < 0 ? this.source.length : found;
      if (
        this.source.startsWith(marker, lineStart) &&
        /^\r?$/.test(this.source.slice(lineStart + marker.length, lineEnd))
      ) {
        block.contentSpan.end = lineStart;
        return lineEnd + 1;
      }
      lineStart = lineEnd + 1;
    }
    const message = `No line reads ${quote(marker)}, the marker that until names. End the content with that line, not indented.`;
    this.problems.push({ line: block.line, message });
    return this.source.length;
  }

  private readProse(span: Span): void {
    for (const fence of fencesIn(this.source, span)) {
      if (this.fence) {
        if (closes(fence, this.fence)) this.fence = undefined;
        continue;
      }
      this.fence = fence;
      const gap = this.matchAt(/\s*/y, fence.span.end)?.length ?? 0;
      const holdsBlock = span.end < this.source.length && fence.span.end + gap >= span.end;
      const { fenced } = this;
      const isDoubt = fenced && mayBePartner(fence, holdsBlock, fenced);
      if (isDoubt) {
        const message = `The fence on line ${this.lineAt(fenced.closer.span.start)} may end this block's content or be part of it. ${USE_UNTIL}`;
        this.problems.push({ line: fenced.line, message });
      }
      if (isDoubt || holdsBlock) this.fenced = undefined;
    }
  }

  /** `inHeader` looks no further than the closing tag, and only at the starts of lines: a value may well end in a tag. */
  private findOpening(from: number, { inHeader = false } = {}): Opening | undefined {
    const tags = /<ysfoml>/gi;
    tags.lastIndex = from;
    for (let match = tags.exec(this.source); match; match = tags.exec(this.source)) {
      const at = match.index;
      if (inHeader && at > this.nextClosing) return undefined;
      let cut = at;
      while (cut > 0 && /[^\S\n]/.test(this.source.charAt(cut - 1))) cut--;
      if (cut === 0 || this.source[cut - 1] === "\n") return { at, cut };
      if (inHeader) continue;
      if (this.source.slice(Math.max(0, cut - CLOSING_LENGTH), cut).toLowerCase() === "</ysfoml>") return { at, cut };
      if (this.matchAt(/[^\S\n]*\n[^\S\n]*[a-z]\w*[^\S\n]*:/iy, at + OPENING_LENGTH)) return { at, cut: at };
    }
    return undefined;
  }

  /** Finds the next closing tag, or the end. It is cached so that many unclosed blocks do not each search the rest. */
  private findClosing(from: number): number {
    if (this.nextClosing < from) {
      const tags = /<\/ysfoml>/gi;
      tags.lastIndex = from;
      this.nextClosing = tags.exec(this.source)?.index ?? this.source.length;
    }
    return this.nextClosing;
  }

  private matchAt(sticky: RegExp, at: number): string | undefined {
    sticky.lastIndex = at;
    return sticky.exec(this.source)?.[0];
  }

  /** The line number at an offset, counted from the offset last asked for so that parsing stays linear. */
  private lineAt(offset: number): number {
    const between = this.source.slice(Math.min(offset, this.counted.offset), Math.max(offset, this.counted.offset));
    const line = this.counted.line + Math.sign(offset - this.counted.offset) * occurrences(between, "\n");
    this.counted = { offset, line };
    return line;
  }
}
