// What the json action loads on first use.
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { JsonEdits } from "./edits.ts";
import { Query, spellLocation } from "./query.ts";
import { endOf, parseJson } from "./tree.ts";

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
  return new Query(path, parseJson(text, quote(name), note ?? "Read it as text, and mend it with editFile."));
}

function checked(edits: JsonEdits): string {
  const text = edits.result();
  parseJson(text, "The result", "Use editFile instead.");
  return text;
}

export function readJson(file: JsonFile, path: string): JsonMatch[] {
  return queryOf(file, path)
    .matches()
    .map(({ node, location }) => {
      const source = file.text.slice(node.offset, endOf(node));
      return { path: spellLocation(location), source, value: node.type === "string" ? String(node.value) : source };
    });
}

export function writeJson(file: JsonFile, path: string, content: string): JsonChange {
  const value = content.trim();
  parseJson(value, "The content", 'Give one JSON value; a string needs its quotes, as in "text".', { isStrict: true });
  const query = queryOf(file, path);
  const [nodes, missingMembers] = [new Set(query.matches().map(({ node }) => node)), query.missingMembers()];
  if (nodes.size + missingMembers.length === 0) {
    throw new Refusal(
      `${quote(path)} matches nothing in ${quote(file.name)}. Only a last key can be added: write its parent whole.`,
    );
  }
  const edits = new JsonEdits(file.text);
  for (const node of nodes) edits.set(node, value);
  for (const { container, key } of missingMembers) edits.add(container, key, value);
  return { text: checked(edits), matches: nodes.size, added: missingMembers.length };
}

export function deleteJson(file: JsonFile, path: string): JsonChange {
  const matches = queryOf(file, path).matches();
  const nodes = [...new Set(matches.map(({ node }) => node))];
  const edits = new JsonEdits(file.text);
  edits.remove(nodes);
  return { text: checked(edits), matches: nodes.length, added: 0 };
}
