import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { requireFile } from "../../workspace/view/text-file.ts";
import { defineAction } from "../action.ts";
import { text } from "../parameters.ts";
import { label } from "../results/frame.ts";

export const deleteFile = defineAction({
  name: "delete",
  tool: "delete_file",
  description: "Delete a file or a link.",
  level: "high",
  parameters: { filename: text() },
  paths: { filename: "entry" },
  async plan({ filename: file }, { view, task }) {
    if (file.stat?.kind === "folder") throw new Refusal(`${quote(file.name)} is a folder. Use deleteFolder.`);
    if (file.stat?.kind !== "link") requireFile(file);
    await view.files.survey(file.path, "remove", task);
    view.files.remove(file.path);
    return { text: `delete ${label(file)}.`, isRoutine: true };
  },
});
