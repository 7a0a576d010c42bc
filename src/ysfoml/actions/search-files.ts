import * as z from "zod";
import { Refusal } from "../../common/errors.ts";
import { visibleLine } from "../../common/visible.ts";
import { count, quote, shorten } from "../../common/words.ts";
import { requireEncoding } from "../../formats/text/encoding.ts";
import type { FileHits } from "../../workspace/search/hits.ts";
import { requireFolder } from "../../workspace/view/text-file.ts";
import type { View } from "../../workspace/view/view.ts";
import { defineAction } from "../action.ts";
import { encoding, flag, skip, text, unlisted, whole } from "../parameters.ts";
import type { Budget } from "../results/budget.ts";
import { Frame } from "../results/frame.ts";
import { TIMED_OUT } from "../results/gaps.ts";
import { Listing } from "../results/listing.ts";
import { openReadable } from "./readable.ts";
import { explainMiss, feedNotes, notesOnHit, type Searched } from "./search-notes.ts";

const MOST_MATCHES = 100_000;
const MOST_CONTEXT = 20;
export const LONGEST_PATTERN = 4000;
/** The length of a short row, from which we estimate how many matches a result can hold. */
const SHORT_ROW = 24;

export const searchFiles = defineAction({
  name: "searchFiles",
  tool: "search_files",
  description:
    "Search the files in a folder for a regex (Rust syntax) or a literal searchString, giving path:line:text. Skips binary and secret files, and ignored ones unless all is true.",
  level: "low",
  extension: true,
  parameters: {
    regex: text().optional(),
    searchString: text().optional(),
    foldername: z.string().optional(),
    filePattern: text().describe("Such as *.{ts,tsx}").optional(),
    ignoreCase: flag(),
    context: whole(0).describe("Lines around each match").optional(),
    output: z.enum(["lines", "files", "count"]).optional(),
    all: flag(),
    ...skip,
    ...encoding,
    wholeWord: unlisted(z.boolean()),
    limit: unlisted(whole(0)),
  },
  paths: { foldername: "read" },
  seeks: ["regex", "searchString", "filePattern"],
  check({ regex, searchString, filePattern = "", skip = 0 }) {
    const pattern = regex ?? searchString ?? "";
    if (!regex === !searchString) return "searchFiles needs regex or searchString, and not both.";
    if (/[\0\r\n]/.test(pattern)) return "A search matches within one line of text. Search for one of the lines.";
    if (Math.max(pattern.length, filePattern.length) > LONGEST_PATTERN)
      return `A pattern may have ${LONGEST_PATTERN} characters. Use a shorter one.`;
    return skip > MOST_MATCHES ? `Only the first ${MOST_MATCHES} matches can be listed. Narrow the search.` : undefined;
  },
  async plan({ foldername: folder, skip = 0, content: _, ...values }, { view, budget, task, saving, spell }) {
    const { regex, searchString, filePattern, ignoreCase = false, wholeWord, output = "lines", all } = values;
    const context = output === "lines" ? Math.min(values.context ?? 0, MOST_CONTEXT) : 0;
    const pattern = {
      text: regex ?? searchString ?? "",
      isLiteral: regex === undefined,
      ignoreCase,
      wholeWord,
      context,
    };
    // A saved list of files is mostly for editing them, so a folder's name alone brings no documents into it.
    const isPointed = filePattern !== undefined || folder.stat?.kind === "file" || (folder.path !== "" && !saving);
    const documents = isPointed ? "search" : "count";
    const searched: Searched = { folder, pattern, filePattern, all, task, documents, encoding: values.encoding };
    const fileNote = await checkStart(view, searched);
    const again = (from: number): string =>
      spell("searchFiles", { ...values, foldername: folder.name || undefined, skip: from });
    const shown = quote(shorten(pattern.text, 60));
    const frame = new Frame(budget, `Search Results for ${shown}`, "End Search Results", again(skip));
    budget.reserve(TIMED_OUT);

    const { search } = await import("../../workspace/search/search.ts");
    const fitting = Math.min(MOST_MATCHES, Math.max(1, Math.ceil(budget.left / SHORT_ROW)));
    const wanted = saving || output === "count" ? MOST_MATCHES : skip + fitting;
    // One extra match is asked for, to learn whether there are more and to complete the last one's context.
    const perFile = output === "files" && !saving ? 1 : undefined;
    const { files, hasMore, timedOut, fed } = await search(view, folder, { ...searched, most: wanted + 1, perFile });
    const matches = files.reduce((sum, file) => sum + file.matches, 0);
    const isWhole = !timedOut && fed.unreached.length === 0 && !hasMore && matches <= wanted;
    if (saving && !isWhole) throw new Refusal("This search is too large to keep in a variable. Narrow it.");
    const kept = { value: files.map(({ path }) => path), count: matches };
    const aboutFiles = fileNote ? [fileNote] : feedNotes(fed, files);
    if (matches === 0) {
      const notes = aboutFiles.filter((note) => budget.take(`${note}\n`));
      const miss = timedOut ? undefined : await explainMiss(view, searched);
      const why = miss ? budget.takeHead(miss.notes.join(" ")) : ".";
      return {
        text: frame.around(`${shown} not found${why}`, [...notes, timedOut ? TIMED_OUT : undefined]),
        found: [],
        isSecret: filePattern !== undefined && miss?.hasSecrets,
        ...kept,
      };
    }

    const total = `${count(matches, "matching line")} in ${count(files.length, "file")}${isWhole ? "" : ", and more"}.`;
    const leftOut = skip > 0 ? undefined : await notesOnHit(view, searched);
    const notes = [...(output === "count" ? [total] : []), ...aboutFiles, ...(leftOut?.notes ?? [])];
    const fittingNotes = notes.filter((note) => note.length < budget.left / 3 && budget.take(`${note}\n`));
    const listing = new Listing(budget, skip, values.limit || undefined);
    for (const file of files) {
      if (output === "lines") addMatches(listing, file, { context, wanted, budget });
      else listing.add(() => `${visibleLine(file.path)}${output === "count" ? `:${file.matches}` : ""}\n`, file.path);
    }
    if (hasMore && output !== "count") listing.cut();
    const text = frame.around(listing.body, [...fittingNotes, timedOut ? TIMED_OUT : listing.note(again)]);
    return { text, found: [...listing.files], isSecret: leftOut?.hasSecrets, ...kept };
  },
});

