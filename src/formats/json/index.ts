// What the json action loads on first use.
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { JsonEdits } from "./edits.ts";
import { distinct, Query, spellLocation } from "./query.ts";
import { parseJson, requireJson } from "./tree.ts";

interface JsonFile {
  name: string;
  text: string;
  /** Says that its encoding was guessed, which is then the likely cause of a fault. */
  note?: string;
}

export interface JsonMatch {
  path: string;
  /** As the file spells it. */
  source: string;
  /** A string without its quotes and escapes; anything else as the file spells it. */
  value: string;
}

interface JsonChange {
  text: string;
  matches: number;
  added: number;
}

function queryOf({ name, text, note }: JsonFile, path: string): Query {
  return new Query(
    path,
    parseJson(text, { subject: quote(name), remedy: note ?? "Read it as text, and mend it with editFile." }),
  );
}

function checked(edits: JsonEdits): string {
  const text = edits.result();
  requireJson(text, { subject: "The result", remedy: "Use editFile instead." });
  return text;
}

export function readJson(file: JsonFile, path: string): JsonMatch[] {
  return queryOf(file, path)
    .matches()
    .map(({ node, location }) => {
      const { source, type } = node;
      return { path: spellLocation(location), source, value: type === "string" ? JSON.parse(source) : source };
    });
}

export function writeJson(file: JsonFile, path: string, content: string): JsonChange {
  const value = content.trim();
  const remedy = 'Give one JSON value; a string needs its quotes, as in "text".';
  requireJson(value, { subject: "The content", remedy, isStrict: true });
  const query = queryOf(file, path);
  const [nodes, missingMembers] = [distinct(query.matches()), query.missingMembers()];
  if (nodes.length + missingMembers.length === 0) {
    throw new Refusal(
      `${quote(path)} matches nothing in ${quote(file.name)}. Only a last key can be added: write its parent whole.`,
    );
  }
  const edits = new JsonEdits(file.text);
  for (const node of nodes) edits.set(node, value);
  for (const { container, key } of missingMembers) edits.add(container, key, value);
  return { text: checked(edits), matches: nodes.length, added: missingMembers.length };
}

export function deleteJson(file: JsonFile, path: string): JsonChange {
  const nodes = distinct(queryOf(file, path).matches());
  const edits = new JsonEdits(file.text);
  edits.remove(nodes);
  return { text: checked(edits), matches: nodes.length, added: 0 };
}
