import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { requireFolder } from "../../workspace/view/text-file.ts";
import { defineAction } from "../action.ts";
import { text } from "../parameters.ts";
import { label } from "../results/frame.ts";

export const deleteFolder = defineAction({
  name: "deleteFolder",
  tool: "delete_folder",
  description: "Delete a folder and everything in it.",
  level: "high",
  parameters: { foldername: text() },
  paths: { foldername: "entry" },
  async plan({ foldername: folder }, { view, task }) {
    if (folder.stat && folder.stat.kind !== "folder")
      throw new Refusal(`${quote(folder.name)} is a ${folder.stat.kind}. Use delete.`);
    requireFolder(folder);
    await view.files.survey(folder.path, "remove", task);
    view.files.remove(folder.path);
    return { text: `deleteFolder ${label(folder)}, with everything in it.` };
  },
});
