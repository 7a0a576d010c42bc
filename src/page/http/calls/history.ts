// The calls that read the audit log.
import * as z from "zod";
import { defineCall } from "../../../approval/api/call.ts";
import { describeEntry } from "../../../audit/describe.ts";
import { abridge } from "../../../common/json.ts";

const PAGE = 50;
const SEARCH = { query: z.string(), before: z.union([z.int().min(0), z.string()]).optional() };

function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return value && typeof value === "object" ? Object.values(value).flatMap(textsIn) : [];
}

/** Accepts a record that has each word of the query somewhere in its values. */
export function matcher(query: string): (record: object) => boolean {
  const words = query.toLowerCase().match(/\S+/g);
  return (record) => {
    const text = words ? textsIn(record).join("\n").toLowerCase() : "";
    return words?.every((word) => text.includes(word)) ?? true;
  };
}

export const audit = defineCall(SEARCH, async ({ query, before }, { folders }) => {
  const matches = matcher(query);
  const { entries, next } = await folders.audit(PAGE, before, ({ hash: _, prev: __, ...entry }) => matches(entry));
  const words = query.toLowerCase().match(/\S+/g) ?? [];
  const isSought = (text: string): boolean => words.some((word) => text.toLowerCase().includes(word));
  return { entries: entries.map((entry) => ({ entry: abridge(entry), words: describeEntry(entry, isSought) })), next };
});

/** The whole of one that the list has abridged. */
export const auditEntry = defineCall({ hash: z.string() }, async ({ hash }, { folders }) => {
  const { entries } = await folders.audit(1, undefined, (entry) => entry.hash === hash);
  return entries[0];
});

export const verify = defineCall({}, (_, { folders }) => folders.verify());
