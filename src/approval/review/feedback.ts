// What a person's amendments and comments leave on record, for the agent to read.
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { Budget } from "../../ysfoml/results/budget.ts";
import type { Comment, Feedback } from "../operation.ts";
import type { Amendment } from "./amend.ts";
import { excerptOf, findLine, LONGEST_COMMENT, MOST_COMMENTS } from "./comments.ts";
import { lineWithout } from "./hunks.ts";
import type { Review } from "./review.ts";
import { fitLines, hunkLines } from "./unified.ts";

const DIFF_CHARACTERS = 100_000;

/** A comment as it is sent. On the new side, `line` counts in the text as edited, with every hunk ticked. */
export type NewComment = Comment;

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

/**
 * A comment is sent with its line as it stood when it was written. Edits and unticked hunks may have moved that line
 * since, so it is looked for by its `excerpt`, if that is given.
 */
function place(review: Review, amendments: readonly Amendment[], comment: NewComment): Comment {
  const { path, side } = comment;
  if (!review.changes.some((change) => change.path === path))
    throw new Refusal(`A comment is on ${quote(path)}, which is not one of this operation's files.`);
  const file = review.files.find((each) => each.path === path && (side === "old" ? each.before : each.after));
  const lines = (file && review.text(file, side)?.split("\n")) ?? [];
  const unticked = amendments.find((amendment) => amendment.path === path)?.untickedHunks ?? [];
  const near = side === "new" ? lineWithout(comment.line, unticked) : comment.line;
  const excerpt = excerptOf(comment.excerpt ?? lines[near - 1] ?? "");
  const numbered = lines.map((text, index): [number, string] => [index + 1, text]);
  const line = findLine(numbered, excerpt, near) ?? near;
  return { path, side, line, text: comment.text.trim(), ...(excerpt && file?.secret === false && { excerpt }) };
}

/** The audit log can never be rewritten, so it takes none of a file's content, which may become a secret. */
export function forAudit({ amended, comments }: Feedback): {
  amended?: string[];
  comments?: Omit<Comment, "excerpt">[];
} {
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
