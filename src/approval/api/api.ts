import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { Drafts } from "../draft/drafts.ts";
import type { Folders } from "../folders/folders.ts";
import type { Call, Context, Via } from "./call.ts";
import * as checks from "./checks.ts";
import * as deciding from "./decide.ts";
import * as drafting from "./draft.ts";
import * as files from "./files.ts";
import * as queue from "./queue.ts";
import { ReviewCache } from "./review-cache.ts";

export const CALLS = { ...queue, ...files, ...drafting, ...checks, ...deciding };

export type CallName = keyof typeof CALLS;
export type Input<Name extends CallName> = Parameters<(typeof CALLS)[Name]["run"]>[0];
export type Result<Name extends CallName> = Awaited<ReturnType<(typeof CALLS)[Name]["run"]>>;

export function parseInput<T>(schema: z.ZodType<T>, input: unknown): T {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  throw new Refusal(`The request is not valid. ${z.prettifyError(parsed.error)}`);
}

/**
 * All that a person does with a change: list, review, mark up, decide and undo. The page, the card and the editor only
 * carry these calls, and each says who may make them.
 */
export class ReviewApi {
  readonly cache: ReviewCache;
  private readonly folders: Folders;
  private readonly via: Via;

  constructor(folders: Folders, via: Via) {
    this.folders = folders;
    this.via = via;
    this.cache = new ReviewCache(folders);
  }

  call<Name extends CallName>(name: Name, input: Input<Name>): Promise<Result<Name>> {
    return this.answer(CALLS[name] as Call<unknown, Result<Name>>, input);
  }

  /** For input that has come over a wire, and for calls that only one transport has. */
  async answer<Given, Answer>(call: Call<Given, Answer>, input: unknown): Promise<Answer> {
    const given = parseInput(call.input, input);
    const { folders, cache, via } = this;
    const { id, ids } = given as { id?: string; ids?: string[] };
    const context: Context = {
      folders,
      cache,
      via,
      get service() {
        return folders.serviceOf(ids?.at(-1) ?? id ?? "");
      },
      get drafts() {
        return new Drafts(this.service.store);
      },
    };
    return call.run(given, context);
  }
}
