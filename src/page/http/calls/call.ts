import * as z from "zod";
import type { Folders } from "../../../approval/folders/folders.ts";
import type { Service } from "../../../approval/service.ts";
import type { ReviewCache } from "../review-cache.ts";

interface Context {
  folders: Folders;
  /** The folder that holds the operation which the call names by `id` or `ids`. */
  service: Service;
  cache: ReviewCache;
}

export function contextFor(input: unknown, folders: Folders, cache: ReviewCache): Context {
  const { id, ids } = input as { id?: string; ids?: string[] };
  return {
    folders,
    cache,
    get service() {
      return folders.serviceOf(ids?.at(-1) ?? id ?? "");
    },
  };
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
