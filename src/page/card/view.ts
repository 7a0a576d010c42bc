// What a card is given. It passes through the host, which may log it, so it holds no secret's content and no command.

import type { ReviewView } from "../../approval/api/views.ts";
import type { Draft } from "../../approval/draft/draft.ts";
import type { Operation } from "../../approval/operation.ts";
import { hasDiff, sizeOfEntry } from "../../approval/review/files.ts";
import type { Review } from "../../approval/review/review.ts";
import { exceeds, type Level } from "../../common/levels.ts";
import { MIB } from "../../common/limits.ts";

const MOST_ROWS = 1000;
const MOST_DIFFS = 50;
const LARGEST_FILE = 8 * MIB;
const MOST_BYTES = 32 * MIB;

export interface CardView {
  operation: Operation;
  /** Given while it can be decided on the card. */
  review?: ReviewView;
  draft: Draft;
  /** Why a pending operation cannot be decided on the card. */
  needsPage?: string;
}

/** A decision that the agent has not heard of, as the person's message and as context for the model. */
export interface News {
  message?: string;
  context: string;
}

export function whyNotInCard({ effect, files, operations, level }: Review, maxLevel: Level): string | undefined {
  if (effect) return effect.kind === "command" ? "It runs a command" : "It downloads a file";
  if (operations.some(({ follows }) => follows)) return "It follows a command or a download";
  if (files.some(({ secret }) => secret)) return "It touches a secret";
  if (exceeds(level, maxLevel)) return "Its level is above this server's limit";
  const sizes = files.filter(hasDiff).map(({ before, after }) => Math.max(sizeOfEntry(before), sizeOfEntry(after)));
  const isTooLarge =
    files.length > MOST_ROWS ||
    sizes.length > MOST_DIFFS ||
    sizes.some((size) => size > LARGEST_FILE) ||
    sizes.reduce((sum, size) => sum + size, 0) > MOST_BYTES;
  return isTooLarge ? "It is too large to show here" : undefined;
}

export function withoutCommand(operation: Operation): Operation {
  const { effect, run } = operation;
  if (!effect) return operation;
  const summary = effect === "command" ? "run a command" : "download a file";
  const ran = run && { summary: run.summary };
  return { ...operation, summary, description: undefined, remarks: [], paths: [], warnings: [], run: ran };
}

export function withoutSecrets(draft: Draft): Draft {
  const hidden = { marked: "It is a secret, so only the review page shows this.", text: undefined };
  return { ...draft, misfits: draft.misfits.map((misfit) => (misfit.isSecret ? { ...misfit, ...hidden } : misfit)) };
}
