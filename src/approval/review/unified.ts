// A review as lines of plain text, for a terminal, a form or the agent.

import { visibleLine } from "../../common/visible.ts";
import { byteSize, count, elideMiddle, shorten } from "../../common/words.ts";
import { isInGit } from "../../workspace/paths/protection.ts";
import { describeWarning } from "../policy/warnings.ts";
import type { EffectReview } from "./effect.ts";
import { contentsOf, type FileChange, hasDiff, kindOf } from "./files.ts";
import { type Hunk, withOddSpacesSpelled } from "./hunks.ts";
import type { Review } from "./review.ts";

const MOST_LISTED = 40;
const LONGEST_OUTPUT = 3000;

export interface ReviewLine {
  role: "title" | "words" | "warning" | "file" | "hunk" | "added" | "removed" | "context" | "note";
  /** One line, with everything invisible spelled out. */
  text: string;
}

const ROLES = { "+": "added", "-": "removed", " ": "context" } as const;
const line = (role: ReviewLine["role"], text: string): ReviewLine => ({ role, text: visibleLine(text) });

/** The author, summary and description of each operation, then the warnings. */
export function* headingLines(review: Review): Generator<ReviewLine> {
  if (review.folder) yield line("title", `In ${review.folder}`);
  for (const { id, status, level, author, summary, description, remarks, undoes, follows } of review.operations) {
    yield line(
      "title",
      `${id} ${status}, level ${level}, from ${author.name}: ${undoes ? `undo ${undoes}: ` : ""}${follows ? `after ${follows}: ` : ""}${summary}`,
    );
    const speaker = author.kind === "agent" ? "The agent says" : "Description";
    for (const words of [description ?? [], remarks.slice(0, 5)].flat())
      yield line("words", `${speaker}: "${shorten(words.replace(/\s*\n\s*/g, " "), 500)}"`);
  }
  for (const warning of review.warnings) yield line("warning", `Warning: ${describeWarning(warning, 10)}`);
  if (review.effect) yield* effectLines(review.effect);
}

/** Puts a bar before each line, so that quoted text cannot be mistaken for the review's own. */
function quotedLines(text: string): ReviewLine[] {
  return text
    .replace(/\r?\n$/, "")
    .split(/\r?\n/)
    .map((each) => line("context", `  | ${each}`));
}

export function* effectLines({ title, facts, script, inputs }: EffectReview): Generator<ReviewLine> {
  yield line("warning", title);
  for (const { label, value } of facts) yield line("context", `  ${label}: ${value}`);
  for (const { label, text } of inputs) {
    yield line("hunk", `  ${label}:`);
    yield* quotedLines(text);
  }
  if (!script) return;
  yield line("hunk", `  ${script.path}, SHA-256 ${script.hash}`);
  yield* quotedLines(script.text);
}

/** What was printed by the command that these operations follow. */
export function* outputLines(review: Review): Generator<ReviewLine> {
  for (const { id, stream, text } of review.earlierOutput().filter((output) => output.text !== "")) {
    yield line("hunk", `The ${stream} of ${id}:`);
    yield* quotedLines(elideMiddle(text, LONGEST_OUTPUT));
  }
}

export function describeFile(file: FileChange, { showSecrets = false } = {}): string {
  const kind = kindOf(file);
  const slash = kind === "folder" ? "/" : "";
  const { files, bytes } = contentsOf(file);
  const entry = file.after ?? file.before;
  const details = [
    kind === "folder" && file.action !== "create" && file.action !== "modify" ? count(files, "file") : "",
    files > 0 && (showSecrets || !file.secret) ? byteSize(bytes) : "",
    entry?.kind === "link" ? `a link to ${entry.target}` : "",
    file.action === "create" && entry?.kind === "file" && entry.mode & 0o111 ? "executable" : "",
  ].filter(Boolean);
  const source = file.from === undefined ? "" : `${file.from}${slash} → `;
  return `${file.action} ${source}${file.path}${slash}${details.length > 0 ? ` (${details.join(", ")})` : ""}`;
}

export function fileLines(review: Review): ReviewLine[] {
  return review.files.map((file) => line("file", describeFile(file)));
}

/** Lets a server make `diffLines` without being held up by a large Word or Excel file among the first. */
export async function prepareDiffLines(review: Review): Promise<void> {
  for (const file of review.files.slice(0, MOST_LISTED)) await review.prepareDiff(file);
}

/** Lazy, so that a reader with little room does not pay for every file's diff. */
export function* diffLines(review: Review, { showSecrets = false } = {}): Generator<ReviewLine> {
  for (const file of review.files) {
    yield line("file", describeFile(file, { showSecrets }));
    if (file.action === "delete") yield* listing(file);
    if (file.secret && !showSecrets) {
      if (kindOf(file) === "file" && (file.action !== "move" || hasDiff(file)))
        yield line("note", "(A secret: its content is not shown here.)");
      continue;
    }
    const { hunks, notes } = review.diff(file);
    for (const note of notes) yield line("note", `(${note})`);
    if (hunks.length > 0) {
      yield line("hunk", `--- ${file.before ? `a/${file.from ?? file.path}` : "/dev/null"}`);
      yield line("hunk", `+++ ${file.after ? `b/${file.path}` : "/dev/null"}`);
    }
    yield* hunkLines(hunks);
  }
}

export function* hunkLines(hunks: readonly Hunk[]): Generator<ReviewLine> {
  for (const { oldStart, oldLines, newStart, newLines, lines } of hunks) {
    yield line(
      "hunk",
      `@@ -${oldLines ? oldStart : oldStart - 1},${oldLines} +${newLines ? newStart : newStart - 1},${newLines} @@`,
    );
    for (const text of lines) {
      const role = ROLES[text.charAt(0) as keyof typeof ROLES] ?? "note";
      yield line(role, role === "context" ? text : withOddSpacesSpelled(text));
    }
  }
}

function* listing({ contents }: FileChange): Generator<ReviewLine> {
  const paths = contents.filter(({ path, entry }) => entry.kind !== "folder" && !isInGit(path)).map(({ path }) => path);
  for (const path of paths.slice(0, MOST_LISTED)) yield line("removed", `  ${path}`);
  if (paths.length > MOST_LISTED) yield line("note", `  and ${paths.length - MOST_LISTED} more`);
}

/** As many lines as `budget` allows. */
export function fitLines(
  lines: Iterable<{ text: string }>,
  budget: { take(text: string): boolean },
): { text: string; isCut: boolean } {
  const kept: string[] = [];
  for (const { text } of lines) {
    if (!budget.take(`${text}\n`)) return { text: kept.join("\n"), isCut: true };
    kept.push(text);
  }
  return { text: kept.join("\n"), isCut: false };
}
