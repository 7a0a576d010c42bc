import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { LIMITS, MIB } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { byteSize, count, listSome, quote, shorten } from "../../common/words.ts";
import { findText, type Replacement, withReplacements } from "../../formats/edit/replace.ts";
import { prevailingLineEnd, withLineEnd } from "../../formats/text/text.ts";
import { MOST_REPLACEMENTS, regexReplacements, tooManyReplacements } from "../../workspace/search/replace.ts";
import type { Pattern } from "../../workspace/search/ripgrep.ts";
import { formatAt } from "../../workspace/view/extracted.ts";
import { isBinary, readForEdit, requireFolder, type TextFile, writeText } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { defineAction, type Part } from "../action.ts";
import { flag, text, unlisted } from "../parameters.ts";
import { somePaths } from "../results/gaps.ts";
import { replaceInFile } from "./replace-in-file.ts";
import { LONGEST_PATTERN } from "./search-files.ts";
import { explainMiss, notesOnHit, type Searched } from "./search-notes.ts";

const MOST_FILES = 10_000;
const MOST_BYTES = 128 * MIB;
const MOST_LISTED = 30;

export const replaceInFiles = defineAction({
  name: "replaceInFiles",
  tool: "replace_in_files",
  description: "Replace a literal searchString, or a regex ($1 in newString), in every file that a search finds it in.",
  level: "medium",
  extension: true,
  parameters: {
    regex: text().optional(),
    searchString: text().optional(),
    newString: z.string(),
    wholeWord: flag(),
    ignoreCase: flag(),
    foldername: z.string().optional(),
    filePattern: text().optional(),
    all: unlisted(z.boolean()),
  },
  paths: { foldername: "read" },
  check({ regex, searchString, newString, filePattern = "" }) {
    if (!regex === !searchString) return "replaceInFiles needs regex or searchString, and not both.";
    if (`${regex}${searchString}${newString}`.includes("\0")) return "A text file holds no NUL. Remove it.";
    if (regex && /[\r\n]/.test(regex)) return "A regex matches within one line. For several, use searchString.";
    const longest = Math.max((regex ? regex + newString : longestLine(searchString ?? "")).length, filePattern.length);
    return longest > LONGEST_PATTERN ? `A pattern may have ${LONGEST_PATTERN} characters. Shorten it.` : undefined;
  },
  async plan({ foldername: folder, content: _, ...values }, { view, task, locate }) {
    requireFolderOrText(view, folder);
    const { regex, searchString = "", newString, wholeWord, ignoreCase = false, filePattern, all } = values;
    const pattern = { text: regex ?? searchString, isLiteral: !regex, ignoreCase, wholeWord, context: 0 };
    // A search goes line by line, so the candidates for a literal text are the files that have its longest line.
    const line = regex ? pattern : { ...pattern, text: longestLine(searchString), wholeWord: false };
    // Patterns and .gitignore files start in the served folder that is searched.
    const there = view.viewAt(folder.path);
    const start = there === view ? folder : there.locate(folder.asked, "read");
    const searched = { folder: start, pattern: line, filePattern, all, task };
    const { candidates, notes } = await findCandidates(there, searched);
    const places = candidates.map((path) => locate(view.nameFor(path, there), "read"));
    const files = await readAll(view, places, task);
    const texts = files.map((file) => file.text);
    const found = regex
      ? await regexReplacements(texts, pattern, newString, task)
      : await literalReplacements(texts, pattern, newString, task);

    const changed = files
      .map((file, index) => ({ ...file, replacements: found[index] ?? [] }))
      .filter(({ replacements }) => replacements.length > 0);
    if (changed.length === 0) {
      const why =
        files.length > 0
          ? {
              notes: [wholeWord ? " as a whole word." : "."],
              hasSecrets: (await notesOnHit(there, searched)).hasSecrets,
            }
          : await explainMiss(there, searched);
      const subject = why.hasSecrets ? "the text was" : quote(shorten(pattern.text, 60));
      const miss = `replaceInFiles changes nothing: ${subject} not found${why.notes.join(" ")}`;
      return { text: [miss, ...notes].join(" "), count: 0, isSecret: why.hasSecrets };
    }
    await task.each("Replacing", changed, (file) => write(view, file, file.replacements));
    const paths = changed.map(({ place }) => place.path);
    const total = changed.reduce((sum, { replacements }) => sum + replacements.length, 0);
    const each = changed.map(({ place, replacements }) => `${quote(place.path)} (${replacements.length})`);
    const guessed = changed.filter(({ charset }) => charset.guessed).map(({ place }) => place.path);
    const leftOut = await notesOnHit(there, searched);
    const sentences = [
      `replaceInFiles: ${count(total, "replacement")} in ${count(paths.length, "file")}: ${listSome(each, MOST_LISTED)}.`,
      ...(guessed.length > 0 ? [`[The encoding of ${somePaths(guessed)} is a guess.]`] : []),
      ...notes,
      ...leftOut.notes,
    ];
    const asked = { searchString: pattern.text, newString };
    const parts = paths.map(
      (path): Part => ({ action: replaceInFile, values: { filename: path, ...asked }, paths: [path] }),
    );
    return {
      text: sentences.join(" "),
      value: paths.map((path) => view.nameFor(path)),
      count: total,
      parts,
      isSecret: leftOut.hasSecrets,
    };
  },
});

