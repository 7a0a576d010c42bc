// Adds a project's checks to the user's configuration, which all their projects share, and takes them out again.
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Check } from "../../config/schema.ts";
import { JsonText } from "../setup/json-text.ts";
import type { Toolset } from "./detect.ts";

const TIMEOUT_SECONDS = 600;

function open(text: string | undefined): JsonText {
  const isEmpty = (text ?? "").replace(/\/\/.*|\/\*[\s\S]*?\*\//g, "").trim() === "";
  return new JsonText(isEmpty ? `${text?.trim() ? `${text.trimEnd()}\n` : ""}{}\n` : (text ?? ""));
}

function put(json: JsonText, parents: string[], key: string, value: unknown): void {
  const parent = parents.at(-1) ?? "";
  if (json.get(parents) === undefined) put(json, parents.slice(0, -1), parent, { [key]: value });
  else json.add(parents, key, value);
}

/** The first of these names that `fits`, or else the last with a number. */
function firstName(names: string[], fits: (name: string) => boolean): string {
  for (let number = 2; !names.some(fits); number++) names.push(`${names[1]}-${number}`);
  return names.find(fits) as string;
}

/** Returns the new text. What the user has named already is left as it is. */
export function withChecks(text: string | undefined, base: string, toolsets: readonly Toolset[]): string {
  const json = open(text);
  const project = path
    .basename(base)
    .replace(/[^\w.-]+/g, "-")
    .slice(0, 40);
  const allow = (name: string, program: string | undefined): string => {
    const at = (key: string): unknown => json.get(["exec", "allow", key]);
    const key = firstName([name, `${name}-${project}`], (each) => (at(each) ?? program) === program);
    if (program && at(key) === undefined) put(json, ["exec", "allow"], key, program);
    return key;
  };
  const checks = (): Record<string, Check> => (json.get(["checks"]) ?? {}) as Record<string, Check>;
  const isHere = ({ folders }: Check): boolean => folders?.includes(base) ?? true;
  const usersOwn = Object.entries(checks()).filter(([, check]) => isHere(check));
  for (const { tool, programs, commands, env, read } of toolsets) {
    const key = allow(tool, programs[tool]);
    for (const [name, program] of Object.entries(programs)) allow(name, program);
    for (const [purpose, args] of Object.entries(commands)) {
      const command = [key, ...args];
      const isNamed = ([name, check]: [string, Check]): boolean =>
        isDeepStrictEqual(check.command, command) || (name === purpose && check.command[0] === key);
      if (usersOwn.some(isNamed)) continue;
      // Only a test run is worth narrowing, and make would take an argument for a target or a variable.
      const takesArgs = purpose === "test" && tool !== "make";
      const wanted = {
        command,
        ...(takesArgs && { args: true }),
        timeoutSeconds: TIMEOUT_SECONDS,
        ...(env && { env }),
        ...(read?.length && { read }),
      };
      const fits = (name: string): boolean => {
        const { folders, ...other } = checks()[name] ?? (wanted as Check);
        return isDeepStrictEqual(other, wanted);
      };
      const second = checks()[purpose] && isHere(checks()[purpose] as Check) ? tool : project;
      const name = firstName([purpose, `${purpose}-${second}`], fits);
      if (checks()[name]) json.add(["checks", name, "folders"], undefined, base);
      else put(json, ["checks"], name, { ...wanted, folders: [base] });
    }
  }
  return json.text;
}

/** Takes the folder out of every check that lists it. The programs stay allowed, since commands may use them. */
export function withoutChecks(text: string, base: string): string {
  const json = open(text);
  for (const [name, { folders = [] }] of Object.entries((json.get(["checks"]) ?? {}) as Record<string, Check>)) {
    if (!folders.includes(base)) continue;
    json.remove(folders.length > 1 ? ["checks", name, "folders", folders.indexOf(base)] : ["checks", name]);
  }
  return json.get(["checks"]) === undefined ? text : json.text;
}
