import { quote } from "../../common/words.ts";
import { parentOf } from "../../workspace/paths/real-paths.ts";
import { defineAction } from "../action.ts";
import { label } from "../results/frame.ts";
import { destinationFor, intoFolder, transferLevel, transferParameters } from "./transfer.ts";

export const move = defineAction({
  name: "move",
  tool: "move_file",
  description: "Move a file or folder, making the new path's folders. overwrite replaces a file and is level high.",
  level: "medium",
  levelFor: transferLevel,
  parameters: transferParameters,
  paths: { filepath1: "entry", filepath2: "entry" },
  async plan({ filepath1: from, filepath2, overwrite }, context) {
    const { view, task } = context;
    const to = intoFolder(from, filepath2, context);
    await view.files.listAhead(from.path, task);
    const path = destinationFor(view, from, to, overwrite);
    const replaces = to.stat !== undefined && to.path === path;
    if (replaces) await view.files.survey(path, "remove", task);
    await view.move(from.path, path, task);
    const text = `move ${label(from)} to ${quote(path)}${replaces ? ", replacing it" : ""}.`;
    return { text, isRoutine: !replaces, into: parentOf(path) || "." };
  },
});
