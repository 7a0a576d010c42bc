import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { defineAction } from "../action.ts";
import { text } from "../parameters.ts";
import { label } from "../results/frame.ts";

export const createFolder = defineAction({
  name: "createFolder",
  tool: "create_folder",
  description: "Make a folder and its parents. An existing folder is no error.",
  level: "medium",
  additive: true,
  parameters: { foldername: text() },
  paths: { foldername: "write" },
  plan({ foldername: folder }, { view }) {
    if (folder.stat?.kind === "file")
      throw new Refusal(`${quote(folder.name)} is a file. Delete it first, or use another name.`);
    view.files.makeFolder(folder.path);
    return { text: `createFolder ${label(folder)}${folder.stat ? ": it is already there" : ""}.`, isRoutine: true };
  },
});
