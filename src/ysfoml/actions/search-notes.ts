// What searchFiles and replaceInFiles say of the files that they did not look into, and of a search that found nothing.

import { count, listSome, quote, shorten } from "../../common/words.ts";
import type { FeedOptions, FeedReport } from "../../workspace/search/feed.ts";
import type { Gaps } from "../../workspace/search/gaps.ts";
import type { FileHits } from "../../workspace/search/hits.ts";
import type { Pattern } from "../../workspace/search/ripgrep.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { gapNotes, somePaths } from "../results/gaps.ts";

const SECOND_LOOK_SECONDS = 2;

export interface Searched extends FeedOptions {
  folder: Place;
  pattern: Pattern;
  filePattern?: string;
  all?: boolean;
}

async function gapsOf(view: View, searched: Searched, { isMiss }: { isMiss: boolean }): Promise<Gaps> {
  const { findGaps } = await import("../../workspace/search/gaps.ts");
  return findGaps(view, searched.folder, { ...searched, isMiss });
}

/** What is said of a search, and whether it left out a secret, for which its text may have been meant. */
export interface SearchNotes {
  notes: string[];
  hasSecrets: boolean;
}

function notesOn(gaps: Gaps, first: string[] = []): SearchNotes {
  const aboutSecrets = gaps.hasSecrets ? ["[Secret files were left out. Ask the user about those.]"] : [];
  return { notes: [...first, ...aboutSecrets, ...gapNotes(gaps)], hasSecrets: gaps.hasSecrets };
}

export async function notesOnHit(view: View, searched: Searched): Promise<SearchNotes> {
  return notesOn(await gapsOf(view, searched, { isMiss: false }));
}

/** Says which documents were not searched, and which matches rest on a guessed encoding. */
export function feedNotes(
  { passedOver, unreached, textless, guesses }: FeedReport,
  found: readonly FileHits[],
): string[] {
  const files = (paths: string[]): string => count(paths.length, "PDF or Office file");
  const endings = [...new Set(passedOver.map((path) => `*${/\.\w+$/.exec(path)?.[0] ?? ""}`))].join(",");
  const guessed = found
    .filter(({ path }) => guesses.has(path))
    .map(({ path }) => `${somePaths([path])} as ${guesses.get(path)}`);
  return [
    passedOver.length > 0 && `[Passed over ${files(passedOver)}. filePattern:"${endings}" includes them.]`,
    unreached.length > 0 && `[Partial: ${files(unreached)} not reached in time. Repeat the search, or narrow it.]`,
    textless.length > 0 &&
      `[No text could be taken from all or part of ${somePaths(textless)}. Read one to learn why.]`,
    guessed.length > 0 && `[Read ${listSome(guessed, 3)}. If that looks wrong, give encoding:NAME.]`,
  ].filter((note) => note !== false);
}

/** The words that follow "not found": the likely cause, and what was left out. */
export async function explainMiss(view: View, searched: Searched): Promise<SearchNotes> {
  const { folder, filePattern, all } = searched;
  const nearly = await filesButForCase(view, searched);
  const aboutCase = nearly.length > 0 ? [`With ignoreCase:true it is in ${somePaths(nearly)}.`] : [];
  if (folder.stat?.kind === "file") return { notes: [".", ...aboutCase], hasSecrets: false };
  const gaps = await gapsOf(view, searched, { isMiss: true });
  const hasNoFile = filePattern !== undefined && !gaps.hasFiles && !gaps.isPartial && !gaps.hasSecrets;
  return notesOn(gaps, [
    filePattern ? ` in files that match ${quote(shorten(filePattern, 60))}.` : ".",
    ...(hasNoFile ? [`No file matches that${gaps.hasFilesButForCase ? ", but for letter case" : ""}.`] : []),
    ...aboutCase,
    ...(all ? [] : ["Ignored files were not searched; all:true includes them."]),
    ...(gaps.isPartial && gaps.links.length === 0 ? ["Links were not followed."] : []),
  ]);
}

async function filesButForCase(view: View, searched: Searched): Promise<string[]> {
  const { pattern, folder } = searched;
  if (pattern.ignoreCase || pattern.text.toLowerCase() === pattern.text.toUpperCase()) return [];
  const { search } = await import("../../workspace/search/search.ts");
  const loosely = { ...searched, pattern: { ...pattern, ignoreCase: true, context: 0 } };
  const { files } = await search(view, folder, { ...loosely, most: 1000, perFile: 1, seconds: SECOND_LOOK_SECONDS });
  return files.map(({ path }) => path);
}
