import { LIMITS } from "../common/limits.ts";
import { meaningsOf } from "./aliases.ts";
import { REFERENCE, splitList } from "./logic/variables.ts";
import type { Call } from "./plan.ts";
import { type Block, type Field, fieldValue, type ParsedDocument } from "./syntax/document.ts";
import { printDocument } from "./syntax/print.ts";
import type { Validated } from "./validate.ts";

export const WITHHELD = "[withheld: secret]";
/** The keys that can carry a file's text. */
const TEXT_KEYS =
  /^(searchString|oldString|newString|edits|regex|value|list|if|that|message|forEach|content|cells|appendRows)$/i;
const PATH_KEYS = /name|path|pattern|location/i;

const means = (keys: RegExp, written: string): boolean => meaningsOf(written).some((key) => keys.test(key));

/**
 * The document as it may be logged and shown: without anything that was meant for a secret file.
 * `namesSecret` judges blocks that were never planned by what their values look like.
 */
export function redactedSource(
  { document, steps, problems }: Validated,
  calls: readonly Call[],
  namesSecret: (value: string) => boolean,
): string {
  const secretCalls = calls.filter((call) => call.secret);
  // Text can also reach a secret by a move or a variable, and then any block may have held it.
  const isIndirect = secretCalls.some((call) => call.paths.length > 1);
  if (!document) {
    return printDocument(
      steps.map(({ action, values, content }) => {
        const hides =
          secretCalls.length > 0 ||
          action.pathsIn?.(content).some(namesSecret) ||
          Object.keys(action.paths).some((key) =>
            key in values ? namesSecret(String(values[key])) : problems.length > 0,
          );
        const shown = Object.entries(values).map(([key, value]) => [
          key,
          hides && TEXT_KEYS.test(key) ? WITHHELD : value,
        ]);
        return {
          values: { action: action.name, ...Object.fromEntries(shown) },
          content: hides && content ? `${WITHHELD}\n` : content,
        };
      }),
    );
  }
  const secretLines = new Set(secretCalls.map((call) => call.line));
  const mayNameSecret = withVariables(document.blocks, namesSecret);
  const inContent = new Map(steps.map(({ line, action, content }) => [line, action.pathsIn?.(content)]));
  const isSecret = (block: Block): boolean =>
    secretLines.has(block.line) ||
    inContent.get(block.line)?.some(mayNameSecret) ||
    block.fields.some(({ key, value }) => means(PATH_KEYS, key) && mayNameSecret(value));
  const secretBlocks = new Set(document.blocks.filter(isSecret));
  if (problems.length > 0 && mentionsSecret(document, mayNameSecret)) return `${WITHHELD}\n`;
  if (secretBlocks.size === 0) return document.source;

  let [text, done] = ["", 0];
  const withhold = (start: number, end: number, replacement: string): void => {
    text += document.source.slice(done, start) + replacement;
    done = end;
  };
  for (const block of document.blocks) {
    const hides = isIndirect || secretBlocks.has(block);
    for (const { key, span } of block.fields) {
      if (hides ? means(TEXT_KEYS, key) : /^(value|list)$/i.test(key))
        withhold(span.start, span.end, `${key}:${WITHHELD}`);
    }
    if (hides && block.content !== "") withhold(block.contentSpan.start, block.contentSpan.end, `${WITHHELD}\n`);
  }
  return text + document.source.slice(done);
}

/** Extends `namesSecret` to values with variables, which are not filled in for a block that was never planned. */
function withVariables(blocks: readonly Block[], namesSecret: (value: string) => boolean): (value: string) => boolean {
  let guess: { texts: Map<string, string>; listsSecret: boolean } | undefined;
  const fillIn = (value: string, texts: ReadonlyMap<string, string>): string =>
    value
      .slice(0, LIMITS.pathCharacters)
      .replace(REFERENCE, (whole, name: string) => texts.get(name) ?? whole)
      .slice(0, LIMITS.pathCharacters);
  const learn = (): NonNullable<typeof guess> => {
    const found = { texts: new Map<string, string>(), listsSecret: false };
    for (const { fields } of blocks) {
      const [name, value, list, loop] = ["name", "value", "list", "foreach"].map((key) => fieldValue(fields, key));
      if (name && value) found.texts.set(name, fillIn(value, found.texts));
      const items = [value ?? "", ...splitList(list ?? ""), ...splitList(loop?.replace(/^\S+\s+in\s/i, "") ?? "")];
      found.listsSecret ||= items.some((item) => item !== "" && namesSecret(fillIn(item, found.texts)));
    }
    return found;
  };
  return (value) => {
    if (!value.includes("{{")) return namesSecret(value);
    guess ??= learn();
    return guess.listsSecret || namesSecret(fillIn(value, guess.texts));
  };
}

/** Looks for a secret's name anywhere in a faulty document, whose keys and content cannot be told apart. */
function mentionsSecret({ source, blocks }: ParsedDocument, namesSecret: (value: string) => boolean): boolean {
  const isSecret = ({ value }: Field): boolean => value.length <= LIMITS.pathCharacters && namesSecret(value);
  if (blocks.some(({ fields }) => fields.some(isSecret))) return true;
  for (const match of source.matchAll(/(?:name|path|file|source|destination)\d?[^\S\n]{0,9}:([^;\n<]{1,4096})/gi))
    if (namesSecret(match[1]?.trim() ?? "")) return true;
  return false;
}
