import { listSome, quote } from "../../common/words.ts";
import type { Operation } from "../operation.ts";

/** A person's amendments and comments in words for a model. */
export function feedbackLines({ status, note, leftOut, amended = [], comments = [] }: Operation): string[] {
  if (status !== "applied" && status !== "rejected") return [];
  const lines = comments.map(({ path, side, line, text, excerpt, isGone }) => {
    const which = isGone ? "a line that is left out or gone, near line" : "line";
    const where = `${quote(path)}${isGone ? "," : ""} ${which} ${line}${side === "old" ? " of the old text" : ""}`;
    return `The user comments on ${where}${excerpt ? ` (${quote(excerpt)})` : ""}: ${text}`;
  });
  if (note) lines.unshift(`The user says: ${note}`);
  if (status === "rejected" && leftOut)
    lines.push(
      `The user unticked, and does not want: ${listSome(leftOut.slice(0, 200).map(quote), 200, leftOut.length)}.`,
    );
  for (const { path, diff, isCut } of amended) {
    const did = status === "applied" ? "amended" : "would have amended";
    const result = status === "applied" ? "what is on disk" : "their version";
    if (diff === undefined)
      lines.push(`The user ${did} ${quote(path)}. It is a secret, so the difference is not shown.`);
    else lines.push(`The user ${did} ${quote(path)}. From your proposal (-) to ${result} (+):`, ...diff.split("\n"));
    if (isCut) lines.push("[The rest of this difference is too long to keep.]");
  }
  return lines;
}
