// Narrows a replacement to the words that differ, so that the others keep their format and a tracked change is small.
import { diffArrays } from "diff";
import { Refusal } from "../../common/errors.ts";
import { quote, shorten } from "../../common/words.ts";
import type { Paragraph, Piece } from "../extract/office/pieces.ts";
import type { Match, Reading } from "./reading.ts";

/** New text, in which a line feed ends a paragraph; or a list's label, as the paragraph whose format it asks for. */
export type Inserted = string | Paragraph;

/** Offsets `start` to `end` of the text as it is read become `inserted`. */
export interface Splice {
  start: number;
  end: number;
  inserted: Inserted[];
  /** With nothing to replace, the new text belongs to what follows it. */
  leansRight: boolean;
}

interface Token {
  /** What is compared. All labels of one level have the same. */
  key: string;
  text: string;
  kind: "text" | "label" | "mark" | "object";
  /** An old token's place. */
  start: number;
  end: number;
  /** A label's paragraph. */
  model?: Paragraph;
}

/** Tokens `from` to `to` of the old text become `next`. */
interface Change {
  from: number;
  to: number;
  next: Token[];
}

/** A word, a number, or any other character. Scripts that put no space between words go by the character. */
const WORD = /\d+|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}])[\p{L}\p{M}])+|./gsu;
/** Past this many differences, texts are taken to have nothing in common. */
const MOST_DIFFERENCES = 2000;
const ADDED_BY_READ =
  /<\/?(struck|hidden|sup|sub)>|\[Link: |\[\^\d+\]|\[Picture[\]:]|^\[(Header|Footer|Tracked changes)/;

export function splicesOf(reading: Reading, match: Match, search: string, replacement: string): Splice[] {
  const old = oldTokens(reading, match, search);
  const next = newTokens(reading, replacement, old);
  const isUniform = ({ from, to }: Change): boolean => {
    const [first, last] = [reading.indexAt(old[from]?.start ?? 0), reading.indexAt((old[to - 1]?.end ?? 0) - 1)];
    return new Set(reading.pieces.slice(first, last + 1).map(({ format }) => format)).size <= 1;
  };
  return compareLines(old, next)
    .flatMap((change) => (isUniform(change) ? [change] : pairWords(change, old)))
    .map((change) => spliceOf(change, old));
}

function words(text: string, offsets: readonly number[] = []): Token[] {
  return Array.from(text.matchAll(WORD), ({ 0: word, index }) => {
    const [start = 0, last = 0] = [offsets[index], offsets[index + word.length - 1]];
    return { key: word, text: word, kind: "text", start, end: last + 1 };
  });
}

/** The words are the search's own, so that the document keeps its curly quotes where the agent wrote straight ones. */
function oldTokens(reading: Reading, match: Match, search: string): Token[] {
  const addedAt = (index: number): Piece | undefined => {
    const piece = reading.pieceAt(match[index] ?? 0);
    return piece?.kind === "label" || piece?.kind === "mark" || piece?.kind === "object" ? piece : undefined;
  };
  const tokens: Token[] = [];
  for (let from = 0, to = 1; from < match.length; from = to++) {
    const piece = addedAt(from);
    const follows = (index: number): boolean => match[index] === (match[index - 1] ?? 0) + 1;
    while (to < match.length && follows(to) && addedAt(to) === piece) to++;
    const [text, start] = [search.slice(from, to), match[from] ?? 0];
    // A cell is read as one line, so a label in it starts no line and asks for no format.
    const model = piece?.kind === "label" && !piece.paragraph?.isInTable ? piece.paragraph : undefined;
    const kind = model ? "label" : piece?.kind === "object" ? "object" : "mark";
    if (piece) tokens.push({ key: model?.label?.pattern ?? text, text, kind, start, end: start + text.length, model });
    else for (const token of words(text, match.slice(from, to))) tokens.push(token);
  }
  return tokens;
}

/** Recognises what the read had added to the old text, and the labels of lists at the start of a line. */
function newTokens(reading: Reading, text: string, old: readonly Token[]): Token[] {
  const added = new Map(old.flatMap((token) => (["mark", "object"].includes(token.kind) ? [[token.text, token]] : [])));
  const patterns = [...added.keys()].sort((one, other) => other.length - one.length).map(asWholeWords);
  const ownText = joined(old.filter(({ kind }) => kind === "text"));
  const [first] = old;
  const before = reading.pieceAt((first?.start ?? 0) - 1);
  const startsParagraph = first?.start === 0 || before?.kind === "end" || before?.kind === "label";
  const labels = text.includes("\n") || first?.kind === "label" ? labelsFor(reading, old) : [];
  let isAtStart = first?.kind === "label" || startsParagraph;
  return (patterns.length > 0 ? text.split(new RegExp(`(${patterns.join("|")})`)) : [text]).flatMap((part, index) =>
    (index % 2 === 1 ? [part] : part.split(/(?<=\n)/)).flatMap((line): Token[] => {
      const [label] = isAtStart ? labels.flatMap((each) => labelAt(line, each) ?? []) : [];
      isAtStart = line.endsWith("\n") || (isAtStart && line === "");
      if (index % 2 === 1) return [added.get(part) as Token];
      const invented = ADDED_BY_READ.exec(line)?.[0];
      if (invented && !ownText.includes(invented))
        throw new Refusal(
          `writes ${quote(invented)}, which a read adds and an edit cannot set. Repeat it as it was, or leave it out.`,
        );
      return label ? [label, ...words(line.slice(label.text.length))] : words(line);
    }),
  );
}

/** A regular expression for the text, which for the equation x does not match in "next". */
const asWholeWords = (text: string): string =>
  text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&").replace(/^(?=\w)|(?<=\w)$/g, "\\b");
const joined = (tokens: readonly Token[]): string => tokens.map(({ text }) => text).join("");

interface ListLevel {
  pattern: RegExp;
  model: Paragraph;
}

function labelAt(line: string, { pattern, model }: ListLevel): Token | undefined {
  const text = pattern.exec(line)?.[0];
  return text ? { key: model.label?.pattern ?? "", text, kind: "label", start: 0, end: 0, model } : undefined;
}

/** A paragraph for each level of list that a new line may ask for, those in the match and then those before it first. */
function labelsFor(reading: Reading, old: readonly Token[]): ListLevel[] {
  const index = reading.indexAt(old[0]?.start ?? 0);
  const host = reading.pieces[index]?.paragraph;
  const level = (model: Paragraph, pattern = model.label?.pattern): ListLevel => ({
    model,
    pattern: new RegExp(`^${pattern}`),
  });
  // The search may have left out the indentation of its first label.
  const own = old.flatMap(({ model, text }) =>
    model ? level(model, text.startsWith(" ") ? undefined : model.label?.pattern.trimStart()) : [],
  );
  const others = new Map<string, Paragraph>();
  for (const { paragraph } of reading.pieces
    .slice(0, index + 1)
    .reverse()
    .concat(reading.pieces.slice(index))) {
    const pattern = paragraph?.part === host?.part && !paragraph?.isInTable ? paragraph?.label?.pattern : undefined;
    // A bare number at the start of a line is as likely to be the start of a sentence.
    const isBare = paragraph !== host && /^ *\w+ $/.test(paragraph?.label?.text ?? "");
    if (paragraph && pattern && !isBare && !others.has(pattern)) others.set(pattern, paragraph);
  }
  // Where the document has such numbers typed by hand, so are the new ones.
  const start = reading.text.lastIndexOf("\n", (old[0]?.start ?? 0) - 1) + 1;
  const typed = joined(old.filter(({ kind }) => kind !== "label")).split("\n");
  if (!host?.label) typed.push(reading.text.slice(start, start + 40));
  const automatic = [...others.values()].map((model) => level(model));
  return [...own, ...automatic.filter(({ pattern }) => !typed.some((line) => pattern.test(line)))];
}

/** Where two lists of keys differ: `from` to `to` in the first, and `start` to `end` in the second. */
function differences(old: string[], next: string[]): { from: number; to: number; start: number; end: number }[] {
  const parts = diffArrays(old, next, { maxEditLength: MOST_DIFFERENCES });
  if (!parts) return [{ from: 0, to: old.length, start: 0, end: next.length }];
  const found: ReturnType<typeof differences> = [];
  let [to, end, isOpen] = [0, 0, false];
  for (const { added, removed, count } of parts) {
    if ((added || removed) && !isOpen) found.push({ from: to, to, start: end, end });
    isOpen = added || removed;
    to += added ? 0 : count;
    end += removed ? 0 : count;
    if (isOpen) Object.assign(found.at(-1) ?? {}, { to, end });
  }
  return found;
}

/** The index at which each stretch between separators starts, and one more, as if a separator came last. */
function startsOf(tokens: readonly Token[], separator: string): number[] {
  return [0, ...tokens.flatMap(({ key }, index) => (key === separator ? index + 1 : [])), tokens.length + 1];
}

function stretches(tokens: readonly Token[], starts: readonly number[]): Token[][] {
  return starts.slice(1).map((end, index) => tokens.slice(starts[index], end - 1));
}

const shifted = (changes: Change[], by: number): Change[] =>
  changes.map(({ from, to, next }) => ({ from: from + by, to: to + by, next }));

/** Lines are compared first, so that a paragraph is added or removed whole. */
function compareLines(old: Token[], next: Token[]): Change[] {
  const [oldStarts, newStarts] = [startsOf(old, "\n"), startsOf(next, "\n")];
  const [oldLines, newLines] = [stretches(old, oldStarts), stretches(next, newStarts)];
  const keyOf = (line: Token[]): string => line.flatMap(({ kind, key }) => (kind === "label" ? [] : key)).join("");
  const pair = (line: number, newLine: number): Change[] =>
    shifted(compareCells(oldLines[line] ?? [], newLines[newLine] ?? []), oldStarts[line] ?? 0);
  const changes: Change[] = [];
  let [line, newLine] = [0, 0];
  const pairUpTo = (end: number): void => {
    while (line < end) changes.push(...pair(line++, newLine++));
  };
  for (const each of differences(oldLines.map(keyOf), newLines.map(keyOf))) {
    if (each.to - each.from === each.end - each.start) continue;
    pairUpTo(each.from);
    const [from = 0, to = 0, start = 0, end = 0] = [
      oldStarts[each.from],
      oldStarts[each.to],
      newStarts[each.start],
      newStarts[each.end],
    ];
    if (from < to && start < end)
      changes.push(...shifted(compareWords(old.slice(from, to - 1), next.slice(start, end - 1)), from));
    else {
      // A line goes with its own end, unless it is the last. A new one follows the line before it, unless that is a row.
      const followsRow = oldLines[each.from - 1]?.some(({ key }) => key === "\t");
      const back = Number(each.to === oldLines.length || (from === to && from > 0 && !followsRow));
      changes.push({ from: from - back, to: to - back, next: next.slice(start - back, end - back) });
    }
    [line, newLine] = [each.to, each.end];
  }
  pairUpTo(oldLines.length);
  return changes;
}

/** Tabs may be the borders of cells, so they stay where they are. Any further ones go with the last cell. */
function compareCells(old: Token[], next: Token[]): Change[] {
  const [oldStarts, newStarts] = [startsOf(old, "\t"), startsOf(next, "\t")];
  if (newStarts.length < oldStarts.length) return compareWords(old, next);
  const cells = stretches(next, newStarts.toSpliced(oldStarts.length - 1, newStarts.length - oldStarts.length));
  return stretches(old, oldStarts).flatMap((cell, index) =>
    shifted(compareWords(cell, cells[index] ?? []), oldStarts[index] ?? 0),
  );
}

/** Changes with only a space between them are one. */
function compareWords(old: Token[], next: Token[]): Change[] {
  const joinedUp: ReturnType<typeof differences> = [];
  for (const each of differences(
    old.map(({ key }) => key),
    next.map(({ key }) => key),
  )) {
    const last = joinedUp.at(-1);
    if (last && joined(old.slice(last.to, each.from)) === " ") Object.assign(last, { to: each.to, end: each.end });
    else joinedUp.push(each);
  }
  return joinedUp.map(({ from, to, start, end }) => ({ from, to, next: next.slice(start, end) }));
}

/** Where words of several formats give way to as many, each takes the format of its counterpart. */
function pairWords(change: Change, old: readonly Token[]): Change[] {
  const { from, to, next } = change;
  const isLike = (token: Token, index: number): boolean => {
    const counterpart = old[from + index];
    return (
      token.key === counterpart?.key ||
      [token, counterpart].every((each) => each?.kind === "text" && /\S/.test(each.key))
    );
  };
  if (next.length !== to - from || !next.every(isLike)) return [change];
  return next.flatMap((token, index) =>
    token.key === old[from + index]?.key ? [] : { from: from + index, to: from + index + 1, next: [token] },
  );
}

function spliceOf({ from, to, next }: Change, old: readonly Token[]): Splice {
  const object = [...old.slice(from, to), ...next].find(({ kind }) => kind === "object");
  if (object) {
    throw new Refusal(
      `would move or remove ${quote(shorten(object.text, 40))}, which is not text. Keep it in its place, or edit the text on each side of it.`,
    );
  }
  const inserted = next.flatMap(({ kind, text, model }): Inserted[] =>
    model ? [model] : kind === "text" ? [text] : [],
  );
  const point = from > 0 ? (old[from - 1]?.end ?? 0) : (old[0]?.start ?? 0);
  const [start = point, end = point] = from < to ? [old[from]?.start, old[to - 1]?.end] : [];
  const leansRight =
    from === 0 || (from < old.length && /\s$/.test(old[from - 1]?.text ?? "") && /^\S/.test(joined(next)));
  return { start, end, inserted, leansRight };
}
