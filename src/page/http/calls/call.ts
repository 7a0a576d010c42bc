import * as z from "zod";
import type { Service } from "../../../approval/service.ts";
import type { ReviewCache } from "../review-cache.ts";

interface Context {
  service: Service;
  cache: ReviewCache;
}

/** One thing that the page can ask, served at `POST /api/NAME`. The page takes its types from these. */
export interface Call<Input, Result> {
  input: z.ZodType<Input>;
  run(input: Input, context: Context): Promise<Result>;
}

export function defineCall<Shape extends z.ZodRawShape, Result>(
  shape: Shape,
  run: Call<z.output<z.ZodObject<Shape>>, Result>["run"],
): Call<z.output<z.ZodObject<Shape>>, Result> {
  return { input: z.object(shape), run };
}

export const ID = { id: z.string() };
export const IDS = z.array(z.string()).min(1);
export const SHOWN = { ids: IDS, digest: z.string() };
export const AUTHOR = { kind: "person", name: "page" } as const;
