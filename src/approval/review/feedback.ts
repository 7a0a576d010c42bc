// What a person's amendments and comments leave on record, for the agent to read.
import { Refusal } from "../../common/errors.ts";
import { quote, shorten } from "../../common/words.ts";
import { Budget } from "../../ysfoml/results/budget.ts";
import type { Comment, Feedback } from "../operation.ts";
import type { Amendment } from "./amend.ts";
import { lineWithout } from "./hunks.ts";
import type { Review } from "./review.ts";
import { fitLines, hunkLines } from "./unified.ts";

export const MOST_COMMENTS = 200;
export const LONGEST_COMMENT = 2000;
const DIFF_CHARACTERS = 100_000;
const LONGEST_EXCERPT = 120;

/** A comment as it is sent. On the new side, `line` counts in the text as edited, with every hunk ticked. */
export type NewComment = Omit<Comment, "excerpt">;

/** `review` has been amended with `amendments`. Nothing of a secret's content is kept. */
export function feedbackOf(
  review: Review,
  amendments: readonly Amendment[],
  comments: readonly NewComment[],
  leftOut: readonly { path: string }[] = [],
): Feedback {
  if (comments.length > MOST_COMMENTS || comments.some(({ text }) => text.length > LONGEST_COMMENT))
    throw new Refusal(`A review takes ${MOST_COMMENTS} comments of ${LONGEST_COMMENT} characters each. Shorten them.`);
  const budget = new Budget(DIFF_CHARACTERS);
  const amended = review
    .differences()
    .filter(({ path }) => !leftOut.some((file) => file.path === path))
    .map((file) => {
      if (file.secret) return { path: file.path };
      const { text, isCut } = fitLines(hunkLines(review.diff(file).hunks), budget);
      return { path: file.path, diff: text, ...(isCut && { isCut }) };
    });
  const placed = comments.filter(({ text }) => text.trim()).map((comment) => place(review, amendments, comment));
  return { ...(amended.length > 0 && { amended }), ...(placed.length > 0 && { comments: placed }) };
}

function place(review: Review, amendments: readonly Amendment[], { path, side, line, text }: NewComment): Comment {
  const file = review.files.find((each) => each.path === path && (side === "old" ? each.before : each.after));
  if (!file) throw new Refusal(`A comment is on ${quote(path)}, which is not one of this operation's files.`);
  const unticked = amendments.find((amendment) => amendment.path === path)?.untickedHunks ?? [];
  const moved = side === "new" ? lineWithout(line, unticked) : line;
  const excerpt = file.secret ? undefined : review.text(file, side)?.split("\n", moved)[moved - 1]?.trim();
  return {
    path,
    side,
    line: moved,
    text: text.trim(),
    excerpt: excerpt ? shorten(excerpt, LONGEST_EXCERPT) : undefined,
  };
}

/** The audit log can never be rewritten, so it takes none of a file's content, which may become a secret. */
export function forAudit({ amended, comments }: Feedback): { amended?: string[]; comments?: NewComment[] } {
  return {
    amended: amended?.map(({ path }) => path),
    comments: comments?.map(({ path, side, line, text }) => ({ path, side, line, text })),
  };
}

/** Takes out what was kept of files that have become secrets since. */
export function withoutSecrets<T extends Feedback>(record: T, isSecret: (path: string) => boolean): T {
  const { amended, comments } = record;
  return {
    ...record,
    amended: amended?.map((file) => (isSecret(file.path) ? { path: file.path } : file)),
    comments: comments?.map((comment) => (isSecret(comment.path) ? { ...comment, excerpt: undefined } : comment)),
  };
}

/** The amendments and comments in words for a model. */
export function feedbackLines({ amended = [], comments = [] }: Feedback, outcome: "applied" | "rejected"): string[] {
  const lines = comments.map(({ path, side, line, text, excerpt }) => {
    const where = `${quote(path)} line ${line}${side === "old" ? " of the old text" : ""}`;
    return `The user comments on ${where}${excerpt ? ` (${quote(excerpt)})` : ""}: ${text}`;
  });
  for (const { path, diff, isCut } of amended) {
    const did = outcome === "applied" ? "amended" : "would have amended";
    const result = outcome === "applied" ? "what is on disk" : "their version";
    if (diff === undefined)
      lines.push(`The user ${did} ${quote(path)}. It is a secret, so the difference is not shown.`);
    else lines.push(`The user ${did} ${quote(path)}. From your proposal (-) to ${result} (+):`, ...diff.split("\n"));
    if (isCut) lines.push("[The rest of this difference is too long to keep.]");
  }
  return lines;
}
