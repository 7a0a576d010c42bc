import { looksBinary } from "./encoding.ts";

/** The library takes time for each line, times the lines of the other version. Past this, a merge is not tried. */
const MOST_LINES = 20_000;

/** Lines are compared as bytes, so any encoding that has a one-byte line feed is kept as it is. */
function linesOf(bytes: Buffer): string[] {
  return bytes.toString("latin1").split(/(?<=\n)/);
}

/** The text with both sides' changes to `base`. Undefined if they overlap or touch, or if any version is not text. */
export async function mergeLines(base: Buffer, one: Buffer, other: Buffer): Promise<Buffer | undefined> {
  if ([base, one, other].some(looksBinary)) return undefined;
  const versions = [one, base, other].map(linesOf) as [string[], string[], string[]];
  const [first] = versions;
  const shortest = Math.min(...versions.map(({ length }) => length));
  const isShared = (at: number): boolean => versions.every((lines) => lines.at(at) === first.at(at));
  let [head, tail] = [0, 0];
  while (head < shortest && isShared(head)) head++;
  while (head + tail < shortest && isShared(-1 - tail)) tail++;
  const [ours, old, theirs] = versions.map((lines) => lines.slice(head, lines.length - tail)) as typeof versions;
  if (Math.max(ours.length, old.length, theirs.length) > MOST_LINES) return undefined;

  const regions = (await import("node-diff3")).diff3Merge(ours, old, theirs, { excludeFalseConflicts: true });
  if (regions.some(({ conflict }) => conflict)) return undefined;
  const lines = [...first.slice(0, head), ...regions.flatMap(({ ok = [] }) => ok), ...first.slice(first.length - tail)];
  return Buffer.from(lines.join(""), "latin1");
}
