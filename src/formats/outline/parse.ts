import { createRequire } from "node:module";
import type * as TreeSitter from "@vscode/tree-sitter-wasm";
import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { load } from "../../common/load.ts";
import { type Definition, definitionsIn } from "./definitions.ts";
import type { Language } from "./languages.ts";

const PACKAGE = "@vscode/tree-sitter-wasm";
const PARSE_SECONDS = 5;

const library = load<typeof TreeSitter>(PACKAGE);
const ready = library.Parser.init();
const grammars = new Map<string, Promise<TreeSitter.Language>>();

interface Outline {
  definitions: Definition[];
  /** The grammar failed on some of the text, as it does on C's macros. */
  isPartial: boolean;
}

export async function outline(source: string, { grammar, types }: Language): Promise<Outline> {
  await ready;
  const loaded = await getOrAdd(grammars, grammar, () =>
    library.Language.load(createRequire(import.meta.url).resolve(`${PACKAGE}/wasm/tree-sitter-${grammar}.wasm`)),
  );
  const parser = new library.Parser().setLanguage(loaded);
  const deadline = Date.now() + PARSE_SECONDS * 1000;
  const tree = parser.parse(source, null, { progressCallback: () => Date.now() > deadline });
  try {
    if (!tree) throw new Refusal(`It took over ${PARSE_SECONDS} s to parse. Use searchFiles.`);
    return { definitions: definitionsIn(source, tree.rootNode, types), isPartial: tree.rootNode.hasError };
  } finally {
    // These live in WebAssembly memory, which is not collected.
    tree?.delete();
    parser.delete();
  }
}
