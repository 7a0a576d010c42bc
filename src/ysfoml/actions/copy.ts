import { Refusal } from "../../common/errors.ts";
import { count, listSome, quote } from "../../common/words.ts";
import type { Entry } from "../../workspace/disk/tree.ts";
import { parentOf, restOf } from "../../workspace/paths/real-paths.ts";
import type { View } from "../../workspace/view/view.ts";
import { defineAction } from "../action.ts";
import { label } from "../results/frame.ts";
import { destinationFor, intoFolder, transferLevel, transferParameters } from "./transfer.ts";

/** A copy into another folder is as often a filing as a new file, so it keeps its original's dates and attributes. */
function withMetadata({ files, disk }: View, path: string, entry: Entry): Entry {
  const onDisk = files.pathOnDisk(path);
  const found = onDisk === undefined ? undefined : disk.metadata(onDisk);
  if (!found || (entry.kind !== "file" && entry.kind !== "folder")) return entry;
  const { mode: _, ...metadata } = found;
  return { ...entry, metadata };
}

export const copy = defineAction({
  name: "copy",
  tool: "copy_file",
  description: "Copy a file or folder, making the new path's folders. overwrite replaces a file and is level high.",
  level: "medium",
  extension: true,
  levelFor: transferLevel,
  parameters: transferParameters,
  // A link that is named is followed, as for a read. Links inside a folder are copied as links.
  paths: { filepath1: "list", filepath2: "entry" },
  async plan({ filepath1: from, filepath2, overwrite }, context) {
    const { view, task } = context;
    const to = intoFolder(from, filepath2, context);
    if (from.path === to.path)
      throw new Refusal(`${quote(from.name)} cannot be copied onto itself. Choose another path.`);
    const paths = await view.files.subtreeAsync(from.path, task);
    const target = destinationFor(view, from, to, overwrite);
    const { files, protection } = view;
    const leftOut: string[] = [];
    const isCrossing = view.disk.folderOf(from.path) !== view.disk.folderOf(target);
    let copied = 0;
    for (const path of paths) {
      await task.checkpoint();
      const rest = restOf(path, from.path);
      if (protection.isUnreachable(path) || files.stat(path)?.kind === "special") {
        if (!protection.isUnreachable(parentOf(path))) leftOut.push(quote(path));
        continue;
      }
      // A file that is reached through a link with a secret's name is a secret too.
      if (from.asked !== from.path && protection.isSecret(from.asked + rest) && !protection.isSecret(target + rest))
        throw new Refusal(
          `${quote(from.asked + rest)} is a secret and its copy would not be. Ask the user to copy it.`,
        );
      const entry = await files.pinLarge(path, task);
      if (!entry) throw new Refusal(`${quote(path)} vanished while it was copied. Send this again.`);
      const kept = isCrossing ? withMetadata(view, path, entry) : entry;
      if (entry.kind === "file") files.writeEntry(target + rest, kept, files.content(path), files.sourcesOf([path]));
      else files.writeEntry(target + rest, kept);
      if (entry.kind !== "folder") copied++;
    }
    const detail = from.stat?.kind === "folder" ? `: ${count(copied, "file")}` : to.stat ? ", replacing it" : "";
    const note = leftOut.length > 0 ? ` Left out, as it cannot be copied: ${listSome(leftOut, 3)}.` : "";
    return {
      text: `copy ${label(from)} to ${quote(target)}${detail}.${note}`,
      count: copied,
      isRoutine: !to.stat && !note,
    };
  },
});
