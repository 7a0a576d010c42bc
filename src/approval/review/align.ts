// Finds the lines that two versions have in common. Work is bounded by counting edits and never by a clock, so the same
// two versions give the same answer on every machine, and a hunk that was ticked in one process exists in the next.

/** How many edits one search may make. Its steps for each line that it passes grow with that number. */
const MOST_EDITS = 400;
const FEWEST_EDITS = 16;
/** Long files get shorter searches, so that lines times edits stays near this. */
const WORK = 20_000_000;

type Lines = readonly string[];
/** The index of an old line, and that of the equal new line which it is matched with. */
export type Match = [old: number, next: number];

/** In order. They are the most that there are if few lines differ, and close to it otherwise. */
export function align(old: Lines, next: Lines): Match[] {
  if (old.length === 0 || next.length === 0) return [];
  const { matches, end } = search(old, next, [0, 0], MOST_EDITS);
  if (end[0] === old.length && end[1] === next.length) return matches;
  const stride = Math.max(FEWEST_EDITS, Math.min(MOST_EDITS, WORK / (old.length + next.length)));
  // The first loses its way at a long block that was moved, the second where lines repeat.
  const [direct, anchored] = [inStrides(old, next, stride), betweenAnchors(old, next, stride)];
  return anchored.length > direct.length ? anchored : direct;
}

/** Myers' search from `start`. If the end is more than `mostEdits` away, it gives the path that got furthest. */
function search(old: Lines, next: Lines, start: Match, mostEdits: number): { matches: Match[]; end: Match } {
  const offset = start[1] - start[0];
  /** `reached[edits][removals]` is the furthest old line that such a path comes to, or -1 if there is none. */
  const reached: Int32Array[] = [];
  const newLineAt = (x: number, edits: number, removals: number): number => x + offset + edits - 2 * removals;
  /** Where a path stands just after its last edit, and whether that was a removal. */
  const lastEdit = (edits: number, removals: number): { x: number; isRemoval: boolean } => {
    const before = reached[edits - 1];
    if (!before) return { x: start[0], isRemoval: false };
    const [removing, adding] = [before[removals - 1] ?? -1, before[removals] ?? -1];
    const canRemove = removing >= 0 && removing < old.length;
    const canAdd = adding >= 0 && newLineAt(adding, edits, removals) <= next.length;
    if (canAdd && (!canRemove || adding > removing)) return { x: adding, isRemoval: false };
    return { x: canRemove ? removing + 1 : -1, isRemoval: true };
  };

  let best = { edits: 0, removals: 0, passed: -1 };
  for (let edits = 0; edits <= mostEdits && best.passed < old.length + next.length; edits++) {
    const row = new Int32Array(edits + 1);
    for (let removals = 0; removals <= edits; removals++) {
      let { x } = lastEdit(edits, removals);
      let y = newLineAt(x, edits, removals);
      for (; x >= 0 && x < old.length && old[x] === next[y]; x++) y++;
      row[removals] = x;
      if (x >= 0 && x + y > best.passed) best = { edits, removals, passed: x + y };
    }
    reached.push(row);
  }

  const matches: Match[] = [];
  for (let { edits, removals } = best; edits >= 0; edits--) {
    const edit = lastEdit(edits, removals);
    for (let x = (reached[edits]?.[removals] ?? 0) - 1; x >= edit.x; x--)
      matches.push([x, newLineAt(x, edits, removals)]);
    if (edit.isRemoval) removals--;
  }
  const x = reached[best.edits]?.[best.removals] ?? 0;
  return { matches: matches.reverse(), end: [x, best.passed - x] };
}

/** One search after another, over the lines that both versions have. No other line can match. */
function inStrides(old: Lines, next: Lines, stride: number): Match[] {
  const [was, is] = [sharedWith(old, next), sharedWith(next, old)];
  const found: Match[] = [];
  for (let start: Match = [0, 0]; start[0] < was.lines.length && start[1] < is.lines.length; ) {
    const { matches, end } = search(was.lines, is.lines, start, stride);
    for (const [x, y] of matches) found.push([was.indexes[x] ?? 0, is.indexes[y] ?? 0]);
    start = end;
  }
  return found;
}

function sharedWith(lines: Lines, other: Lines): { lines: string[]; indexes: number[] } {
  const known = new Set(other);
  const indexes = [...lines.keys()].filter((index) => known.has(lines[index] ?? ""));
  return { indexes, lines: indexes.map((index) => lines[index] ?? "") };
}

/** Patience diff: lines that stand once in each version are matched first, and then what lies between them. */
function betweenAnchors(old: Lines, next: Lines, stride: number): Match[] {
  const inNext = uniqueLines(next);
  const pairs = [...uniqueLines(old)].map(([line, x]): Match => [x, inNext.get(line) ?? -1]);
  const anchors = longestRising(pairs.filter(([x, y]) => x >= 0 && y >= 0));
  if (anchors.length === 0) return [];
  const found: Match[] = [];
  let [fromX, fromY] = [0, 0];
  for (const [x, y] of [...anchors, [old.length, next.length] as Match]) {
    if (x > fromX && y > fromY)
      for (const [dx, dy] of inStrides(old.slice(fromX, x), next.slice(fromY, y), stride))
        found.push([fromX + dx, fromY + dy]);
    if (x < old.length) found.push([x, y]);
    [fromX, fromY] = [x + 1, y + 1];
  }
  return found;
}

/** The index of each line, or -1 if it is repeated. */
function uniqueLines(lines: Lines): Map<string, number> {
  const indexes = new Map<string, number>();
  for (const [index, line] of lines.entries()) indexes.set(line, indexes.has(line) ? -1 : index);
  return indexes;
}

/** The most of these pairs, which are in the old version's order, that are in the new version's order too. */
function longestRising(pairs: readonly Match[]): Match[] {
  interface Chain {
    last: Match;
    before?: Chain;
  }
  const byLength: Chain[] = [];
  for (const last of pairs) {
    let [low, high] = [0, byLength.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((byLength[middle]?.last[1] ?? 0) < last[1]) low = middle + 1;
      else high = middle;
    }
    byLength[low] = { last, before: byLength[low - 1] };
  }
  const rising: Match[] = [];
  for (let chain = byLength.at(-1); chain; chain = chain.before) rising.push(chain.last);
  return rising.reverse();
}
