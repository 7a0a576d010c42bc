/** Long stretches are compared first, since two versions of a file are mostly the same. */
const STEPS = [65_536, 4096, 64, 1];

function isSame<T extends string | Buffer>(
  one: T,
  start: number,
  other: T,
  otherStart: number,
  length: number,
): boolean {
  return typeof one === "string"
    ? one.slice(start, start + length) === other.slice(otherStart, otherStart + length)
    : one.compare(other as Buffer, otherStart, otherStart + length, start, start + length) === 0;
}

/** How much two sequences share, at their starts or their ends, up to `most`. */
export function sharedLength<T extends string | Buffer>(
  one: T,
  other: T,
  side: "start" | "end",
  most = Math.min(one.length, other.length),
): number {
  let shared = 0;
  for (const step of STEPS) {
    const at = ({ length }: T): number => (side === "end" ? length - shared - step : shared);
    while (shared + step <= most && isSame(one, at(one), other, at(other), step)) shared += step;
  }
  return shared;
}
