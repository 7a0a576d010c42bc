// Handles additions that are plain text: a file of our own, a marked section of the user's, and a table of TOML.

import { isDeepStrictEqual } from "node:util";
import { parse, stringify, TomlError } from "smol-toml";
import { Refusal } from "../../common/errors.ts";
import { type AdditionOf, isJson, type Json, SERVER_NAME } from "../adapter.ts";
import { isOurHook, RULE_TITLE } from "./describe.ts";
import { isFoldersLine } from "./global.ts";
import type { Handler } from "./handler.ts";
import { type Created, ITSELF } from "./install-record.ts";
import { lineEndOf } from "./json-text.ts";

const MARKDOWN_MARKS = ["<!-- ysfoml: begin -->", "<!-- ysfoml: end -->"] as const;
const SHELL_MARKS = ["# ysfoml: begin", "# ysfoml: end"] as const;

type TextAddition = AdditionOf<"file" | "section">;

const marksOf = ({ role }: TextAddition): readonly [string, string] =>
  role === "shell" ? SHELL_MARKS : MARKDOWN_MARKS;

function sectionPattern(addition: TextAddition): RegExp {
  const [begin, end] = marksOf(addition);
  return new RegExp(`${begin}(?:(?!${begin})[^])*?${end}(?:\\r?\\n)?`);
}

const linesOf = (text: string): string[] => text.trim().split(/\r?\n/);

/** Whether a file that we wrote has been added to. A rule's wording changes between releases, but not its length. */
function hasUsersLines(text: string, { role, text: ours }: TextAddition): boolean {
  if (role !== "hook" && role !== "checkpoint") return role === "rule" && linesOf(text).length > linesOf(ours).length;
  return linesOf(text).some((line) => !(linesOf(ours).includes(line) || isOurHook(line) || isFoldersLine(line)));
}

const withLineEnds = (block: string, text: string): string => block.replaceAll("\n", lineEndOf(text));

/** Adds a block at the end, after an empty line. */
function append(text: string, block: string, created: Created): string {
  if (text === "") return block;
  if (!text.endsWith("\n")) created.add("last line end");
  return text + withLineEnds(`${text.endsWith("\n") ? "" : "\n"}\n${block}`, text);
}

/** Undoes `append`, given the text on each side of the block. */
function rejoin(head: string, tail: string, created: Created): string | undefined {
  const joined = head.replace(/(?<=\n)\r?\n$/, "") + tail;
  if (joined === "" && created.has(ITSELF)) return undefined;
  return created.delete("last line end") && tail === "" ? joined.replace(/\r?\n$/, "") : joined;
}

export const ownFile: Handler<TextAddition> = {
  find: (text = "", { role }) => ((role === "rule" ? text.includes(RULE_TITLE) : isOurHook(text)) ? text : undefined),
  put(text, addition) {
    if (text === undefined || text.replaceAll("\r\n", "\n") === addition.text) return text ?? addition.text;
    if (ownFile.find(text, addition) && !hasUsersLines(text, addition)) return withLineEnds(addition.text, text);
    // A global script that stayed as it is would not guard the folder that is being added.
    if (ownFile.find(text, addition) && !addition.forFolders) return text;
    const remedy =
      addition.role === "hook" || addition.role === "checkpoint"
        ? `move it, or pass its input on to: ${addition.text.trim().split("\n").at(-1)}`
        : "rename it.";
    throw new Refusal(`It is a file of yours where ours must go: ${remedy}`);
  },
  take(text, addition) {
    if (!hasUsersLines(text, addition)) return undefined;
    throw new Refusal("It has lines of yours besides ours, so take ours out by hand.");
  },
};

export const section: Handler<TextAddition> = {
  find: (text = "", addition) => sectionPattern(addition).exec(text)?.[0],
  put(text = "", addition, created) {
    const [[begin, end], pattern] = [marksOf(addition), sectionPattern(addition)];
    const block = `${begin}\n${addition.text}${end}\n`;
    if (pattern.test(text)) return text.replace(pattern, () => withLineEnds(block, text));
    // Most startup files return early in a shell that is not interactive.
    return addition.role === "shell" ? block + text : append(text, block, created);
  },
  take(text, addition, created) {
    const [head = "", ...rest] = text.split(sectionPattern(addition));
    return rejoin(head, rest.join(""), created);
  },
};

/** The entry, and everything else in the file. */
function readToml(text: string, under: string): { entry: unknown; rest: Json } {
  try {
    const { [under]: servers = {}, ...rest } = structuredClone(parse(text, { integersAsBigInt: "asNeeded" }));
    if (!isJson(servers)) throw new Refusal(`Its ${under} is not a table.`);
    const { [SERVER_NAME]: entry, ...others } = servers;
    return { entry, rest: { ...rest, [under]: others } };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw new Refusal(`It is not valid TOML, on line ${error.line}.`);
  }
}

/** The text before and after the entry's tables. Comments that stand before the next table belong to that. */
function aroundTables(text: string, under: string): [string, string] {
  const header = String.raw`^[ \t]*\[\s*"?${under}"?\s*\.\s*["']?${SERVER_NAME}["']?\s*[.\]].*\r?\n?`;
  const keys = String.raw`(?:(?:[ \t]*(?:#.*)?\r?\n)*[ \t]*[^\s#[].*\r?\n?)*`;
  const [head = "", ...rest] = text.split(new RegExp(header + keys, "m"));
  return [head, rest.filter((part, index) => index === rest.length - 1 || part.trim() !== "").join("")];
}

/** Tables are found by their lines, so the result is parsed to be sure that just the entry has changed. */
function checked<Text extends string | undefined>(text: string, next: Text, under: string, entry: unknown): Text {
  const { rest } = readToml(text, under);
  try {
    if (isDeepStrictEqual(readToml(next ?? "", under), { entry, rest })) return next;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
  throw new Refusal(`Its ${under} cannot be edited safely; write each server as a [${under}.NAME] table.`);
}

export const tomlTable: Handler<AdditionOf<"json" | "toml">> = {
  find: (text = "", { under }) => readToml(text, under).entry,
  put(text = "", { under, entry }, created) {
    const { entry: found } = readToml(text, under);
    const old = isJson(found) ? found : {};
    const env = isJson(old.env) && isJson(entry.env) ? { env: { ...old.env, ...entry.env } } : {};
    const merged = Object.fromEntries(
      Object.entries({ ...old, ...entry, ...env }).filter(([, value]) => value !== undefined),
    );
    if (isDeepStrictEqual(found, merged)) return text;
    const block = `${stringify({ [under]: { [SERVER_NAME]: merged } }).trim()}\n`;
    const next =
      found === undefined ? append(text, block, created) : aroundTables(text, under).join(withLineEnds(block, text));
    return checked(text, next, under, merged);
  },
  take: (text, { under }, created) => checked(text, rejoin(...aroundTables(text, under), created), under, undefined),
};
