import { createRequire } from "node:module";
import { setFlagsFromString } from "node:v8";
import type * as TreeSitter from "@vscode/tree-sitter-wasm";
import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import { load } from "../../common/load.ts";
import { readWasm } from "../assets.ts";
import { occurrences } from "../text/text.ts";
import { type Definition, definitionsIn } from "./definitions.ts";
import type { Language } from "./languages.ts";
import { headingsIn } from "./markdown.ts";

const PACKAGE = "@vscode/tree-sitter-wasm";
/** The package lacks these, so the build supplies them. */
const OWN_GRAMMARS = ["kotlin", "swift"];
const PARSE_SECONDS = 5;
const DETACHED_CONSTRUCTOR =
  /(\bclass [^\n{(/]{1,200})((?:\/\/.*)?\r?\n(?:\s*\/\/.*\r?\n){0,9}\s*(?:(?:@[\w.]+|internal|private|protected|public|actual)\s+){0,9}constructor\()/g;

const library = load<typeof TreeSitter>(PACKAGE);
const ready = library.Parser.init();
const grammars = new Map<string, Promise<TreeSitter.Language>>();

interface Outline {
  definitions: Definition[];
  /** The grammar failed on some of the text, as it does on C's macros. */
  isPartial: boolean;
}

function loadGrammar(name: string): Promise<TreeSitter.Language> {
  // V8's optimiser spends many seconds on Swift's huge lexer, and the process cannot end until it has finished.
  // It stays off, since functions are compiled when they are first called.
  if (name === "swift") for (const flag of ["--no-wasm-dynamic-tiering", "--no-wasm-tier-up"]) setFlagsFromString(flag);
  return library.Language.load(
    OWN_GRAMMARS.includes(name)
      ? readWasm(`grammars/${name}`)
      : createRequire(import.meta.url).resolve(`${PACKAGE}/wasm/tree-sitter-${name}.wasm`),
  );
}

/**
 * Kotlin's grammar loses a whole class whose primary constructor starts on a line of its own, as ktfmt writes it. So
 * its bracket is moved up to the class's name, which leaves all else at its offset and on its line.
 */
function withConstructorsJoined(source: string): string {
  return source.replace(DETACHED_CONSTRUCTOR, (_, header: string, gap: string) => {
    const lineEnds = "\n".repeat(occurrences(gap, "\n"));
    return `${header}(${lineEnds}`.padEnd(header.length + gap.length);
  });
}

export async function outline(source: string, { grammar, types }: Language): Promise<Outline> {
  if (grammar === "markdown") return { definitions: headingsIn(source), isPartial: false };
  await ready;
  const loaded = await getOrAdd(grammars, grammar, () => loadGrammar(grammar));
  const parser = new library.Parser().setLanguage(loaded);
  const deadline = Date.now() + PARSE_SECONDS * 1000;
  const tree = parser.parse(grammar === "kotlin" ? withConstructorsJoined(source) : source, null, {
    progressCallback: () => Date.now() > deadline,
  });
  try {
    if (!tree) throw new Refusal(`It took over ${PARSE_SECONDS} s to parse. Use searchFiles.`);
    return { definitions: definitionsIn(source, tree.rootNode, types), isPartial: tree.rootNode.hasError };
  } finally {
    // These live in WebAssembly memory, which is not collected.
    tree?.delete();
    parser.delete();
  }
}
