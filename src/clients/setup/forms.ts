import type { Piece } from "../adapter.ts";
import type { Form } from "./form.ts";
import { jsonEntry, listItem } from "./json-pieces.ts";
import { ownFile, section, tomlTable } from "./text-pieces.ts";

const FORMS = { json: jsonEntry, item: listItem, toml: tomlTable, file: ownFile, section };

export function formOf(piece: Piece): Form<Piece> {
  return FORMS[piece.form];
}
