import type { Cards } from "../card/cards.ts";
import type { Server } from "../sdk.ts";
import { cardPlace } from "./card.ts";
import { editorPlace } from "./editor.ts";
import { formPlace } from "./form.ts";
import type { Place, ShowPage } from "./place.ts";

function pagePlace(showPage: ShowPage): Place {
  return async ({ id }) =>
    (await showPage(id)) ? { where: "It is open on the review page in the user's browser" } : undefined;
}

interface Means {
  server: Server;
  showPage: ShowPage;
  findCards(): Cards | undefined;
}

/** Where a person can decide, in the order in which they are tried. */
export function placesFor({ server, showPage, findCards }: Means): Place[] {
  return [cardPlace(findCards), editorPlace, formPlace(server), pagePlace(showPage)];
}
