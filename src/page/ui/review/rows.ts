// From hunks to the rows of a diff.
import { diffArrays } from "diff";
import { type Hunk, withOddSpacesSpelled } from "../../../approval/review/hunks.ts";
import { visibleLine } from "../../../common/visible.ts";
import type { Range } from "./syntax.ts";

const LONGEST_COMPARED = 2000;
const MARGIN = 100;
/** Lines that share less than this are different lines, and marking their words would be noise. */
const LEAST_SHARED = 0.4;

export interface DiffLine {
  kind: "context" | "removed" | "added";
  /** With everything invisible spelled out. */
  text: string;
  /** As it stands in the file. */
  raw: string;
  oldNumber?: number;
  newNumber?: number;
  lacksLineEnd?: boolean;
  /** The first changed line of its hunk. */
  isFirst?: boolean;
  /** The line that it replaces, or that replaces it. */
  partner?: DiffLine;
}

export function linesOf({ lines, oldStart, newStart }: Hunk): DiffLine[] {
  const result: DiffLine[] = [];
  let [oldNumber, newNumber] = [oldStart, newStart];
  let [removed, paired]: [DiffLine[], number] = [[], 0];
  for (const signed of lines) {
    const [sign, last] = [signed.charAt(0), result.at(-1)];
    if (sign === "\\") {
      if (last) last.lacksLineEnd = true;
      continue;
    }
    const raw = signed.slice(1);
    const line: DiffLine = {
      kind: sign === "+" ? "added" : sign === "-" ? "removed" : "context",
      text: sign === " " ? visibleLine(raw) : withOddSpacesSpelled(visibleLine(raw)),
      raw,
      oldNumber: sign === "+" ? undefined : oldNumber++,
      newNumber: sign === "-" ? undefined : newNumber++,
    };
    if (line.kind !== "added" && last?.kind !== "removed") [removed, paired] = [[], 0];
    if (line.kind === "removed") removed.push(line);
    if (line.kind === "added") line.partner = removed[paired++];
    if (line.partner) line.partner.partner = line;
    result.push(line);
  }
  const first = result.find(({ kind }) => kind !== "context");
  if (first) first.isFirst = true;
  return result;
}

export type Pair = [old: DiffLine | undefined, next: DiffLine | undefined];

export function sideBySide(lines: readonly DiffLine[]): Pair[] {
  return lines.flatMap((line): Pair[] => {
    if (line.kind === "added") return line.partner ? [] : [[undefined, line]];
    return [[line, line.kind === "context" ? line : line.partner]];
  });
}

const wordsOf = (text: string): string[] => text.match(/⟨U\+\w+⟩|[\p{L}\p{M}\p{N}_]+|\s+|./gu) ?? [];

/** Only the part between the equal ends is compared. If too much of that differs, it is one change. */
function changedInLongLine(text: string, other: string, isOld: boolean): Range[] {
  const shortest = Math.min(text.length, other.length);
  let [head, tail] = [0, 0];
  while (head < shortest && text[head] === other[head]) head++;
  while (head + tail < shortest && text.at(-1 - tail) === other.at(-1 - tail)) tail++;
  if (splitsPair(text, head)) head--;
  if (splitsPair(text, text.length - tail)) tail--;
  const [own = [], others = []] = [text, other].map((each) => wordsOf(each.slice(head, each.length - tail)));
  const parts = diffArrays(isOld ? own : others, isOld ? others : own, { maxEditLength: 400 });
  if (!parts) return [{ start: head, end: text.length - tail, name: "changed" }];
  let start = head;
  // What only the other line has is an empty range here, so that both lines show the same places.
  return parts.flatMap(({ added, removed, value }) => {
    const range = { start, end: start + ((isOld ? added : removed) ? 0 : value.join("").length), name: "changed" };
    start = range.end;
    return added || removed ? range : [];
  });
}

const splitsPair = (text: string, at: number): boolean => /[\udc00-\udfff]/.test(text.charAt(at));

/** The stretches of a long line that are worth showing: its start, and each change with a little around it. */
export function stretchesOf(text: string, changes: readonly Range[]): [start: number, end: number][] {
  const stretches: [number, number][] = [];
  const whole = (at: number): number => at - Number(splitsPair(text, at));
  for (const { start, end } of [{ start: 0, end: 0 }, ...changes]) {
    const [from, to] = [whole(Math.max(0, start - MARGIN)), whole(Math.min(text.length, end + MARGIN))];
    const last = stretches.at(-1);
    if (last && from - last[1] < MARGIN) last[1] = to;
    else stretches.push([from, to]);
  }
  return stretches;
}

/** Where a line differs from its partner. */
export function changedWords({ kind, text, partner }: DiffLine): Range[] {
  if (!partner) return [];
  if (text.length + partner.text.length > LONGEST_COMPARED)
    return changedInLongLine(text, partner.text, kind === "removed");
  const [old, next] = kind === "removed" ? [text, partner.text] : [partner.text, text];
  const ranges: Range[] = [];
  let [start, shared] = [0, 0];
  for (const { added, removed, value } of diffArrays(wordsOf(old), wordsOf(next), { maxEditLength: 80 }) ?? []) {
    if (kind === "removed" ? added : removed) continue;
    const part = value.join("");
    if (added || removed) ranges.push({ start, end: start + part.length, name: "changed" });
    else shared += part.trim().length;
    start += part.length;
  }
  return shared >= LEAST_SHARED * Math.min(old.trim().length, next.trim().length) ? ranges : [];
}
