import type { Action } from "../action.ts";
import { append } from "./append.ts";
import { applyPatch } from "./apply-patch.ts";
import { readCells, setCells } from "./cells.ts";
import { copy } from "./copy.ts";
import { create } from "./create.ts";
import { createDocx } from "./create-docx.ts";
import { createFolder } from "./create-folder.ts";
import { deleteFile } from "./delete.ts";
import { deleteFolder } from "./delete-folder.ts";
import { editFile } from "./edit-file.ts";
import { fileInfo } from "./file-info.ts";
import { findFile } from "./find-file.ts";
import { findInFile } from "./find-in-file.ts";
import { insertAt } from "./insert-at.ts";
import { json } from "./json.ts";
import { listDefinitions } from "./list-definitions.ts";
import { listFolder } from "./list-folder.ts";
import { move } from "./move.ts";
import { readFileAll } from "./read-file-all.ts";
import { readFileLines } from "./read-file-lines.ts";
import { rename } from "./rename.ts";
import { replaceInFile } from "./replace-in-file.ts";
import { replaceInFiles } from "./replace-in-files.ts";
import { searchFiles } from "./search-files.ts";
import { setExecutable } from "./set-executable.ts";
import { treeFiles, treeFilesJSON, treeFolders, treeFoldersJSON } from "./tree.ts";
import { unzipFile } from "./unzip-file.ts";
import { zipFiles } from "./zip-files.ts";

/** Commands, downloads and the user's own actions depend on the settings, so approval/submit/context.ts adds those. */
export const ACTIONS: readonly Action[] = [
  create,
  append,
  deleteFile,
  createFolder,
  deleteFolder,
  rename,
  move,
  replaceInFile,
  insertAt,
  treeFolders,
  treeFiles,
  treeFoldersJSON,
  treeFilesJSON,
  findFile,
  findInFile,
  readFileAll,
  readFileLines,
  editFile,
  applyPatch,
  replaceInFiles,
  searchFiles,
  listFolder,
  listDefinitions,
  fileInfo,
  copy,
  setExecutable,
  json,
  createDocx,
  readCells,
  setCells,
  zipFiles,
  unzipFile,
];
