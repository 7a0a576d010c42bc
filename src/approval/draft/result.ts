// What a fitted draft comes to: for the screen, and for a decision.
import { explain, Refusal } from "../../common/errors.ts";
import { hashOf } from "../../storage/content.ts";
import type { Comment } from "../operation.ts";
import type { Amendment } from "../review/amend.ts";
import { excerptOf } from "../review/comments.ts";
import { describeChanges, summarise } from "../review/files.ts";
import type { Review } from "../review/review.ts";
import type { Draft, DraftComment } from "./draft.ts";
import { type Fitted, type FittedComment, readMark } from "./fit.ts";
import { followLine } from "./splices.ts";

/** What a decision takes from a draft. */
export interface Markup {
  /** Of the review as it is amended. */
  digest: string;
  unticked: string[];
  amendments: Amendment[];
  comments: Comment[];
  reason?: string;
}

function draftComment({ mark, file, index, isGone }: FittedComment): DraftComment {
  const { id, side, text, excerpt, rows } = mark;
  const path = file?.path ?? rows[0]?.path ?? "";
  return { id, path, side, text, excerpt, line: index + 1, ...(isGone && { isGone }) };
}

/** A comment on the file as the agent will find it: without the unticked hunks, or as proposed if it is left out. */
function sentComment(fitted: Fitted, comment: FittedComment, amendments: readonly Amendment[]): Comment {
  const { id: _, ...shown } = draftComment(comment);
  const amendment = fitted.amendments.get(shown.path);
  if (!amendment || !comment.anchor || shown.side === "old") return shown;
  if (!amendments.some(({ path }) => path === shown.path)) {
    const { index, offset } = comment.anchor;
    return { ...shown, line: index + 1, isGone: offset === undefined ? undefined : true };
  }
  const { file, lines, untickedHunks } = amendment;
  const { index, fate } = followLine(comment.index, fitted.revertsOf(file, lines, untickedHunks));
  const excerpt = comment.isGone ? shown.excerpt : excerptOf(lines[comment.index] ?? "");
  return { ...shown, line: index + 1, excerpt, ...(fate !== "kept" && { isGone: true }) };
}

function whyNotWithEffect({ effect }: Review, isPartial: boolean): string | undefined {
  return effect && isPartial
    ? `A ${effect.kind} is approved with all of the files that it builds on. Tick them all, or reject it.`
    : undefined;
}

export function resultOf(fitted: Fitted): { draft: Draft; markup: Markup } {
  const { review, reason } = fitted;
  const unticked = [...fitted.unticked].sort();
  const leftOut = unticked.length > 0 ? review.without(unticked).leftOut.map(({ path }) => path) : [];
  const isLeftOut = new Set(leftOut);
  let amendments = [...fitted.amendments.keys()].flatMap((path) =>
    isLeftOut.has(path) ? [] : (fitted.amendmentOf(path) ?? []),
  );
  let amended = review;
  let fault = whyNotWithEffect(review, leftOut.length > 0);
  try {
    amended = review.amend(amendments);
    if (amended.isAmended) fault ??= amended.whyNotAmended(unticked);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    [fault, amendments] = [explain(error), []];
  }
  const isWhole = unticked.length === 0 && !amended.isAmended;
  const files = isWhole ? review.files : describeChanges(amended.without(unticked).changes);
  const written = fitted.comments.filter(({ mark }) => mark.text.trim() !== "");
  const marked = {
    leftOut: [...isLeftOut],
    amendments: [...fitted.amendments].map(([path, { mark, splices, untickedHunks }]) => {
      const isEdited = splices.length + mark.editedOut.length > 0;
      const textHash = splices.length > 0 ? hashOf([JSON.stringify(splices)]) : undefined;
      return { path, revision: mark.revision, isEdited, textHash, untickedHunks };
    }),
    encodings: [...fitted.encodings].map(([path, encoding]) => ({ path, encoding })),
    misfits: fitted.misfits.map(({ mark, paths: [path], why, isAcknowledged }) => ({
      ...readMark(fitted.contentsOf, mark),
      ...(path && { path }),
      why,
      isAcknowledged,
    })),
  };
  const comments = written.map((comment) => sentComment(fitted, comment, amendments));
  const parts = [...Object.values(marked), comments, reason];
  const revision = parts.some((part) => part.length > 0) ? hashOf([JSON.stringify(parts)]) : "";
  const summary = files.length > 0 || isWhole ? summarise(files) : undefined;
  return {
    draft: { ...marked, comments: fitted.comments.map(draftComment), reason, revision, summary, fault },
    markup: { digest: amended.digest, unticked, amendments, comments, reason: reason.trim() || undefined },
  };
}
