import * as z from "zod";
import type { Drafts } from "../draft/drafts.ts";
import type { Folders } from "../folders/folders.ts";
import type { Review } from "../review/review.ts";
import type { Service } from "../service.ts";
import type { ReviewCache, Shown } from "./review-cache.ts";

/** Where the person is. */
export type Via = "page" | "card" | "editor";

export interface Context {
  folders: Folders;
  /** The folder that holds the operation which the call names by `id` or `ids`. */
  service: Service;
  /** Those of that folder. */
  drafts: Drafts;
  cache: ReviewCache;
  via: Via;
}

/** One thing that a person's screen can ask. The page, the card and the editor take their types from these. */
export interface Call<Input, Result> {
  input: z.ZodType<Input>;
  run(input: Input, context: Context): Promise<Result>;
}

type Parsed<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

export const ID = { id: z.string() };
export const IDS = z.array(z.string()).min(1);
export const SHOWN = { ids: IDS, digest: z.string() };
export const COUNT = z.int().min(0);

export function defineCall<Shape extends z.ZodRawShape, Result>(
  shape: Shape,
  run: Call<Parsed<Shape>, Result>["run"],
): Call<Parsed<Shape>, Result> {
  return { input: z.object(shape), run };
}

/** A call about the review that is on screen. It is refused if that is no longer what its digest names. */
export function defineReviewCall<Shape extends z.ZodRawShape, Result>(
  shape: Shape,
  run: (review: Review, input: Parsed<Shape>, context: Context) => Result | Promise<Result>,
): Call<Shown & Parsed<Shape>, Result> {
  return {
    input: z.object(SHOWN).and(z.object(shape)),
    run: async (input, context) => run(await context.cache.find(input), input, context),
  };
}
