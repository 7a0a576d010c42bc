// What a person's amendments and comments leave on record, for the agent to read.
import { Refusal } from "../../common/errors.ts";
import { Budget } from "../../ysfoml/results/budget.ts";
import type { Comment, Feedback } from "../operation.ts";
import { excerptOf, LONGEST_COMMENT, MOST_COMMENTS } from "./comments.ts";
import type { Review } from "./review.ts";
import { fitLines, hunkLines } from "./unified.ts";

const DIFF_CHARACTERS = 100_000;

/** `review` is as the person amended it. Nothing of a secret's content is kept. */
export function feedbackOf(
  review: Review,
  comments: readonly Comment[],
  leftOut: readonly { path: string }[] = [],
  note?: string,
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
  const placed = comments.filter(({ text }) => text.trim()).map((comment) => place(review, comment));
  return {
    ...(amended.length > 0 && { amended }),
    ...(placed.length > 0 && { comments: placed }),
    ...(note && { note }),
  };
}

/** Its line is quoted only from a file of the review that is no secret. */
function place({ files }: Review, { excerpt, text, ...comment }: Comment): Comment {
  const rows = files.filter(({ path }) => path === comment.path);
  const isPublic = rows.length > 0 && !rows.some(({ secret }) => secret);
  return { ...comment, text: text.trim(), ...(excerpt && isPublic && { excerpt: excerptOf(excerpt) }) };
}

/** The audit log can never be rewritten, so it takes none of a file's content, which may become a secret. */
export function forAudit({ amended, comments, note }: Feedback): {
  note?: string;
  amended?: string[];
  comments?: Omit<Comment, "excerpt">[];
} {
  return {
    note,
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
