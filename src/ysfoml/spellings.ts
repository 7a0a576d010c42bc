// What a block's keys and a tool call's arguments have in common: which spelling counts, and a list of paths.
import { parseObject } from "../common/json.ts";
import type { Action } from "./action.ts";
import { plainName } from "./aliases.ts";
import type { Catalogue } from "./catalogue.ts";
import { splitList } from "./logic/variables.ts";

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

/** A list, a JSON array as text, or names parted by commas. Empty if it is none of these. */
export function pathsOf(value: unknown): string[] {
  const items = typeof value === "string" ? (parseObject(value) ?? splitList(value)) : value;
  return Array.isArray(items) && items.every((item) => typeof item === "string") ? items : [];
}
