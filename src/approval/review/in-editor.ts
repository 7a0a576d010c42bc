import { MIB } from "../../common/limits.ts";
import { hasDiff, sizeOfEntry } from "./files.ts";
import type { Review } from "./review.ts";

const MOST_FILES = 200;
const LARGEST_FILE = 8 * MIB;
const MOST_BYTES = 32 * MIB;

/** Why a change goes to the page and not to an editor, if it does. An agent can read what an editor has open. */
export function whyNotInEditor({ effect, files }: Review): string | undefined {
  if (effect) return effect.kind === "command" ? "It runs a command" : "It downloads a file";
  const diffed = files.filter(hasDiff);
  if (diffed.some(({ secret }) => secret)) return "It changes a secret";
  const sizes = diffed.map(({ before, after }) => Math.max(sizeOfEntry(before), sizeOfEntry(after)));
  const isTooLarge =
    diffed.length > MOST_FILES ||
    sizes.some((size) => size > LARGEST_FILE) ||
    sizes.reduce((sum, size) => sum + size, 0) > MOST_BYTES;
  return isTooLarge ? "It is too large for the editor" : undefined;
}
