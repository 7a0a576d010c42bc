// Pages through several folders' histories or audit logs as one list, newest first.
import { Refusal } from "../../common/errors.ts";
import { compareText } from "../../common/words.ts";

/** Where a list goes on: a position in one folder's list, or one for each folder, joined by dots. */
export type Cursor = number | string;

export interface Slice<Entry, Next = Cursor> {
  entries: Entry[];
  /** Pass as `before` for the older entries. */
  next?: Next;
}

export type ReadSlice<Entry> = (limit: number, before: number | undefined) => Promise<Slice<Entry, number>>;

function positionsIn(cursor: Cursor | undefined, lists: number): (number | undefined)[] {
  if (cursor === undefined) return [];
  const positions = String(cursor).split(".");
  if (positions.length !== lists || !positions.every((each) => /^\d*$/.test(each)))
    throw new Refusal("The folders have changed since this list was begun. Read it again from its start.");
  return positions.map((each) => (each === "" ? undefined : Number(each)));
}

export async function mergeSlices<Entry>(
  lists: readonly ReadSlice<Entry>[],
  timeOf: (entry: Entry) => string,
  limit: number,
  before: Cursor | undefined,
): Promise<Slice<Entry>> {
  const positions = positionsIn(before, lists.length);
  if (lists.length === 1 && lists[0]) return lists[0](limit, positions[0]);
  const slices = await Promise.all(lists.map((read, index) => read(limit, positions[index])));
  const heads = slices.map(({ entries }) => ({ entries, taken: 0 }));
  const timeAt = ({ entries, taken }: (typeof heads)[number]): string => timeOf(entries[taken] as Entry);
  const entries: Entry[] = [];
  // Each list keeps its own order even if the clock was set back, or the next page would repeat or skip entries.
  while (entries.length < limit) {
    const [newest] = heads
      .filter((head) => head.taken < head.entries.length)
      .sort((one, other) => compareText(timeAt(other), timeAt(one)));
    if (!newest) break;
    entries.push(newest.entries[newest.taken++] as Entry);
  }
  const next = await Promise.all(
    lists.map(async (read, index) => {
      const taken = heads[index]?.taken ?? 0;
      const slice = taken === slices[index]?.entries.length ? slices[index] : await read(taken, positions[index]);
      return slice.next ?? 0;
    }),
  );
  return { entries, next: next.some((position) => position > 0) ? next.join(".") : undefined };
}
