// The calls that show the files of a review that is on screen.
import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { type FileChange, itemsOf, sizeOfEntry } from "../review/files.ts";
import { previewKind, previewOf } from "../review/preview.ts";
import type { Review } from "../review/review.ts";
import { COUNT, defineReviewCall, ID } from "./call.ts";
import { forPerson } from "./outcome.ts";
import { nodesOf } from "./source.ts";

/** A longer diff is sent only when the person asks for it. */
const LONGEST_UNASKED = 8 * MIB;

function fileAt({ files }: Review, index: number): FileChange {
  const file = files[index];
  if (!file) throw new Refusal("There is no such file in this operation.");
  return file;
}

/** From the old file to the new one as the person has edited it, with every hunk. */
export const diff = defineReviewCall(
  { index: COUNT, whole: z.boolean(), context: COUNT.optional() },
  async (shown, { index, whole, context }, { drafts }) => {
    const fitted = drafts.fit(shown);
    const { review } = fitted;
    const file = fileAt(review, index);
    await review.prepareDiff(file);
    const edit = file.after && fitted.amendmentOf(file.path);
    const amended = edit?.text === undefined ? review : review.amend([{ ...edit, untickedHunks: [] }]);
    const { hunks, ...rest } = amended.diff(amended.versionOf(file), context);
    const length = hunks.flatMap((hunk) => hunk.lines).reduce((sum, line) => sum + line.length, 0);
    const held = !whole && length > LONGEST_UNASKED ? length : undefined;
    const contents = itemsOf(file).flatMap(({ path, entry }) =>
      entry.kind === "folder" ? [] : [{ path, size: sizeOfEntry(entry) }],
    );
    const notes = rest.notes.map(forPerson);
    const copy = await shown.copyOf(file);
    return { ...rest, notes, hunks: held ? [] : hunks, contents, held, copy, preview: previewKind(file) };
  },
);

export const preview = defineReviewCall({ index: COUNT }, (review, { index }) =>
  previewOf(review, fileAt(review, index)),
);

/** The file as it would land, for an editor to start from, and the revision of its amendment, if it has one. */
export const editable = defineReviewCall({ index: COUNT }, (shown, { index }, { drafts }) => {
  const fitted = drafts.fit(shown);
  const file = fileAt(fitted.review, index);
  const amendment = fitted.amendmentOf(file.path);
  const revision = fitted.amendments.get(file.path)?.mark.revision;
  // An edit that the file's encoding cannot hold is given back as it was typed, so that it can be mended.
  if (amendment?.text !== undefined && !amendment.untickedHunks?.length) return { text: amendment.text, revision };
  const amended = fitted.review.amend([amendment ?? { path: file.path }]);
  return { text: amended.text(amended.versionOf(file), "new") ?? "", revision };
});

export const source = defineReviewCall(ID, (review, { id }, { service }) => {
  const document = review.document(id);
  return document ? nodesOf(document, service.catalogue) : [];
});
