// What the card and the server must agree on. The card shares this file, so it imports nothing.

/** The one tool that a card calls. A host keeps it from the model. */
export const CARD_TOOL = "review_card";

/** A part of an answer's JSON. Hosts refuse a large result, so the rest is fetched by its name in `more`. */
export interface Chunk {
  json: string;
  more?: string;
}
