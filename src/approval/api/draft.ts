// The calls that read and save the person's draft.
import * as z from "zod";
import type { DraftEdit } from "../draft/draft.ts";
import { LONGEST_COMMENT } from "../review/comments.ts";
import { COUNT, defineCall, defineReviewCall, SHOWN } from "./call.ts";

const PATH = { path: z.string() };
const WORDS = z.string().max(LONGEST_COMMENT);
const COMMENT_ID = z.string().regex(/^[\w-]{8,64}$/);
const RANGE = z.object({ oldStart: COUNT, oldLines: COUNT, newStart: COUNT, newLines: COUNT });
const NAME = z.string().max(100).optional();

const EDIT: z.ZodType<DraftEdit> = z.discriminatedUnion("kind", [
  z.object({ kind: z.enum(["untick", "tick"]), paths: z.array(z.string()) }),
  z.object({ kind: z.literal("hunk"), ...PATH, range: RANGE, isTicked: z.boolean() }),
  z.object({ kind: z.literal("text"), ...PATH, text: z.string(), editor: NAME, basedOn: NAME }),
  z.object({ kind: z.literal("discard"), ...PATH }),
  z.object({ kind: z.literal("encoding"), ...PATH, encoding: NAME }),
  z.object({
    kind: z.literal("comment"),
    id: COMMENT_ID,
    ...PATH,
    side: z.enum(["old", "new"]),
    line: z.int().min(1),
    text: WORDS,
  }),
  z.object({ kind: z.literal("removeComment"), id: COMMENT_ID }),
  z.object({ kind: z.literal("reason"), text: WORDS }),
  z.object({ kind: z.literal("acknowledge"), ids: z.array(z.string()) }),
]);

export const draft = defineCall(SHOWN, async (shown, { cache, drafts }) =>
  drafts.isPending(shown.ids) ? drafts.read(await cache.find(shown)) : drafts.leftOver(shown.ids),
);

/** It is taken even if the operation has ended since it was shown, so that the last keys typed are kept too. */
export const mark = defineReviewCall({ edits: z.array(EDIT) }, (review, { edits }, { drafts }) =>
  drafts.edit(review, edits),
);
