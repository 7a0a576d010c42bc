// What the page and the card can ask about a review that is on screen, and what they send with a decision.
import * as z from "zod";
import { LONGEST_COMMENT } from "../../approval/review/comments.ts";
import { type FileChange, sizeOfEntry } from "../../approval/review/files.ts";
import { hasPreview, previewOf } from "../../approval/review/preview.ts";
import type { Review } from "../../approval/review/review.ts";
import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";

/** A longer diff is sent only when the person asks for it. */
const LONGEST_UNASKED = 8 * MIB;

const COUNT = z.int().min(0);
const PATHS = z.array(z.string());
const RANGE = z.object({ oldStart: COUNT, oldLines: COUNT, newStart: COUNT, newLines: COUNT });
const AMENDMENT = { text: z.string().optional(), untickedHunks: z.array(RANGE).readonly().optional() };
const AMENDMENTS = z.array(z.object({ path: z.string(), ...AMENDMENT }));
const COMMENT = z.object({
  path: z.string(),
  side: z.enum(["old", "new"]),
  line: z.int().min(1),
  text: z.string().max(LONGEST_COMMENT),
  excerpt: z.string().optional(),
});
const MARKUP = { amendments: AMENDMENTS.optional(), comments: z.array(COMMENT).optional() };

export const APPROVAL = { ...MARKUP, unticked: PATHS.optional() };
export const REJECTION = {
  ...MARKUP,
  reason: z
    .string()
    .max(2000)
    .transform((reason) => reason.trim() || undefined),
};

export interface Part<Input, Result> {
  input: z.ZodType<Input>;
  read(review: Review, input: Input): Result | Promise<Result>;
}

function definePart<Shape extends z.ZodRawShape, Result>(
  shape: Shape,
  read: Part<z.output<z.ZodObject<Shape>>, Result>["read"],
): Part<z.output<z.ZodObject<Shape>>, Result> {
  return { input: z.object(shape), read };
}

function fileAt({ files }: Review, index: number): FileChange {
  const file = files[index];
  if (!file) throw new Refusal("There is no such file in this operation.");
  return file;
}

/** With `text`, it is the diff from the old file to the person's own version. */
const diff = definePart(
  { index: COUNT, whole: z.boolean(), context: COUNT.optional(), text: AMENDMENT.text },
  async (review, { index, whole, context, text }) => {
    const file = fileAt(review, index);
    await review.prepareDiff(file);
    const amended = text === undefined ? review : review.amend([{ path: file.path, text }]);
    const { hunks, notes, amendable } = amended.diff(amended.versionOf(file), context);
    const length = hunks.flatMap((hunk) => hunk.lines).reduce((sum, line) => sum + line.length, 0);
    const held = !whole && length > LONGEST_UNASKED ? length : undefined;
    const contents = file.contents.flatMap(({ path, entry }) =>
      entry.kind === "folder" ? [] : [{ path, size: sizeOfEntry(entry) }],
    );
    return { hunks: held ? [] : hunks, notes, amendable, contents, held, hasPreview: hasPreview(file) };
  },
);

const preview = definePart({ index: COUNT }, (review, { index }) => previewOf(review, fileAt(review, index)));

/** The file as it would land, for the editor to start from. */
const editable = definePart({ index: COUNT, ...AMENDMENT }, (review, { index, ...amendment }) => {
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
const leaveOut = definePart({ unticked: PATHS, ticked: PATHS }, (review, { unticked: given, ticked }) => {
  const unticked = release(review, given, new Set(ticked));
  return { unticked, leftOut: review.without(unticked).leftOut.map(({ path }) => path) };
});

/** The digest that a decision with these amendments must carry, and whether they leave anything to apply. */
const amend = definePart({ unticked: PATHS, amendments: AMENDMENTS }, (review, { unticked, amendments }) => {
  const amended = review.amend(amendments);
  return { digest: amended.digest, isEmpty: amended.without(unticked).changes.length === 0 };
});

export const PARTS = { diff, preview, editable, leaveOut, amend };
