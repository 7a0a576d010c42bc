// The log's lines as a list shows them. One that is damaged is marked, and never hides the others.
import { parseObject } from "../common/json.ts";
import { shorten } from "../common/words.ts";
import { type AuditEntry, isSealed } from "./chain.ts";

const LONGEST_QUOTED = 1000;

function parseEntry(text: string): AuditEntry | undefined {
  const entry = parseObject<AuditEntry>(text);
  const hasFrame =
    Number.isInteger(entry?.seq) &&
    [entry?.event, entry?.time, entry?.operation ?? ""].every((value) => typeof value === "string");
  return hasFrame ? entry : undefined;
}

/** `lines` come last first, each with the offset at which it ends. */
export function listEntries(
  lines: Iterable<{ text: string; end: number }>,
  limit: number,
  matches: (entry: AuditEntry) => boolean,
): { entries: AuditEntry[]; next?: number } {
  const entries: AuditEntry[] = [];
  let later: AuditEntry | undefined;
  for (const { text, end } of lines) {
    const parsed = parseEntry(text);
    if (parsed && later && later.prev !== parsed.hash)
      later.damage ??= "The entry before this one has been removed or replaced.";
    if (entries.length >= limit) return { entries, next: end };
    // It takes its neighbour's time, by which it keeps its place among other folders' entries.
    const time = later?.time ?? new Date().toISOString();
    later = parsed ?? { seq: 0, time, event: "malformed", line: shorten(text, LONGEST_QUOTED), prev: "", hash: "" };
    // Only a listing may say what is damaged.
    delete later.damage;
    if (!matches(later)) continue;
    if (!parsed) later.damage = "This line of the log is no entry.";
    else if (!isSealed(text, parsed)) later.damage = "This entry has been altered.";
    entries.push(later);
  }
  return { entries };
}
