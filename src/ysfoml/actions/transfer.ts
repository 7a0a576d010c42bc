// What rename, move and copy share.
import { Refusal } from "../../common/errors.ts";
import type { Level } from "../../common/levels.ts";
import { quote } from "../../common/words.ts";
import { nameOf } from "../../workspace/paths/real-paths.ts";
import { requireFile } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import type { Context } from "../action.ts";
import { flag, text } from "../parameters.ts";

export const transferParameters = {
  filepath1: text(),
  filepath2: text().describe("The new path, or folder/"),
  overwrite: flag(),
};

export function transferLevel({ overwrite }: { overwrite?: boolean }): Level {
  return overwrite ? "high" : "medium";
}

/** A destination that ends in `/` is a folder to go into. A folder that is sent to a new name so simply takes it. */
export function intoFolder(from: Place, to: Place, { locate }: Context): Place {
  const isNewName = from.stat?.kind === "folder" && (!to.stat || to.path === from.path);
  return /[\\/]$/.test(to.name) && !isNewName ? locate(to.name + nameOf(from.asked), "entry") : to;
}

/** Checks that `from` may go to `to`, and returns the real path that it will have there. */
export function destinationFor(view: View, from: Place, to: Place, overwrite = false): string {
  if (!from.stat) requireFile(from);
  const path = to.path === from.path ? view.respelled(to) : to.path;
  view.checkTransfer(from, path);
  if (!to.stat || to.path === from.path) return path;
  if (to.stat.kind === "folder") {
    throw new Refusal(
      `${quote(to.name)} is an existing folder. Give the full new path, or with move or copy end it with / to go into it.`,
    );
  }
  if (from.stat?.kind === "folder")
    throw new Refusal(`${quote(to.name)} exists, and a folder cannot overwrite it. Delete it first.`);
  if (!overwrite)
    throw new Refusal(
      `${quote(to.name)} already exists. Choose another name, or use move or copy with overwrite:true.`,
    );
  return path;
}
