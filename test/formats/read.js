import fs from "node:fs";
import path from "node:path";
import { bodyOf, said } from "../support/actions.js";
import { Project } from "../support/project.js";

/** One of the files made up for these tests. LibreOffice saved the documents, and libheif the photo. */
export const saved = (name) => fs.readFileSync(path.join(import.meta.dirname, "files", name));

export const read = async (filename, content = saved(filename)) =>
  said(await new Project({ [filename]: content }).call("read_file_all", { filename }));

export const linesOf = async (filename, content) => bodyOf(await read(filename, content));
