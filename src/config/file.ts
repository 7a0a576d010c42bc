import fs from "node:fs";
import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import type * as z from "zod";
import { explain, ifPresent, UsageError } from "../common/errors.ts";
import { nearest, quote } from "../common/words.ts";
import { decodeLeniently } from "../formats/text/encoding.ts";
import { type Config, configSchema } from "./schema.ts";

const KNOWN_KEYS = [
  ...Object.keys(configSchema.shape),
  ...[
    "decision",
    "paths",
    "reason",
    "add",
    "except",
    "PreToolUse",
    "PostToolUse",
    "allow",
    "timeoutSeconds",
    "privateHosts",
  ],
  ...["description", "command", "parameters", "args", "env", "onReview", "read"],
];

function readText(file: string, { mustExist }: { mustExist: boolean }): string {
  try {
    const bytes = mustExist ? fs.readFileSync(file) : ifPresent(() => fs.readFileSync(file));
    return bytes ? decodeLeniently(bytes) : "";
  } catch (error) {
    throw new UsageError(`The configuration cannot be read. ${explain(error)}`);
  }
}

/** Any fault stops the start, as `file:line:column: message`, since a rule that is silently dropped protects nothing. */
export function readConfig(file: string, options: { mustExist: boolean }): Config {
  const text = readText(file, options);
  const at = (offset: number, message: string): string => {
    const lines = text.slice(0, offset).split("\n");
    return `${file}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}: ${message}`;
  };
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors[0])
    throw new UsageError(at(errors[0].offset, `This is not valid JSON (${printParseErrorCode(errors[0].error)}).`));
  const twice = root && findRepeatedKey(root);
  if (twice)
    throw new UsageError(at(twice.offset, `The key ${quote(String(twice.value))} is given twice. Merge the two.`));

  const result = configSchema.safeParse(root ? getNodeValue(root) : {});
  const faults = result.success ? unallowedPrograms(result.data) : result.error.issues.flatMap(describeIssue);
  if (result.success && faults.length === 0) return result.data;
  const locate = (path: PropertyKey[]): number => {
    const node = root && findNodeAtLocation(root, path as (string | number)[]);
    return node?.offset ?? (path.length > 0 ? locate(path.slice(0, -1)) : 0);
  };
  throw new UsageError(faults.map(({ path, message }) => at(locate(path), message)).join("\n"));
}

interface Fault {
  path: PropertyKey[];
  message: string;
}

function unallowedPrograms({ checks = {}, exec }: Config): Fault[] {
  return Object.entries(checks).flatMap(([name, { command }]) => {
    const [program = ""] = command;
    const message = `The check ${name} runs ${quote(program)}, which is not a key of exec.allow. Add it there, with its path.`;
    return Object.hasOwn(exec.allow, program) ? [] : { path: ["checks", name, "command"], message };
  });
}

function describeIssue(issue: z.core.$ZodIssue): Fault[] {
  if (issue.code !== "unrecognized_keys")
    return [{ path: issue.path, message: `${issue.path.join(".") || "The file"}: ${issue.message}` }];
  return issue.keys.map((key) => {
    const suggestion = nearest(key, KNOWN_KEYS);
    return {
      path: [...issue.path, key],
      message: `Unknown key ${quote(key)}. ${suggestion === key ? "It belongs elsewhere." : `Did you mean ${suggestion}?`}`,
    };
  });
}

function findRepeatedKey(node: Node): Node | undefined {
  const keys = node.type === "object" ? (node.children ?? []).map((property) => property.children?.[0]) : [];
  const repeated = keys.find((key, index) => keys.findIndex((other) => other?.value === key?.value) < index);
  return repeated ?? node.children?.map(findRepeatedKey).find(Boolean);
}
