import type { Review } from "../../approval/review/review.ts";
import type { Service } from "../../approval/service.ts";

/** A pending operation that is to be put before the person. */
export interface Question {
  service: Service;
  review: Review;
  /** The operation that the agent named. The review may end before it, at a command or a download. */
  id: string;
  /** Aborts when the operation has ended, wherever it was decided, or a newer call asks about it again. */
  signal: AbortSignal;
}

/** A question that some place has taken. */
export interface Showing {
  /** For the agent, such as "It is before the user in a form". */
  where: string;
  /**
   * Resolves when the place is done with it, at the latest when the question's signal aborts.
   * After `passed` the next place is tried. Without this, the question stays here.
   */
  done?: Promise<"decided" | "passed">;
}

/** Somewhere a person can decide. It resolves to undefined if it cannot show this change whole. */
export type Place = (question: Question) => Promise<Showing | undefined>;

/** Opens the review page at an operation. Resolves to whether a browser could be asked to show it. */
export type ShowPage = (id: string) => Promise<boolean>;
