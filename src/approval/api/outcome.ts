// How an operation ended, in words for a person. The page shares this file, so it imports nothing from Node.
import type { Operation } from "../operation.ts";

export interface Outcome {
  /** Such as "Applied in part". */
  title: string;
  /** Empty where the person had their way and nothing was changed. */
  tone: "good" | "bad" | "";
  /** What was applied, or else what was proposed. */
  summary: string;
}

function verdictOf({ status, leftOut, amended, run, running, decision }: Operation): Omit<Outcome, "summary"> {
  if (running) return { title: "Running", tone: "" };
  if (run?.cancelled) return { title: "Stopped", tone: "" };
  if (status === "rejected" && decision?.by === "agent") return { title: "Withdrawn", tone: "" };
  if (status !== "applied") {
    const title = status.charAt(0).toUpperCase() + status.slice(1);
    return { title, tone: status === "failed" || status === "stale" ? "bad" : "" };
  }
  if (run?.timedOut) return { title: "Timed out", tone: "bad" };
  if (run?.exitCode) return { title: "Ran and failed", tone: "bad" };
  return { title: leftOut ? "Applied in part" : amended ? "Applied as amended" : "Applied", tone: "good" };
}

/** `operations` are those of one decision, oldest first. */
export function outcomeOf(operations: readonly Operation[]): Outcome {
  const last = operations.at(-1) as Operation;
  const combined = operations.length > 1 && !last.effect ? last.approvedWith?.summary : undefined;
  return { ...verdictOf(last), summary: combined ?? operations.map(({ summary }) => summary).join("; ") };
}

/** What our messages say to a model, and what that comes to for the person whom they speak of. */
const ADVICE: [RegExp, string | ((all: string, first: string) => string)][] = [
  [/(?<=^|\. )Ask the user to (\w)/g, (_, first) => first.toUpperCase()],
  [/(?<=^|\. )Tell the user[;:] (\w)/g, (_, first) => first.toUpperCase()],
  [/(?<=, |, or )ask the user to /g, ""],
  [/(?:^|(?<=\.) )(?:(?:Ask|Tell) the user|Do not (?:send it again|look for another way)|Do without it)[^.]*\./g, ""],
  [/(?:, or ask|; tell|; if it happens again, tell) the user(?=\.)/g, ""],
  [/ that the user has set/g, " that you have set"],
];

/** One of our own messages, without its advice for the model. Never give it words that a person or an agent wrote. */
export function forPerson(message: string): string {
  return ADVICE.reduce((text, [advice, instead]) => text.replace(advice, instead as string), message).trim();
}
