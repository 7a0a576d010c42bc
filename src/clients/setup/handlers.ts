import type { Addition } from "../adapter.ts";
import type { Handler } from "./handler.ts";
import { jsonEntry, listItem } from "./json-additions.ts";
import { ownFile, section, tomlTable } from "./text-additions.ts";

const HANDLERS = { json: jsonEntry, item: listItem, toml: tomlTable, file: ownFile, section };

export function handlerFor(addition: Addition): Handler<Addition> {
  return HANDLERS[addition.kind];
}
