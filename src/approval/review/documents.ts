// The change to a Word or Excel file, or to the listing of a ZIP, as text. Every place of deciding gets it through `Review.diff`.
import { explain, Refusal } from "../../common/errors.ts";
import { Task } from "../../common/task.ts";
import type { Comparison } from "../../formats/extract/compare.ts";
import { describeFormat, type FileFormat, formatByName, isZip } from "../../formats/extract/formats.ts";
import { runIsolated, runIsolatedSync } from "../../formats/thread/isolated.ts";
import { hashOf } from "../../storage/content.ts";

type Versions = [old: Buffer, next: Buffer];

const CACHED_CHARACTERS = 16_000_000;
/** By the hashes of the versions, oldest first. A review asks for the same file several times. */
const cache = new Map<string, Comparison>();

/** Whether an action can write a file of this name, which therefore has a diff and not only a preview. */
export function isEditableDocument(path: string): boolean {
  return ["DOCX", "XLSX", "ZIP"].includes(formatByName(path) ?? "");
}

/** Undefined unless the new version, or a deleted one, is a Word or Excel file. Waits for the reader's thread. */
export function documentTexts(path: string, versions: Versions): Comparison | undefined {
  const format = formatOf(path, versions);
  if (!format) return undefined;
  const key = keyOf(format, versions);
  try {
    return cache.get(key) ?? remember(key, runIsolatedSync(requestFor(path, format, versions)));
  } catch (error) {
    return remember(key, failure(error));
  }
}

/** Does the work of `documentTexts` beforehand, while the process goes on answering. */
export async function prepareDocumentTexts(path: string, versions: Versions): Promise<void> {
  const format = formatOf(path, versions);
  if (format) await compareTexts(path, format, versions);
}

/** The texts of two versions of a file of any format that can be read. */
export async function compareTexts(path: string, format: FileFormat, versions: Versions): Promise<Comparison> {
  const key = keyOf(format, versions);
  const compare = (): Promise<Comparison> => runIsolated(requestFor(path, format, versions), new Task()).catch(failure);
  return cache.get(key) ?? remember(key, await compare());
}

function formatOf(path: string, [old, next]: Versions): FileFormat | undefined {
  return isEditableDocument(path) && isZip(next.length > 0 ? next : old) ? formatByName(path) : undefined;
}

const keyOf = (format: FileFormat, versions: Versions): string =>
  [format, ...versions.map((bytes) => hashOf([bytes]))].join(" ");

const requestFor = (name: string, format: FileFormat, [old, bytes]: Versions) =>
  ({ job: "compareVersions", input: { format, old, bytes }, name, format: describeFormat(format) }) as const;

function failure(error: unknown): Comparison {
  if (!(error instanceof Refusal)) throw error;
  // What follows the cause is advice for an agent.
  return {
    old: "",
    next: "",
    notes: [`Its change cannot be shown: ${explain(error).replace(/\. Ask the user.*/s, "")}`],
  };
}

function remember(key: string, comparison: Comparison): Comparison {
  let characters = 0;
  for (const [each, { old, next }] of [...cache.set(key, comparison)].reverse()) {
    characters += old.length + next.length + each.length;
    if (characters > CACHED_CHARACTERS && each !== key) cache.delete(each);
  }
  return comparison;
}
