import * as z from "zod";
import { LONGEST_COMMENT } from "../review/comments.ts";
import { COUNT } from "./call.ts";

export const PATHS = z.array(z.string());
const RANGE = z.object({ oldStart: COUNT, oldLines: COUNT, newStart: COUNT, newLines: COUNT });
export const AMENDMENT = { text: z.string().optional(), untickedHunks: z.array(RANGE).readonly().optional() };
export const AMENDMENTS = z.array(z.object({ path: z.string(), ...AMENDMENT }));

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
