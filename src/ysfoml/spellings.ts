// What a block's keys and a tool call's arguments have in common: which spelling counts, and how many paths one call takes.
import type { Action } from "./action.ts";
import { plainName } from "./aliases.ts";
import type { Catalogue } from "./catalogue.ts";

export const MOST_PATHS = 200;
export const SEVERAL_PATHS = `paths must be a list of 1 to ${MOST_PATHS} file names.`;

export const isListed = (written: string, key: string): boolean => written.toLowerCase() === key.toLowerCase();

/** Puts the keys that are spelled as listed before their other names, over which they win. */
export function listedFirst<Given extends { key: string }>(
  given: readonly Given[],
  action: Action,
  catalogue: Catalogue,
): Given[] {
  const rank = (written: string): number => {
    const key = catalogue.keyOf(action, written) ?? written;
    return Number(!isListed(written, key)) + Number(plainName(written) !== plainName(key));
  };
  return given.toSorted((one, other) => rank(one.key) - rank(other.key));
}
