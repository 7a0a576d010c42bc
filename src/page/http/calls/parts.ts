import * as z from "zod";
import { PARTS, type Part } from "../parts.ts";
import type { Shown } from "../review-cache.ts";
import { type Call, SHOWN } from "./call.ts";

function ofShownReview<Input, Result>(part: Part<Input, Result>): Call<Shown & Input, Result> {
  return {
    input: z.object(SHOWN).and(part.input),
    run: async (input, { cache }) => part.read(await cache.find(input), input),
  };
}

export const diff = ofShownReview(PARTS.diff);
export const preview = ofShownReview(PARTS.preview);
export const editable = ofShownReview(PARTS.editable);
export const leaveOut = ofShownReview(PARTS.leaveOut);
export const amend = ofShownReview(PARTS.amend);
