import { whyNotInEditor } from "../../approval/review/in-editor.ts";
import { Editors } from "../../approval/state/editors.ts";
import { quote } from "../../common/words.ts";
import type { Place } from "./place.ts";

/** The VS Code extension, in the window that has this folder open and was used last. */
export const editorPlace: Place = async ({ service, review, id }) => {
  const { approval, stateDir } = service.settings;
  if (approval === "page") return undefined;
  const editors = new Editors(stateDir);
  const needsPage = whyNotInEditor(review) !== undefined;
  for (const [pid, { name, isRemote }] of editors.windowsOn(service.base)) {
    // Only a remote window can open the page in the person's browser. Elsewhere the server does that itself.
    if (needsPage && !isRemote) continue;
    if (await editors.ask(pid, id)) return { where: `It is waiting in the user's editor, ${quote(String(name))}` };
  }
  return undefined;
};
