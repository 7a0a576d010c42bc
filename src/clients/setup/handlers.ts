import { isExpected, unlessFailing } from "../../common/errors.ts";
import type { Addition } from "../adapter.ts";
import { readSettings } from "./files.ts";
import type { Handler } from "./handler.ts";
import { jsonEntry, listItem } from "./json-additions.ts";
import { ownFile, section, tomlTable } from "./text-additions.ts";

const HANDLERS = { json: jsonEntry, item: listItem, toml: tomlTable, file: ownFile, section };

export function handlerFor(addition: Addition): Handler<Addition> {
  return HANDLERS[addition.kind];
}

/** The addition as its file has it now. A file that cannot be read counts as not having it. */
export function findInFile(addition: Addition): unknown {
  return unlessFailing(isExpected, () => handlerFor(addition).find(readSettings(addition.file), addition));
}
