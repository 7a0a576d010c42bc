// Puts a server entry or a list item into a JSON file, and takes it out again.
import { isDeepStrictEqual } from "node:util";
import type { JSONPath } from "jsonc-parser";
import { Refusal } from "../../common/errors.ts";
import { isJson, type Json, type PieceOf, SERVER_NAME } from "../adapter.ts";
import { isOurHook } from "./describe.ts";
import type { Form } from "./form.ts";
import { JsonText } from "./json-text.ts";
import { ITSELF, type Made } from "./receipt.ts";

const EMPTY = "{}\n";

const open = (text: string | undefined): JsonText => new JsonText(text?.trim() ? text : EMPTY);
const isEmpty = (value: unknown): boolean => typeof value === "object" && Object.keys(value ?? [0]).length === 0;

function add(json: JsonText, at: JSONPath, key: string | undefined, value: unknown, made: Made): void {
  if (json.add(at, key, value)) made.add(`line of ${at.join(".")}`);
}

/** Makes the objects on the way to `at`, and `empty` there. */
function reach(json: JsonText, at: string[], empty: Json | unknown[], made: Made): void {
  for (const [index, key] of at.entries()) {
    const [here, wanted] = [at.slice(0, index + 1), index === at.length - 1 ? empty : {}];
    const found = json.get(here);
    if (found === undefined) {
      add(json, at.slice(0, index), key, wanted, made);
      made.add(`key ${here.join(".")}`);
    } else if (Array.isArray(wanted) ? !Array.isArray(found) : !isJson(found)) {
      throw new Refusal(`Its ${here.join(".")} is not ${Array.isArray(wanted) ? "a list" : "an object"}.`);
    }
  }
}

/** Drops what was made for an entry that has gone, where nothing else has come to use it. */
function tidy(json: JsonText, at: string[], needs: Json, made: Made): string | undefined {
  for (let here = at; here.length > 0 && isEmpty(json.get(here)); here = here.slice(0, -1)) {
    if (made.delete(`line of ${here.join(".")}`)) json.close(here);
    if (!made.delete(`key ${here.join(".")}`)) break;
    json.remove(here);
  }
  if (Object.keys(json.get([]) ?? {}).every((key) => key in needs))
    for (const key of Object.keys(needs)) if (made.delete(`key ${key}`) && json.get([key])) json.remove([key]);
  if (isEmpty(json.get([])) && made.delete("line of ")) json.close([]);
  if (json.text.trim() !== EMPTY.trim()) return json.text;
  return made.has(ITSELF) ? undefined : made.delete("content") ? "" : json.text;
}

function openToAdd(text: string | undefined, made: Made): JsonText {
  if (text?.trim() === "") made.add("content");
  return open(text);
}

export const jsonEntry: Form<PieceOf<"json" | "toml">> = {
  find(text, { under }) {
    const json = open(text);
    return json.get([under]) === undefined ? undefined : json.get([under, SERVER_NAME]);
  },
  put(text, { under, entry }, made) {
    const json = openToAdd(text, made);
    const at = [under, SERVER_NAME];
    reach(json, [under], {}, made);
    if (json.get(at) === undefined) add(json, [under], SERVER_NAME, entry, made);
    reach(json, at, {}, made);
    for (const [key, given] of Object.entries(entry)) {
      const found = json.get([...at, key]);
      // Variables that the user has added stay.
      const value = isJson(found) && isJson(given) ? { ...found, ...given } : given;
      if (isDeepStrictEqual(found, value)) continue;
      if (found === undefined) json.add(at, key, value);
      else if (value === undefined) json.remove([...at, key]);
      else json.replace([...at, key], value);
    }
    return json.text;
  },
  take(text, { under }, made) {
    const json = open(text);
    json.remove([under, SERVER_NAME]);
    return tidy(json, [under], {}, made);
  },
};

/** Where our item is, and its command if it is a hook. The user may have put hooks of their own in our group. */
function locate(json: JsonText, { at, item }: PieceOf<"item">): { whole: JSONPath; value: JSONPath } | undefined {
  const list = json.get(at);
  const isOurs = (hook: unknown): boolean => isJson(hook) && isOurHook(hook.command);
  for (const [index, each] of (Array.isArray(list) ? list : []).entries()) {
    const whole = [...at, index];
    if (typeof item === "string") {
      if (each === item) return { whole, value: whole };
      continue;
    }
    if (isOurs(each)) return { whole, value: [...whole, "command"] };
    const hooks = isJson(each) && Array.isArray(each.hooks) ? each.hooks : [];
    const inner = [...whole, "hooks", hooks.findIndex(isOurs)];
    if (hooks.some(isOurs)) return { whole: hooks.length > 1 ? inner : whole, value: [...inner, "command"] };
  }
  return undefined;
}

export const listItem: Form<PieceOf<"item">> = {
  find(text, piece) {
    const json = open(text);
    const place = locate(json, piece);
    return place && json.get(place.value);
  },
  put(text, piece, made) {
    const { at, item, needs = {} } = piece;
    const json = openToAdd(text, made);
    for (const [key, value] of Object.entries(needs).filter(([key]) => json.get([key]) === undefined)) {
      add(json, [], key, value, made);
      made.add(`key ${key}`);
    }
    reach(json, at, [], made);
    const place = locate(json, piece);
    const wanted = listItem.find(JSON.stringify({ list: [item] }), { ...piece, at: ["list"] });
    if (!place) add(json, at, undefined, item, made);
    else if (json.get(place.value) !== wanted) json.replace(place.value, wanted);
    return json.text;
  },
  take(text, piece, made) {
    const json = open(text);
    for (let place = locate(json, piece); place; place = locate(json, piece)) json.remove(place.whole);
    return tidy(json, piece.at, piece.needs ?? {}, made);
  },
};
