import type { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { editorPlace } from "./editor.ts";
import { formPlace } from "./form.ts";
import type { Place, ShowPage } from "./place.ts";

function pagePlace(showPage: ShowPage): Place {
  return async ({ id }) =>
    (await showPage(id)) ? { where: "It is open on the review page in the user's browser" } : undefined;
}

/** Where a person can decide, in the order in which they are tried. */
export function placesFor({ server, showPage }: { server: Server; showPage: ShowPage }): Place[] {
  return [editorPlace, formPlace(server), pagePlace(showPage)];
}
