// A person's edit of a text, as the runs of lines that it replaces. That is small to store, and can move to a later version.
import { align } from "../review/align.ts";

/** The lines `removed`, from index `at` on, become `added`. Lines keep their line feeds. */
export interface Splice {
  at: number;
  removed: string[];
  added: string[];
}

export const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
const growthOf = ({ removed, added }: Splice): number => added.length - removed.length;
const endOf = ({ at, removed }: Splice): number => at + removed.length;

export function splicesBetween(old: readonly string[], next: readonly string[]): Splice[] {
  const shortest = Math.min(old.length, next.length);
  let [head, tail] = [0, 0];
  while (head < shortest && old[head] === next[head]) head++;
  while (head + tail < shortest && old.at(-1 - tail) === next.at(-1 - tail)) tail++;
  const [was, is] = [old.slice(head, old.length - tail), next.slice(head, next.length - tail)];
  const splices: Splice[] = [];
  let [x, y] = [0, 0];
  for (const [toX, toY] of [...align(was, is), [was.length, is.length] as const]) {
    if (toX > x || toY > y) splices.push({ at: head + x, removed: was.slice(x, toX), added: is.slice(y, toY) });
    [x, y] = [toX + 1, toY + 1];
  }
  return splices;
}

export function applySplices(lines: readonly string[], splices: readonly Splice[]): string[] {
  const parts: (readonly string[])[] = [];
  let at = 0;
  for (const splice of splices) {
    parts.push(lines.slice(at, splice.at), splice.added);
    at = endOf(splice);
  }
  return [...parts, lines.slice(at)].flat();
}

/** `mine` as it applies once `theirs` has been made to the same text. Undefined if they overlap or touch. */
export function rebaseSplices(mine: readonly Splice[], theirs: readonly Splice[]): Splice[] | undefined {
  const rebased: Splice[] = [];
  let [next, shift] = [0, 0];
  for (const splice of mine) {
    for (let other = theirs[next]; other && other.at <= endOf(splice); other = theirs[++next]) {
      if (endOf(other) >= splice.at) return undefined;
      shift += growthOf(other);
    }
    rebased.push({ ...splice, at: splice.at + shift });
  }
  return rebased;
}

export interface FollowedLine {
  /** For a line that is gone, the index that it would have. */
  index: number;
  fate: "kept" | "changed" | "gone";
}

export function followLine(index: number, splices: readonly Splice[]): FollowedLine {
  let shift = 0;
  for (const splice of splices) {
    if (index < splice.at) break;
    if (index < endOf(splice)) {
      const offset = Math.min(index - splice.at, splice.added.length);
      return { index: splice.at + shift + offset, fate: offset < splice.added.length ? "changed" : "gone" };
    }
    shift += growthOf(splice);
  }
  return { index: index + shift, fate: "kept" };
}

/** A line of an edited text, named so that edits elsewhere do not move it. */
export interface Anchor {
  /** Its index in the text before the edit. For a line that the edit wrote, where that splice starts. */
  index: number;
  /** For a line that the edit wrote, its place among the splice's lines. */
  offset?: number;
}

export function anchorOf(index: number, splices: readonly Splice[]): Anchor {
  let shift = 0;
  for (const splice of splices) {
    const offset = index - shift - splice.at;
    if (offset < 0) break;
    if (offset < splice.added.length) return { index: splice.at, offset };
    shift += growthOf(splice);
  }
  return { index: index - shift };
}

export function followAnchor({ index, offset }: Anchor, splices: readonly Splice[]): FollowedLine {
  if (offset === undefined) return followLine(index, splices);
  const start = splices.reduce((sum, splice) => sum + (splice.at < index ? growthOf(splice) : 0), index);
  const isWritten = splices.some(({ at, added }) => at === index && offset < added.length);
  return isWritten ? { index: start + offset, fate: "kept" } : { index: start, fate: "gone" };
}

/** As the changed lines of a diff. */
export function describeSplices(splices: readonly Splice[]): string {
  const signed = (sign: string, lines: string[]): string[] => lines.map((line) => sign + line.replace(/\n$/, ""));
  return splices
    .flatMap(({ at, removed, added }) => [`Line ${at + 1}:`, ...signed("-", removed), ...signed("+", added)])
    .join("\n");
}
