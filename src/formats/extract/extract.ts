import { createHash } from "node:crypto";
import { MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { runIsolated } from "../thread/isolated.ts";
import { describeFormat, type FileFormat } from "./formats.ts";

const CACHED_CHARACTERS = 16 * MIB;

/** Recent texts by their file's hash, oldest first. A long file is read in several calls, and a search is often repeated. */
const cache = new Map<string, string>();
let cachedCharacters = 0;

function remember(key: string, text: string): void {
  for (const [oldest, { length }] of cache) {
    if (cachedCharacters + text.length <= CACHED_CHARACTERS) break;
    cache.delete(oldest);
    cachedCharacters -= length;
  }
  if (!cache.has(key)) cachedCharacters += text.length;
  cache.set(key, text);
}

/** The text of a file, or "" if it has none. For a ZIP, `bytes` may be only its end, which starts at `offset`. */
export async function extractText(
  name: string,
  format: FileFormat,
  bytes: Buffer,
  task: Task,
  offset = 0,
): Promise<string> {
  const key = `${format} ${createHash("sha256").update(bytes).digest("hex")}`;
  const input = { format, bytes, offset };
  const text =
    cache.get(key) ?? (await runIsolated({ job: "readText", input, name, format: describeFormat(format) }, task));
  remember(key, text);
  return text;
}
