// The calls that show the files of a review that is on screen.
import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { type FileChange, itemsOf, sizeOfEntry } from "../review/files.ts";
import { hasPreview, previewOf } from "../review/preview.ts";
import type { Review } from "../review/review.ts";
import { COUNT, defineReviewCall, ID } from "./call.ts";
import { AMENDMENT, AMENDMENTS, PATHS } from "./schemas.ts";
import { nodesOf } from "./source.ts";

/** A longer diff is sent only when the person asks for it. */
const LONGEST_UNASKED = 8 * MIB;

function fileAt({ files }: Review, index: number): FileChange {
  const file = files[index];
  if (!file) throw new Refusal("There is no such file in this operation.");
  return file;
}

/** With `text`, it is the diff from the old file to the person's own version. */
export const diff = defineReviewCall(
  { index: COUNT, whole: z.boolean(), context: COUNT.optional(), text: AMENDMENT.text },
  async (review, { index, whole, context, text }) => {
    const file = fileAt(review, index);
    await review.prepareDiff(file);
    const amended = text === undefined ? review : review.amend([{ path: file.path, text }]);
    const { hunks, notes, amendable } = amended.diff(amended.versionOf(file), context);
    const length = hunks.flatMap((hunk) => hunk.lines).reduce((sum, line) => sum + line.length, 0);
    const held = !whole && length > LONGEST_UNASKED ? length : undefined;
    const contents = itemsOf(file).flatMap(({ path, entry }) =>
      entry.kind === "folder" ? [] : [{ path, size: sizeOfEntry(entry) }],
    );
    return { hunks: held ? [] : hunks, notes, amendable, contents, held, hasPreview: hasPreview(file) };
  },
);

export const preview = defineReviewCall({ index: COUNT }, (review, { index }) =>
  previewOf(review, fileAt(review, index)),
);

/** The file as it would land, for the editor to start from. */
export const editable = defineReviewCall({ index: COUNT, ...AMENDMENT }, (review, { index, ...amendment }) => {
  const file = fileAt(review, index);
  const amended = review.amend([{ path: file.path, ...amendment }]);
  return amended.text(amended.versionOf(file), "new") ?? "";
});

/** Removes from `unticked` the paths that force any of `ticked` out, by bisection, since there may be thousands. */
function release(review: Review, unticked: string[], ticked: ReadonlySet<string>): string[] {
  if (unticked.length === 0 || !review.without(unticked).leftOut.some(({ path }) => ticked.has(path))) return unticked;
  if (unticked.length === 1) return [];
  const half = unticked.length >> 1;
  return [unticked.slice(0, half), unticked.slice(half)].flatMap((part) => release(review, part, ticked));
}

/** What stays out with the `unticked` paths, once the person has ticked the `ticked` ones again. */
export const leaveOut = defineReviewCall({ unticked: PATHS, ticked: PATHS }, (review, { unticked: given, ticked }) => {
  const unticked = release(review, given, new Set(ticked));
  return { unticked, leftOut: review.without(unticked).leftOut.map(({ path }) => path) };
});

/** The digest that a decision with these amendments must carry, and whether they leave anything to apply. */
export const amend = defineReviewCall(
  { unticked: PATHS, amendments: AMENDMENTS },
  (review, { unticked, amendments }) => {
    const amended = review.amend(amendments);
    return { digest: amended.digest, isEmpty: amended.without(unticked).changes.length === 0 };
  },
);

export const source = defineReviewCall(ID, (review, { id }, { service }) => {
  const document = review.document(id);
  return document ? nodesOf(document, service.catalogue) : [];
});