/** Refuses a named file that cannot be edited, since "not found" would be untrue. */
function requireFolderOrText(view: View, place: Place): void {
  if (place.stat?.kind !== "file") requireFolder(place);
  else if (isBinary(view, place) || formatAt(view, place) === "PDF")
    throw new Refusal(
      `${quote(place.name)} is a binary file. Name a text file or a folder; for a Word file, use replaceInFile.`,
    );
}

function longestLine(text: string): string {
  return text.split(/[\r\n]/).reduce((longest, line) => (line.length > longest.length ? line : longest));
}

/** Refuses rather than replace in only some of the files. */
async function findCandidates(view: View, searched: Searched): Promise<{ candidates: string[]; notes: string[] }> {
  const { search } = await import("../../workspace/search/search.ts");
  const options = { ...searched, most: MOST_FILES + 1, perFile: 1, isExhaustive: true, documents: "count" as const };
  const { files, timedOut, fed } = await search(view, searched.folder, options);
  if (timedOut || files.length > MOST_FILES)
    throw new Refusal("There are too many files to change at once. Name a smaller folder, or a filePattern.");
  const documents = count(fed.passedOver.length, "PDF or Office file");
  const notes = fed.passedOver.length > 0 ? [`[Passed over ${documents}. For a Word file, use replaceInFile.]`] : [];
  return { candidates: files.map(({ path }) => path), notes };
}

type Candidate = TextFile & { place: Place };

async function readAll(view: View, places: readonly Place[], task: Task): Promise<Candidate[]> {
  if (places.reduce((sum, { stat }) => sum + (stat?.size ?? 0), 0) > MOST_BYTES)
    throw new Refusal(`The matching files hold over ${byteSize(MOST_BYTES)}. Name a smaller folder, or a filePattern.`);
  const files: Candidate[] = [];
  await task.each("Reading files", places, (place) =>
    naming(place, () => files.push({ place, ...readForEdit(view, place) })),
  );
  return files;
}

async function literalReplacements(
  texts: readonly string[],
  pattern: Pattern,
  newString: string,
  task: Task,
): Promise<Replacement[][]> {
  const found: Replacement[][] = [];
  let total = 0;
  await task.each("Finding matches", texts, (text) => {
    const replacements: Replacement[] = [];
    for (const span of findText(text, pattern.text, pattern)) {
      if (++total > MOST_REPLACEMENTS) throw tooManyReplacements();
      replacements.push({ ...span, text: newString });
    }
    found.push(replacements);
  });
  return found;
}

function write(view: View, { place, text, charset }: Candidate, replacements: readonly Replacement[]): void {
  const lineEnd = prevailingLineEnd(text);
  naming(place, () => {
    if (replacements.reduce((sum, each) => sum + each.text.length, text.length) > LIMITS.textFileBytes)
      throw new Refusal(`It would grow past the limit of ${byteSize(LIMITS.textFileBytes)}.`);
    const fitted = replacements.map((each) => ({ ...each, text: withLineEnd(each.text, lineEnd) }));
    writeText(view, place, { text: withReplacements(text, fitted), charset });
  });
}

/** One file that cannot be edited refuses them all, so the refusal says how to go on without it. */
function naming({ path }: Place, work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(`${error.message} To go on without that file, add ${quote(`!${path}`)} to filePattern.`);
  }
}
