// A review in the shapes that the extension draws.
import path from "node:path";
import type { Operation } from "../../approval/operation.ts";
import { describeWarning } from "../../approval/policy/warnings.ts";
import { type FileChange, kindOf, summarise } from "../../approval/review/files.ts";
import type { Hunk } from "../../approval/review/hunks.ts";
import { whyNotInEditor } from "../../approval/review/in-editor.ts";
import type { Review } from "../../approval/review/review.ts";
import { fileLines, headingLines, outputLines } from "../../approval/review/unified.ts";
import { visibleLine } from "../../common/visible.ts";
import { listSome, shorten } from "../../common/words.ts";
import type { ChangeView, Diffs, EndedView, FileView } from "../protocol.ts";

export function labelOf(file: FileChange): string {
  return visibleLine(file.path) + (kindOf(file) === "folder" ? "/" : "");
}

function fileView(base: string, file: FileChange): FileView {
  return {
    path: file.path,
    label: labelOf(file),
    action: file.from === undefined ? file.action : `move from ${visibleLine(file.from)}`,
    targets: [file.path, file.from ?? []].flat().map((each) => path.resolve(base, each)),
  };
}

function summaryOf({ effect, files, operations }: Review): string {
  const last = operations.at(-1);
  return effect ? (last?.summary ?? "") : `${last?.undoes ? "undo: " : ""}${summarise(files)}`;
}

export function changeView(base: string, review: Review): ChangeView {
  const { ids, digest, level, operations } = review;
  const words = operations.flatMap(({ description, remarks }) => [description ?? [], remarks.slice(0, 5)].flat());
  return {
    ids,
    digest,
    level,
    id: ids.at(-1) ?? "",
    folder: base,
    summary: visibleLine(summaryOf(review)),
    author: visibleLine([...new Set(operations.map(({ author }) => author.name))].join(", ")),
    words: words.map((each) => visibleLine(shorten(each.replace(/\s*\n\s*/g, " "), 500))),
    warnings: review.warnings.filter(({ kind }) => kind !== "buildsOn").map((each) => describeWarning(each, 10)),
    files: review.files.map((file) => fileView(base, file)),
    needsPage: whyNotInEditor(review),
  };
}

export function endedView(base: string, operation: Operation): EndedView {
  const { id, status, summary, paths, reason, undoes, undoable, endedAt = "" } = operation;
  return {
    id,
    status,
    endedAt,
    folder: base,
    summary: visibleLine(undoes ? `undo: ${summary}` : summary),
    details: visibleLine(reason ?? listSome(paths)),
    isUndoable: status === "applied" && undoable === true,
  };
}

/** By default, VS Code's diff leaves a line unmarked if only its indentation or its line end has changed. */
function respacedLines(hunks: readonly Hunk[]): string[] {
  return hunks.flatMap(({ newStart, lines }) => {
    const removed = new Set(lines.filter((line) => line.startsWith("-")).map((line) => line.slice(1).trim()));
    return lines
      .filter((line) => line.startsWith("+") || line.startsWith(" "))
      .flatMap((line, index) =>
        line.startsWith("+") && removed.has(line.slice(1).trim()) ? `${newStart + index}` : [],
      );
  });
}

function contentsNamed({ contents }: FileChange): string[] {
  return contents.filter(({ entry }) => entry.kind !== "folder").map((each) => each.path);
}

/** The caller makes sure that the review holds no secret's content. */
export function diffsOf(base: string, review: Review): Diffs {
  const about = [...headingLines(review), ...outputLines(review)].map(({ text }) => text);
  about.push("", `In ${visibleLine(base)}:`);
  const rows = fileLines(review);
  const files: Diffs["files"] = [];
  for (const [index, file] of review.files.entries()) {
    const row = rows[index]?.text ?? "";
    const { hunks, notes, amendable } = review.diff(file);
    if (file.action === "delete" && file.contents.length > 0) notes.push(`With ${listSome(contentsNamed(file), 40)}`);
    const respaced = respacedLines(hunks);
    if (respaced.length > 0)
      notes.push(`Indentation or line ends change, which the diff may not mark, on line ${listSome(respaced, 20)}`);
    about.push(...[row, ...notes.map((note) => `  (${note})`)].map(visibleLine));
    if (hunks.length === 0) continue;
    files.push({
      path: file.path,
      label: labelOf(file),
      old: file.before && review.text(file, "old"),
      new: file.after && review.text(file, "new"),
      isEditable: amendable !== undefined && review.operations.at(-1)?.status === "pending",
    });
  }
  return { about: about.join("\n"), files };
}
