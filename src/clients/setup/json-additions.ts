// Puts a server entry or a list item into a JSON file, and takes it out again.
import { isDeepStrictEqual } from "node:util";
import type { JSONPath } from "jsonc-parser";
import { Refusal } from "../../common/errors.ts";
import { type AdditionOf, isJson, type Json, SERVER_NAME } from "../adapter.ts";
import { isOurHook } from "./describe.ts";
import type { Handler } from "./handler.ts";
import { type Created, ITSELF } from "./install-record.ts";
import { JsonText } from "./json-text.ts";

const EMPTY = "{}\n";

const open = (text: string | undefined): JsonText => new JsonText(text?.trim() ? text : EMPTY);
const isEmpty = (value: unknown): boolean => typeof value === "object" && Object.keys(value ?? [0]).length === 0;

function add(json: JsonText, at: JSONPath, key: string | undefined, value: unknown, created: Created): void {
  if (json.add(at, key, value)) created.add(`line of ${at.join(".")}`);
}

/** Makes the objects on the way to `at`, and `empty` there. */
function reach(json: JsonText, at: string[], empty: Json | unknown[], created: Created): void {
  for (const [index, key] of at.entries()) {
    const [here, wanted] = [at.slice(0, index + 1), index === at.length - 1 ? empty : {}];
    const found = json.get(here);
    if (found === undefined) {
      add(json, at.slice(0, index), key, wanted, created);
      created.add(`key ${here.join(".")}`);
    } else if (Array.isArray(wanted) ? !Array.isArray(found) : !isJson(found)) {
      throw new Refusal(`Its ${here.join(".")} is not ${Array.isArray(wanted) ? "a list" : "an object"}.`);
    }
  }
}

/** Removes the containers that `init` created for an entry, if they are empty now. */
function tidy(json: JsonText, at: string[], needs: Json, created: Created): string | undefined {
  for (let here = at; here.length > 0 && isEmpty(json.get(here)); here = here.slice(0, -1)) {
    if (created.delete(`line of ${here.join(".")}`)) json.close(here);
    if (!created.delete(`key ${here.join(".")}`)) break;
    json.remove(here);
  }
  if (Object.keys(json.get([]) ?? {}).every((key) => key in needs))
    for (const key of Object.keys(needs)) if (created.delete(`key ${key}`) && json.get([key])) json.remove([key]);
  if (isEmpty(json.get([])) && created.delete("line of ")) json.close([]);
  if (json.text.trim() !== EMPTY.trim()) return json.text;
  return created.has(ITSELF) ? undefined : created.delete("content") ? "" : json.text;
}

function openToAdd(text: string | undefined, created: Created): JsonText {
  if (text?.trim() === "") created.add("content");
  return open(text);
}

/** The keys of `entry` as they are to be written. Variables that the user has added stay. */
function merged(found: Json, entry: Json): Json {
  if (!isJson(entry.env)) return entry;
  const variables = Object.entries({ ...(isJson(found.env) && found.env), ...entry.env });
  const env = Object.fromEntries(variables.filter(([, value]) => value !== undefined));
  return { ...entry, env: isEmpty(env) && !isEmpty(found.env) ? undefined : env };
}

export const jsonEntry: Handler<AdditionOf<"json" | "toml">> = {
  find(text, { under }) {
    const json = open(text);
    return json.get([under]) === undefined ? undefined : json.get([under, SERVER_NAME]);
  },
  put(text, { under, entry }, created) {
    const json = openToAdd(text, created);
    const at = [under, SERVER_NAME];
    reach(json, [under], {}, created);
    if (json.get(at) === undefined) add(json, [under], SERVER_NAME, merged({}, entry), created);
    reach(json, at, {}, created);
    const wanted = merged(json.get(at) as Json, entry);
    for (const key of Object.keys(entry)) {
      const [found, value] = [json.get([...at, key]), wanted[key]];
      if (isDeepStrictEqual(found, value)) continue;
      if (found === undefined) json.add(at, key, value);
      else if (value === undefined) json.remove([...at, key]);
      else json.replace([...at, key], value);
    }
    return json.text;
  },
  take(text, { under }, created) {
    const json = open(text);
    json.remove([under, SERVER_NAME]);
    return tidy(json, [under], {}, created);
  },
};

/** Where our item is, and its command if it is a hook. The user may have put hooks of their own in our group. */
function locate(json: JsonText, { at, item }: AdditionOf<"item">): { whole: JSONPath; value: JSONPath } | undefined {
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

export const listItem: Handler<AdditionOf<"item">> = {
  find(text, addition) {
    const json = open(text);
    const place = locate(json, addition);
    return place && json.get(place.value);
  },
  put(text, addition, created) {
    const { at, item, needs = {} } = addition;
    const json = openToAdd(text, created);
    for (const [key, value] of Object.entries(needs).filter(([key]) => json.get([key]) === undefined)) {
      add(json, [], key, value, created);
      created.add(`key ${key}`);
    }
    reach(json, at, [], created);
    const place = locate(json, addition);
    const wanted = listItem.find(JSON.stringify({ list: [item] }), { ...addition, at: ["list"] });
    if (!place) add(json, at, undefined, item, created);
    else if (json.get(place.value) !== wanted) json.replace(place.value, wanted);
    return json.text;
  },
  take(text, addition, created) {
    const json = open(text);
    for (let place = locate(json, addition); place; place = locate(json, addition)) json.remove(place.whole);
    return tidy(json, addition.at, addition.needs ?? {}, created);
  },
};
