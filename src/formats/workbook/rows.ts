// Where each row lies in a sheet's XML. A sheet may have a million, so nothing is made for a row but two numbers.
import { attribute, startOf } from "./tags.ts";

const ROW_START = startOf("row");

/** The place of the first of these sorted numbers that is at least `least`. */
export function firstFrom(sorted: readonly number[], least: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] as number) < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

function scan(data: string): { indexes: number[]; starts: number[] } {
  const [indexes, starts] = [[] as number[], [] as number[]];
  let index = -1;
  while (ROW_START.test(data)) {
    const at = ROW_START.lastIndex;
    const written = data.startsWith(' r="', at)
      ? data.slice(at + 4, data.indexOf('"', at + 4))
      : attribute(data.slice(at, data.indexOf(">", at)), "r");
    // A row or a cell that does not say where it is follows the one before.
    index = Number(written) - 1 >= 0 ? Number(written) - 1 : index + 1;
    indexes.push(index);
    starts.push(data.lastIndexOf("<", at));
  }
  return { indexes, starts };
}

export class RowIndex {
  /** What stands inside `sheetData`. */
  readonly data: string;
  /** Ascending, and counted from 0. */
  readonly indexes: readonly number[];
  /** Excel refuses a sheet whose rows are out of order or repeated. Here they are put right, to be read. */
  readonly isOrdered: boolean;
  private readonly starts: readonly number[];

  constructor(data: string) {
    const { indexes, starts } = scan(data);
    this.isOrdered = indexes.every((index, at) => index > (indexes[at - 1] ?? -1));
    [this.data, this.indexes, this.starts] = [data, indexes, starts];
    if (this.isOrdered) return;
    const rows = new Map<number, string>();
    for (const [at, index] of indexes.entries())
      rows.set(index, (rows.get(index) ?? "") + data.slice(starts[at], starts[at + 1]));
    this.indexes = [...rows.keys()].sort((one, other) => one - other);
    const texts = this.indexes.map((index) => rows.get(index) as string);
    let end = 0;
    this.starts = texts.map(({ length }) => {
      end += length;
      return end - length;
    });
    this.data = texts.join("");
  }

  has(index: number): boolean {
    return this.indexes[firstFrom(this.indexes, index)] === index;
  }

  get(index: number): string | undefined {
    const at = firstFrom(this.indexes, index);
    return this.indexes[at] === index ? this.data.slice(this.starts[at], this.starts[at + 1]) : undefined;
  }

  /** The row in which this offset of `data` lies. */
  indexAt(offset: number): number {
    return this.indexes[firstFrom(this.starts, offset + 1) - 1] ?? 0;
  }

  /** `data` with these rows replaced or added. */
  with(rows: readonly (readonly [index: number, xml: string])[]): string {
    const { data, indexes, starts } = this;
    const pieces: string[] = [];
    let done = 0;
    for (const [index, xml] of rows.toSorted(([one], [other]) => one - other)) {
      const at = firstFrom(indexes, index);
      pieces.push(data.slice(done, starts[at] ?? data.length), xml);
      done = starts[indexes[at] === index ? at + 1 : at] ?? data.length;
    }
    return pieces.join("") + data.slice(done);
  }
}
