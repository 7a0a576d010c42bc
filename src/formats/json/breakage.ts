// Tells whether a change has broken a JSON file. A notebook is read as cells, so an edit easily misses its escapes.
import type jsonc from "jsonc-parser";
import { MIB } from "../../common/limits.ts";
import { load } from "../../common/load.ts";
import { decodeLeniently } from "../text/encoding.ts";

const JSON_NAME = /(\.(jsonc?|ipynb|geojson|topojson|webmanifest|har|code-workspace)|(^|\/)\.babelrc)$/i;
/** The programs that read these allow comments and trailing commas. */
const LENIENT_NAME =
  /(\.(jsonc|code-workspace)|(^|\/)([tj]sconfig[^/]*|\.?devcontainer|\.eslintrc|deno|\.vscode\/[^/]*)\.json|\.babelrc)$/i;
const MOST_BYTES = 64 * MIB;
/** `JSON.parse` is the quickest check, but builds the value. */
const MOST_BUILT = MIB;

export function breaksJson(path: string, old: Buffer, next: Buffer): boolean {
  if (!JSON_NAME.test(path) || old.length === 0 || Math.max(old.length, next.length) > MOST_BYTES) return false;
  const after = decodeLeniently(next);
  if (parses(after, { isStrict: true })) return false;
  const before = decodeLeniently(old);
  if (!LENIENT_NAME.test(path) && parses(before, { isStrict: true })) return true;
  return !parses(after, { isStrict: false }) && parses(before, { isStrict: false });
}

function parses(text: string, { isStrict }: { isStrict: boolean }): boolean {
  const onError = (): never => {
    throw new SyntaxError();
  };
  const options = { allowTrailingComma: !isStrict, disallowComments: isStrict };
  try {
    if (isStrict && text.length <= MOST_BUILT) JSON.parse(text);
    else load<typeof jsonc>("jsonc-parser").visit(text, { onError }, options);
    return true;
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof RangeError) return false;
    throw error;
  }
}
