// What the card and the server must agree on. The card shares this file, so it imports nothing from Node.
import type { CardView } from "./view.ts";

/** The one tool that a card calls. A host keeps it from the model. */
export const CARD_TOOL = "review_card";

/** A part of an answer's JSON. Hosts refuse a large result, so the rest is fetched by its name in `more`. */
export interface Chunk {
  json: string;
  more?: string;
}

/** A server that has restarted knows none of the old keys. The card then asks for another. */
export const UNKNOWN_KEY = "This card was out of date, so nothing was done. Try again.";

/** Each changes whenever that part of what a card shows does. */
export interface CardState {
  review: string;
  draft: string;
}

export function stateOf({ operation, review, needsPage, draft }: CardView): CardState {
  return { review: [operation.status, operation.running, review?.digest, needsPage].join(), draft: draft.revision };
}

/** Whether the agent has asked about all that it has pending, in place of naming an operation. */
export const meansAll = (id: string): boolean => id.trim().toLowerCase() === "all";
