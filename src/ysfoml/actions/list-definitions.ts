import { explain, isExpected, Refusal } from "../../common/errors.ts";
import { LIMITS, MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { visibleLine } from "../../common/visible.ts";
import { byteSize, listSome, quote } from "../../common/words.ts";
import { LANGUAGES, languageOf, unknownExtensionOf } from "../../formats/outline/languages.ts";
import { childOf } from "../../workspace/paths/real-paths.ts";
import { Walk } from "../../workspace/search/walk.ts";
import { requireFile, requireFolder, streamText } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { defineAction } from "../action.ts";
import { skip, text } from "../parameters.ts";
import { Frame } from "../results/frame.ts";
import { TIMED_OUT } from "../results/gaps.ts";
import { Listing } from "../results/listing.ts";

const MOST_BYTES = 2 * MIB;
const PARTIAL = "  [Some of this file could not be parsed, so definitions may be missing.]\n";

export const listDefinitions = defineAction({
  name: "listDefinitions",
  tool: "list_definitions",
  description:
    "List the classes, functions, methods and types (or Markdown headings), with their lines, in a source file or the files directly in a folder.",
  level: "low",
  extension: true,
  parameters: { filename: text().optional(), foldername: text().optional(), ...skip },
  paths: { filename: "read", foldername: "read" },
  check: ({ filename, foldername }) => (filename && foldername ? "Give filename or foldername, not both." : undefined),
  async plan({ filename, foldername, skip = 0 }, { view, budget, task, saving, spell }) {
    const [key, place] = filename.name ? ["filename", filename] : ["foldername", foldername];
    const again = (from: number): string => spell("listDefinitions", { [key]: place.name || undefined, skip: from });
    const frame = new Frame(budget, `Definitions in ${quote(place.asked)}`, "End Definitions", again(skip));
    budget.reserve(TIMED_OUT);
    if (!place.stat) (filename.name ? requireFile : requireFolder)(place);

    const isOneFile = place.stat?.kind === "file";
    const deadline = Date.now() + LIMITS.walkSeconds * 1000;
    const listing = new Listing(budget, skip);
    const found: string[] = [];
    let timedOut = false;
    const { sources, unknown } = isOneFile ? { sources: [place], unknown: [] } : await sourcesIn(view, place, task);
    const passedOver =
      unknown.length > 0 ? `[No language here outlines ${listSome(unknown)} files. Use searchFiles.]` : "";
    budget.reserve(passedOver);
    for (const file of sources) {
      await task.checkpoint();
      timedOut = Date.now() > deadline;
      if (timedOut || (listing.isFull && !saving)) break;
      const rows = await rowsOf(view, file).catch((error: unknown) => {
        if (isOneFile || !isExpected(error)) throw error;
        return [`  [Left out: ${explain(error)}]\n`];
      });
      for (const [index, row] of rows.entries())
        listing.add((isFirst) => (index === 0 || isFirst ? `${visibleLine(file.path)}\n${row}` : row), file.path);
      if (rows.length > 0) found.push(file.path);
    }
    const nothing = `Definitions not found${isOneFile ? "" : " in the files directly in this folder"}.`;
    const notes = [passedOver, timedOut ? TIMED_OUT : undefined, listing.note(again)];
    return {
      text: frame.around(listing.total > 0 ? listing.body : nothing, notes),
      value: found,
      found: [...listing.files],
      count: listing.total,
    };
  },
});

async function sourcesIn(view: View, folder: Place, task: Task): Promise<{ sources: Place[]; unknown: string[] }> {
  const sources: Place[] = [];
  const unknown = new Set<string>();
  for await (const entries of new Walk(view, { task, depth: 1 }).from(folder.path)) {
    for (const { name, path, kind } of entries) {
      if (kind !== "file" || view.protection.isUnreachable(path) || name.includes("\\")) continue;
      const extension = view.isSecret(path) ? undefined : unknownExtensionOf(name);
      if (extension) unknown.add(extension);
      if (!languageOf(name)) continue;
      const file = view.locate(childOf(folder.asked, name), "list");
      if (!file.secret) sources.push(file);
    }
  }
  return { sources, unknown: [...unknown] };
}

async function rowsOf(view: View, file: Place): Promise<string[]> {
  const language = languageOf(file.path);
  if (!language) {
    const known = LANGUAGES.map(({ extensions }) => `.${extensions[0]}`).join(" ");
    throw new Refusal(`${quote(file.name)} is in no language known here (${known} and their kin). Use searchFiles.`);
  }
  if (requireFile(file).size > MOST_BYTES)
    throw new Refusal(`${quote(file.name)} is over the limit of ${byteSize(MOST_BYTES)} for this. Use searchFiles.`);
  const { outline } = await import("../../formats/outline/parse.ts");
  const { definitions, isPartial } = await outline([...streamText(view, file).pieces].join(""), language);
  const rows = definitions.map(
    ({ line, lastLine, depth, signature }) =>
      `${"  ".repeat(Math.min(depth, 8) + 1)}${line}${lastLine > line ? `-${lastLine}` : ""}: ${visibleLine(signature)}\n`,
  );
  // The warning is joined to the last row, so that it is not counted as a definition.
  return isPartial ? [...rows.slice(0, -1), (rows.at(-1) ?? "") + PARTIAL] : rows;
}