/** Refuses a named file that cannot be read, since "not found" would be untrue, and gives a read's note on one that can. */
async function checkStart(view: View, { folder, encoding, task }: Searched): Promise<string | undefined> {
  if (folder.stat?.kind === "file") return (await openReadable(view, folder, encoding, task)).note;
  requireFolder(folder);
  if (encoding !== undefined) requireEncoding(encoding);
  return undefined;
}

/** Each match is one item, with the context before it that is not shown yet, and that after it up to the next. */
function addMatches(
  listing: Listing,
  { path, rows }: FileHits,
  options: { context: number; wanted: number; budget: Budget },
): void {
  const { context, wanted, budget } = options;
  const name = visibleLine(path);
  let done = 0;
  for (const [index, { line, isMatch, text }] of rows.entries()) {
    if (!isMatch) continue;
    if (listing.total >= wanted) {
      listing.cut();
      return;
    }
    const isNear = (at: number): boolean =>
      rows[at]?.isMatch === false && Math.abs((rows[at]?.line ?? 0) - line) <= context;
    let [start, end] = [index, index + 1];
    while (start > done && isNear(start - 1)) start--;
    while (isNear(end)) end++;
    const followsGap = done === 0 || rows[done - 1]?.line !== (rows[start]?.line ?? 0) - 1;
    done = end;
    listing.add((isFirst) => {
      const printed = rows
        .slice(start, end)
        .map((row) => (row.isMatch ? `${name}:${row.line}:${row.text}\n` : `${name}-${row.line}-${row.text}\n`))
        .join("");
      if (isFirst) return budget.measure(printed) <= budget.left ? printed : `${name}:${line}:${text}\n`;
      return context > 0 && followsGap ? `--\n${printed}` : printed;
    }, path);
  }
}
