/** Offsets into `ParsedDocument.source`. */
export interface Span {
  start: number;
  end: number;
}

export interface Field {
  /** As written. */
  key: string;
  value: string;
  line: number;
  span: Span;
}

export interface Block {
  line: number;
  fields: Field[];
  content: string;
  /** From the opening tag to the end of the closing one. */
  header: Span;
  contentSpan: Span;
}

export interface Problem {
  /** Absent for a tool call, which has no lines. */
  line?: number;
  message: string;
}

export interface ParsedDocument {
  /** The document with its mark dropped and its line ends settled. */
  source: string;
  blocks: Block[];
  problems: Problem[];
}

/** What the grammar needs to know of actions. Names are given as written. */
export interface Vocabulary {
  /** `others` are the other words on the line that look like keys. */
  accepts(action: string, key: string, others: ReadonlySet<string>): boolean;
  takesContent(action: string): boolean;
}

export function fieldValue(fields: readonly Field[], key: string): string | undefined {
  return fields.find((field) => field.key.toLowerCase() === key && field.value !== "")?.value;
}

export function describeProblem({ line, message }: Problem): string {
  return line === undefined ? message : `line ${line}: ${message}`;
}
