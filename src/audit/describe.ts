import { listSome } from "../common/words.ts";
import type { AuditEntry } from "./chain.ts";

const FRAME_KEYS = ["seq", "time", "event", "operation", "prev", "hash", "damage"];
const MOST_NAMED = 3;

// A line may have been altered into any shape, and must still be listed.
const textOf = (value: unknown): string => (typeof value === "string" ? value : (JSON.stringify(value) ?? ""));
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const textsOf = (value: unknown): string[] => listOf(value).map(textOf);
const partOf = (value: unknown, key: string): unknown => (value as Record<string, unknown> | null | undefined)?.[key];
const field = (value: unknown, key: string): string => textOf(partOf(value, key));

type IsSought = (text: string) => boolean;

function some(texts: readonly string[], isSought: IsSought): string {
  return listSome([...texts.filter(isSought), ...texts.filter((text) => !isSought(text))], MOST_NAMED);
}

function describeRead(read: unknown, isSought: IsSought): string {
  const sought = Object.values(partOf(read, "sought") ?? {}).map((each) => `"${textOf(each)}"`);
  const found = partOf(read, "found");
  const parts = [
    field(read, "action"),
    field(read, "path"),
    sought.length > 0 && `for ${sought.join(" in ")}`,
    found !== undefined && `→ ${some(textsOf(found), isSought) || "nothing"}`,
    partOf(read, "ok") === false && "(failed)",
  ];
  return parts.filter(Boolean).join(" ");
}

/**
 * An entry in a few words, of whose paths those that are `isSought` are named first. The result holds users' text,
 * which the caller must make safe to show.
 */
export function describeEntry(entry: AuditEntry, isSought: IsSought = () => false): string {
  const said = (key: string): string => field(entry, key);
  const author = field(entry.author, "name");
  const paths = some(textsOf(entry.paths), isSought);
  const leftOut = entry.leftOut ? `; left out: ${some(textsOf(entry.leftOut), isSought)}` : "";
  switch (entry.event) {
    case "submission": {
      const what = [said("status"), said("effect") || (entry.undoes ? `undo ${said("undoes")}` : paths)];
      return `${author}: ${what.filter(Boolean).join(" ")}${entry.description ? ` "${said("description")}"` : ""}`;
    }
    case "read":
      return `${author}: ${some(
        listOf(entry.reads).map((read) => describeRead(read, isSought)),
        isSought,
      )}`;
    case "refusal":
      return `${author}: ${textsOf(entry.problems)[0] ?? ""}`;
    case "decision":
      return `${said("decision")} by ${said("by")} (${said("user")}) via ${said("via")}, rule ${said("rule")}${entry.reason ? `: ${said("reason")}` : ""}`;
    case "start":
    case "command":
    case "download":
      return said("summary");
    case "check":
      return `${author}: ${said("summary")} (${textsOf(entry.command).join(" ")})`;
    case "cancel":
      return `by ${said("by") || said("user")}`;
    case "commit":
      return `${paths}${leftOut}${entry.storedIn ? `, as part of a change in ${said("storedIn")}` : ""}`;
    case "undo":
      return `took back ${said("undoes")}: ${paths}${leftOut}`;
    case "grant":
    case "revocation":
      return `${textsOf(partOf(entry.grant, "actions")).join(", ")} in ${field(entry.grant, "folder") || "."} until ${field(entry.grant, "expiresAt")}`;
    case "malformed":
      return said("line");
    default:
      return said("reason") || JSON.stringify(entry, (key, value) => (FRAME_KEYS.includes(key) ? undefined : value));
  }
}
