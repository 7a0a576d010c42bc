// A review in the shapes that the extension draws.
import path from "node:path";
import { forPerson, outcomeOf } from "../../approval/api/outcome.ts";
import type { Draft, Misfit } from "../../approval/draft/draft.ts";
import type { Operation } from "../../approval/operation.ts";
import { describeWarning } from "../../approval/policy/warnings.ts";
import { type FileChange, kindOf, summarise } from "../../approval/review/files.ts";
import type { Hunk } from "../../approval/review/hunks.ts";
import { whyNotInEditor } from "../../approval/review/in-editor.ts";
import type { Review } from "../../approval/review/review.ts";
import { fileLines, headingLines, outputLines } from "../../approval/review/unified.ts";
import { visibleLine } from "../../common/visible.ts";
import { listSome, shorten } from "../../common/words.ts";
import type { ChangeView, Diffs, DraftView, EndedView, FileView } from "../protocol.ts";

const oneLine = (words: string): string => shorten(words.replace(/\s*\n\s*/g, " "), 500);

function labelOf(file: FileChange): string {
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

/** What was marked on a secret may quote it. */
const markedIn = ({ marked, isSecret }: Misfit): string => (isSecret ? "(It is about a secret.)" : marked);

export function draftView(draft: Draft): DraftView {
  const { revision, leftOut, reason, summary, fault } = draft;
  return {
    revision,
    leftOut,
    reason,
    summary,
    fault: fault && visibleLine(forPerson(fault)),
    amended: draft.amendments.map((each) => [each.path, each.revision]),
    encodings: JSON.stringify(draft.encodings),
    comments: draft.comments
      .filter(({ text }) => text.trim() !== "")
      .map((each) => visibleLine(`${each.path}, line ${each.line}: ${oneLine(each.text)}`)),
    misfits: draft.misfits.map((misfit) => ({
      id: misfit.id,
      text: visibleLine(`${misfit.path}: ${misfit.why}`),
      isAcknowledged: misfit.isAcknowledged,
    })),
  };
}

const isWithdrawn = ({ status, decision }: Operation): boolean => status === "rejected" && decision?.by === "agent";

/** `operations` are those of one decision. */
export function describeEnding(operations: readonly Operation[]): string {
  const last = operations.at(-1) as Operation;
  const { status, reason = "", leftOut, notes = [] } = last;
  const { title, summary } = outcomeOf(operations);
  const isOurReason = status === "stale" || status === "failed" || status === "expired";
  const parts = [
    `${isWithdrawn(last) ? "Withdrawn by the agent" : title}: ${summary}.`,
    leftOut && `Left out: ${listSome(leftOut)}.`,
    isOurReason && `${forPerson(reason)} Nothing was changed.`,
    ...notes.map(forPerson),
  ];
  return visibleLine(parts.filter(Boolean).join(" "));
}

function endingOf(operations: readonly Operation[]): ChangeView["ending"] {
  const last = operations.at(-1) as Operation;
  if (last.status === "pending") return undefined;
  const wasDecided = ["applied", "undone", "rejected"].includes(last.status) && !isWithdrawn(last);
  return { message: describeEnding(operations), wasDecided };
}

export function changeView(base: string, review: Review, draft: Draft): ChangeView {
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
    words: words.map((each) => visibleLine(oneLine(each))),
    warnings: review.warnings.filter(({ kind }) => kind !== "buildsOn").map((each) => describeWarning(each, 10)),
    files: review.files.map((file) => fileView(base, file)),
    needsPage: whyNotInEditor(review),
    draft: draftView(draft),
    ending: endingOf(operations),
  };
}

export function endedView(base: string, operation: Operation): EndedView {
  const { id, status, summary, paths, reason, undoes, undoable, endedAt = "" } = operation;
  return {
    id,
    status,
    title: isWithdrawn(operation) ? "withdrawn" : outcomeOf([operation]).title.toLowerCase(),
    targets: paths.filter((each) => !operation.leftOut?.includes(each)).map((each) => path.resolve(base, each)),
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

/** What the draft holds that the diffs do not show. */
function draftLines(draft: Draft, isPending: boolean): string[] {
  const misfits = draft.misfits.flatMap((misfit) => [
    [misfit.path, misfit.why].filter(Boolean).join(": "),
    ...markedIn(misfit)
      .split("\n")
      .map((line) => `  | ${line}`),
  ]);
  const heading = isPending ? "What you marked, and no longer fits:" : "What you had marked:";
  return misfits.length > 0 ? ["", heading, ...misfits.filter(Boolean).map(visibleLine)] : [];
}

type Editable = (index: number) => Promise<{ text: string; revision?: string }>;

/** The caller makes sure that the review holds no secret's content. */
export async function diffsOf(base: string, review: Review, draft: Draft, editable: Editable): Promise<Diffs> {
  const ending = endingOf(review.operations);
  const about = [...headingLines(review), ...outputLines(review)].map(({ text }) => text);
  if (ending) about.unshift(ending.message, "");
  about.push(...draftLines(draft, !ending), "", `In ${visibleLine(base)}:`);
  const rows = fileLines(review);
  const files: Diffs["files"] = [];
  for (const [index, file] of review.files.entries()) {
    const row = rows[index]?.text ?? "";
    await review.prepareDiff(file);
    const { hunks, notes, amendable } = review.diff(file);
    if (file.action === "delete" && file.contents.length > 0) notes.push(`With ${listSome(contentsNamed(file), 40)}`);
    const respaced = respacedLines(hunks);
    if (respaced.length > 0)
      notes.push(`Indentation or line ends change, which the diff may not mark, on line ${listSome(respaced, 20)}`);
    about.push(...[row, ...notes.map((note) => `  (${forPerson(note)})`)].map(visibleLine));
    if (hunks.length === 0) continue;
    const isEditable = amendable !== undefined && !ending;
    const { text, revision } = isEditable ? await editable(index) : { text: file.after && review.text(file, "new") };
    files.push({
      path: file.path,
      label: labelOf(file),
      old: file.before && review.text(file, "old"),
      new: text,
      revision,
      isEditable,
    });
  }
  for (const { path, text, isSecret } of draft.misfits)
    if (text !== undefined && !isSecret)
      files.push({ path, label: `As you had edited it/${visibleLine(path)}`, new: text, isEditable: false });
  return { about: about.join("\n"), files };
}
