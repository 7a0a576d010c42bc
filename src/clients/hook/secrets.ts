import fs from "node:fs";
import path from "node:path";
import { type ParseError, parse } from "jsonc-parser";
import { Refusal } from "../../common/errors.ts";
import { canonicalPath } from "../../common/host.ts";
import { decodeLeniently } from "../../formats/text/encoding.ts";
import type { Link } from "../../workspace/paths/links.ts";
import { foldPath } from "../../workspace/paths/names.ts";
import { filesAt } from "../../workspace/paths/outer.ts";
import { Protection } from "../../workspace/paths/protection.ts";
import { isJson } from "../adapter.ts";

function readText(file: string): string {
  return fs.statSync(file, { throwIfNoEntry: false }) ? decodeLeniently(fs.readFileSync(file)) : "";
}

/** The configuration's `secrets` alone: checking the rest against the schema would double the hook's time. */
function configuredSecrets(file: string): { add: string[]; except: string[] } {
  const text = readText(file);
  const errors: ParseError[] = [];
  const config: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true }) ?? {};
  const secrets = isJson(config) ? (config.secrets ?? {}) : undefined;
  const { add = [], except = [], ...unknown } = isJson(secrets) ? secrets : { add: null };
  const isList = (list: unknown): list is string[] =>
    Array.isArray(list) && list.every((pattern) => typeof pattern === "string");
  if (errors.length === 0 && isList(add) && isList(except) && Object.keys(unknown).length === 0) return { add, except };
  throw new Refusal("Its configuration file has a fault, so it is not known which files are secret.");
}

function topLinks(base: string): Link[] {
  const links = fs.readdirSync(base, { withFileTypes: true }).filter((child) => child.isSymbolicLink());
  return links.flatMap(({ name }) => {
    if (!fs.existsSync(path.join(base, name))) return [];
    const target = path.relative(canonicalPath(base), canonicalPath(path.join(base, name)));
    return { name, target: foldPath(target.replaceAll(path.sep, "/")) };
  });
}

/** The server's own test of whether a path from the base folder is secret. */
export function secretsOf(base: string, configFile: string): (name: string, isFolder: boolean) => boolean {
  const settings = { unreachable: [], guarded: [], secrets: configuredSecrets(configFile) };
  const protection = new Protection(settings, filesAt(base), topLinks(base));
  return (name, isFolder) => protection.isSecret(name, isFolder);
}
