// What rename, move and copy share.
import { Refusal } from "../../common/errors.ts";
import type { Level } from "../../common/levels.ts";
import { quote } from "../../common/words.ts";
import { requireFile } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { flag, text } from "../parameters.ts";

export const transferParameters = {
  filepath1: text(),
  filepath2: text().describe("The full new path"),
  overwrite: flag(),
};

export function transferLevel({ overwrite }: { overwrite?: boolean }): Level {
  return overwrite ? "high" : "medium";
}

/** Checks that `from` may go to `to`, and returns the real path that it will have there. */
export function destinationFor(view: View, from: Place, to: Place, overwrite = false): string {
  if (!from.stat) requireFile(from);
  const path = to.path === from.path ? view.respelled(to) : to.path;
  view.checkTransfer(from, path);
  if (!to.stat || to.path === from.path) return path;
  if (to.stat.kind === "folder") {
    throw new Refusal(`${quote(to.name)} is an existing folder. Give the full new path, with the name at its end.`);
  }
  if (from.stat?.kind === "folder")
    throw new Refusal(`${quote(to.name)} exists, and a folder cannot overwrite it. Delete it first.`);
  if (!overwrite)
    throw new Refusal(
      `${quote(to.name)} already exists. Choose another name, or use move or copy with overwrite:true.`,
    );
  return path;
}
