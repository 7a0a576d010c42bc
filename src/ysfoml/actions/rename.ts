import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { parentOf } from "../../workspace/paths/real-paths.ts";
import { defineAction } from "../action.ts";
import { text } from "../parameters.ts";
import { label } from "../results/frame.ts";
import { destinationFor } from "./transfer.ts";

export const rename = defineAction({
  name: "rename",
  tool: "rename_file",
  description: "Rename a file or folder. Both paths start at the base folder, and the new one's folder must exist.",
  level: "medium",
  parameters: { filename: text(), filename2: text() },
  paths: { filename: "entry", filename2: "entry" },
  async plan({ filename: from, filename2: to }, { view, task }) {
    await view.files.listAhead(from.path, task);
    const path = destinationFor(view, from, to);
    if (!view.files.stat(parentOf(path))) {
      throw new Refusal(`The folder ${quote(parentOf(path))} does not exist. Use move, which makes it.`);
    }
    await view.move(from.path, path, task);
    return { text: `rename ${label(from)} to ${quote(path)}.`, isRoutine: true };
  },
});
