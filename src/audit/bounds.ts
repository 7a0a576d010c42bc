// What an agent sends must not decide how large the log grows, so long values are logged in part.
import { shorten } from "../common/words.ts";
import { hashOf } from "../storage/content.ts";
import type { AuditEvent } from "./chain.ts";

const LONGEST_DOCUMENT = 16_000;
const EXCERPT = 1000;
const LONGEST_TEXT = 4000;
const MOST_PROBLEMS = 10;

/** The event as it is logged. A large document, or a long one that was not queued, becomes its hash and an excerpt. */
export function bounded({ document, problems, ...rest }: AuditEvent): AuditEvent {
  const event = shortenTexts(rest) as AuditEvent;
  if (Array.isArray(problems)) {
    event.problems = problems.slice(0, MOST_PROBLEMS).map((problem) => shorten(String(problem), EXCERPT));
    if (problems.length > MOST_PROBLEMS) event.problemCount = problems.length;
  }
  if (typeof document !== "string") return event;
  if (document.length <= (event.operation ? LONGEST_DOCUMENT : EXCERPT)) return { ...event, document };
  return {
    ...event,
    document: shorten(document, EXCERPT),
    documentHash: hashOf([document]),
    documentBytes: Buffer.byteLength(document),
  };
}

function shortenTexts(value: unknown): unknown {
  if (typeof value === "string") return shorten(value, LONGEST_TEXT);
  if (Array.isArray(value)) return value.map(shortenTexts);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, shortenTexts(each)]));
}
