import { whyNotInCard } from "../../page/card/view.ts";
import type { Cards } from "../card/cards.ts";
import type { Place } from "./place.ts";

/** Some hosts declare cards and then never draw one. */
const CHECK_IN_MS = 6000;

/** The card that the host draws for the call. `findCards` gives nothing for a client that gets none. */
export function cardPlace(findCards: () => Cards | undefined): Place {
  return async ({ service, review, id }) => {
    const cards = findCards();
    if (!cards || whyNotInCard(review, service.settings.maxLevel)) return undefined;
    const isShown = await cards.rollCall(id, AbortSignal.timeout(CHECK_IN_MS));
    return isShown ? { where: "It is before the user on a card in this conversation" } : undefined;
  };
}
