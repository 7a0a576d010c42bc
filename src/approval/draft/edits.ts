// What each edit of a draft does to the stored marks.
import { Refusal } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { requireEncoding } from "../../formats/text/encoding.ts";
import { randomId } from "../operation.ts";
import { excerptOf, MOST_COMMENTS } from "../review/comments.ts";
import type { FileChange } from "../review/files.ts";
import { type HunkRange, rangeOf, sameRange } from "../review/hunks.ts";
import type { Review } from "../review/review.ts";
import { editorText } from "../review/splice.ts";
import type { DraftEdit } from "./draft.ts";
import { type Fitted, hashIn, type Unfitted } from "./fit.ts";
import { type AmendMark, type CommentMark, type Mark, type MarkedRow, withoutOperations } from "./marks.ts";
import { anchorOf, applySplices, followLine, linesOf, type Splice, splicesBetween } from "./splices.ts";

type Edit<Kind extends DraftEdit["kind"]> = Extract<DraftEdit, { kind: Kind }>;

/** Returns the marks to store. One with no rows is to be deleted. */
export function applyEdit(fitted: Fitted, edit: DraftEdit): Mark[] {
  switch (edit.kind) {
    case "untick":
      return untick(fitted, edit.paths);
    case "tick":
      return tick(fitted, edit.paths);
    case "hunk":
      return tickHunk(fitted, edit);
    case "text":
      return editText(fitted, edit);
    case "discard":
      return discard(fitted, edit.path);
    case "encoding":
      return chooseEncoding(fitted, edit);
    case "comment":
      return [comment(fitted, edit)];
    case "removeComment":
      return fitted.marks.filter(({ kind, id }) => kind === "comment" && id === edit.id).map(removed);
    case "reason":
      return giveReason(fitted, edit.text);
    case "acknowledge":
      return fitted.misfits.filter(({ mark }) => edit.ids.includes(mark.id)).map(acknowledged);
  }
}

const removed = (mark: Mark): Mark => ({ ...mark, rows: [] });

function newMark({ review: { ids, digest } }: Fitted, rows: MarkedRow[]): Pick<Mark, "id" | "on" | "rows"> {
  return { id: randomId("mark"), on: { ids, digest }, rows };
}

function requireRow({ lineage }: Fitted, path: string): MarkedRow {
  if (lineage.at(path).length > 0) return lineage.describe(path);
  throw new Refusal(`${quote(path)} is not one of this operation's files. Load it again.`);
}

function requireText(fitted: Fitted, path: string, side: "old" | "new"): { file: FileChange; lines: string[] } {
  const file = fitted.fileAt(path, side);
  const lines = file && fitted.linesOf(file, side);
  if (file && lines) return { file, lines };
  throw new Refusal(`${quote(path)} is not a text file of this operation, or is too large to mark up.`);
}

/** A path that is already left out for another reason gets a mark of its own, which outlasts that reason. */
function untick(fitted: Fitted, paths: readonly string[]): Mark[] {
  const rows = [...new Set(paths)].map((path) => requireRow(fitted, path));
  return rows.length > 0 ? [{ kind: "untick", ...newMark(fitted, rows) }] : [];
}

/** Those of `unticked` that force none of `ticked` out. It bisects, since there may be thousands. */
function harmless(review: Review, unticked: string[], ticked: ReadonlySet<string>): string[] {
  if (unticked.length === 0 || !review.without(unticked).leftOut.some(({ path }) => ticked.has(path))) return unticked;
  if (unticked.length === 1) return [];
  const half = unticked.length >> 1;
  return [unticked.slice(0, half), unticked.slice(half)].flatMap((part) => harmless(review, part, ticked));
}

/** It answers only for the operations on screen. What the person refused of any other stays refused. */
function tick(fitted: Fitted, paths: readonly string[]): Mark[] {
  const { review, unticked } = fitted;
  const ticked = new Set(paths);
  const others = [...unticked].filter((path) => !ticked.has(path));
  const staying = new Set(harmless(review, others, ticked));
  const isReleased = (path: string): boolean => !staying.has(path);
  const orphans: string[] = [];
  const marks = fitted.marks.flatMap((mark): Mark[] => {
    if (mark.kind !== "untick" || !fitted.pathsOf(mark).some(isReleased)) return [];
    const rows = mark.rows.flatMap((row) => {
      const found = fitted.pathsOf(mark, [row]);
      if (!found.some(isReleased)) return row;
      orphans.push(...found);
      return withoutOperations(row, review.ids);
    });
    return [{ ...mark, rows }];
  });
  const overridden = fitted.misfits.filter(
    ({ mark, paths }) => mark.kind === "amend" && paths.some((path) => unticked.has(path) && isReleased(path)),
  );
  const kept = [...orphans, ...overridden.flatMap((misfit) => misfit.paths)].filter((path) => staying.has(path));
  return [...marks, ...overridden.map(({ mark }) => ({ ...mark, overriddenOn: review.ids })), ...untick(fitted, kept)];
}

function acknowledged({ mark, version }: Unfitted): Mark {
  return { ...mark, acknowledged: [...(mark.acknowledged ?? []), version] };
}

type Amended = Pick<AmendMark, "splices" | "untickedHunks" | "editedOut" | "editor">;

/** Stores a file's amendment on the version that is on screen. With `keepsEarlier`, the one before it stays as a misfit. */
function amend(fitted: Fitted, path: string, amended: Amended, keepsEarlier = false): Mark[] {
  const { file, lines: proposed } = requireText(fitted, path, "new");
  const earlier = fitted.amendments.get(path);
  const { splices, untickedHunks, editedOut } = amended;
  const lines = applySplices(proposed, splices);
  const isEmpty = splices.length + untickedHunks.length + editedOut.length === 0;
  const row = requireRow(fitted, path);
  const mark: AmendMark = {
    kind: "amend",
    ...newMark(fitted, isEmpty ? [] : [row]),
    ...amended,
    revision: randomId("edit"),
    version: fitted.versionOf(file, "new"),
    old: hashIn(file.before),
    reverts: fitted.revertsOf(file, lines, untickedHunks),
    isSecret: file.secret,
  };
  const comments = moveComments(fitted, file, earlier?.lines ?? proposed, lines, splices);
  if (!earlier) return [mark, ...comments];
  if (keepsEarlier)
    return [{ ...earlier.mark, overriddenOn: fitted.review.ids, acknowledged: undefined }, mark, ...comments];
  const elsewhere = withoutShown(fitted, earlier.mark);
  return elsewhere.rows.length > 0 ? [mark, elsewhere, ...comments] : [{ ...mark, id: elsewhere.id }, ...comments];
}

/** A mark may also answer for operations that are not on screen, and stays for those. */
function withoutShown({ review }: Fitted, mark: Mark): Mark {
  return { ...mark, rows: mark.rows.flatMap((row) => withoutOperations(row, review.ids)) };
}

/** Keeps each comment with its line as the text goes from `was` to `is`, which `splices` make of the proposal. */
function moveComments(fitted: Fitted, file: FileChange, was: string[], is: string[], splices: Splice[]): Mark[] {
  const edit = splicesBetween(was, is);
  return fitted.comments.flatMap(({ mark, anchor, index, isGone, ...comment }): Mark[] => {
    if (comment.file?.path !== file.path || mark.side === "old" || !anchor || isGone) return [];
    const followed = followLine(index, edit);
    const isDeleted = followed.fate === "gone";
    const moved = isDeleted ? anchor : anchorOf(followed.index, splices);
    if (!isDeleted && moved.index === anchor.index && moved.offset === anchor.offset) return [];
    const { on, rows } = newMark(fitted, [requireRow(fitted, file.path)]);
    return [{ ...mark, on, rows, version: fitted.versionOf(file, "new"), anchor: moved, isGone: isDeleted }];
  });
}

function tickHunk(fitted: Fitted, { path, range, isTicked }: Edit<"hunk">): Mark[] {
  const { splices = [], untickedHunks = [], lines, mark } = fitted.amendments.get(path) ?? {};
  const { file } = requireText(fitted, path, "new");
  if (!fitted.hunksOf(file, splices.length > 0 ? lines : undefined).some((hunk) => sameRange(rangeOf(hunk), range)))
    throw new Refusal(`${quote(path)} has no such hunk any more. Look at it again.`);
  const others = untickedHunks.filter((each) => !sameRange(each, range));
  const hunks = isTicked ? others : [...others, range];
  return amend(fitted, path, { splices, untickedHunks: hunks, editedOut: mark?.editedOut ?? [] });
}

function editText(fitted: Fitted, { path, text, editor, basedOn }: Edit<"text">): Mark[] {
  const earlier = fitted.amendments.get(path)?.mark;
  const isUnseen = editor !== undefined && earlier && earlier.editor !== editor && earlier.revision !== basedOn;
  const splices = splicesBetween(requireText(fitted, path, "new").lines, linesOf(editorText(text)));
  // A version that no longer fitted, and that the person now takes back, is no misfit any more.
  const restored = fitted.misfits.flatMap(({ mark, paths }) =>
    mark.kind === "amend" && mark.id === editor && paths.includes(path) ? mark : [],
  );
  const editedOut = [earlier ?? [], restored].flat().flatMap((mark) => [...mark.editedOut, ...mark.untickedHunks]);
  const marks = amend(fitted, path, { splices, untickedHunks: [], editedOut, editor }, isUnseen);
  return [...marks, ...restored.map((mark) => withoutShown(fitted, mark))];
}

function overlaps(one: HunkRange, other: HunkRange): boolean {
  return one.oldStart <= other.oldStart + other.oldLines && other.oldStart <= one.oldStart + one.oldLines;
}

function discard(fitted: Fitted, path: string): Mark[] {
  const earlier = fitted.amendments.get(path);
  if (!earlier) return [];
  const refused = [...earlier.mark.editedOut, ...earlier.untickedHunks];
  const hunks = refused.length > 0 ? fitted.hunksOf(earlier.file).map(rangeOf) : [];
  const untickedHunks = hunks.filter((range) => refused.some((each) => overlaps(each, range)));
  return amend(fitted, path, { splices: [], untickedHunks, editedOut: [] });
}

function chooseEncoding(fitted: Fitted, { path, encoding }: Edit<"encoding">): Mark[] {
  if (fitted.amendments.get(path)?.splices.length)
    throw new Refusal(`You have edited ${quote(path)} in its present encoding. Discard that edit first.`);
  const earlier = fitted.marks.filter((mark) => mark.kind === "encoding" && fitted.pathsOf(mark).includes(path));
  const row = requireRow(fitted, path);
  const chosen: Mark[] = encoding
    ? [{ kind: "encoding", ...newMark(fitted, [row]), encoding: requireEncoding(encoding) }]
    : [];
  return [...chosen, ...earlier.map(removed)];
}

function comment(fitted: Fitted, { id, path, side, line, text }: Edit<"comment">): CommentMark {
  const earlier = fitted.comments.find(({ mark }) => mark.id === id)?.mark;
  if (earlier) return { ...earlier, text };
  if (fitted.comments.length >= MOST_COMMENTS) throw new Refusal(`A review takes ${MOST_COMMENTS} comments.`);
  const { file, lines: proposed } = requireText(fitted, path, side);
  const { lines = proposed, splices = [] } = (side === "new" && fitted.amendments.get(path)) || {};
  return {
    kind: "comment",
    ...newMark(fitted, [requireRow(fitted, path)]),
    id,
    side,
    text,
    excerpt: excerptOf(lines[line - 1] ?? ""),
    anchor: anchorOf(line - 1, splices),
    version: fitted.versionOf(file, side),
    isSecret: file.secret,
  };
}

function giveReason(fitted: Fitted, text: string): Mark[] {
  const row: MarkedRow = { path: "", subjects: fitted.review.ids.map((id) => [id, ""]) };
  const earlier = fitted.marks.filter(({ kind }) => kind === "reason");
  const mark = newMark(fitted, text === "" ? [] : [row]);
  return [{ kind: "reason", ...mark, id: earlier[0]?.id ?? mark.id, text }, ...earlier.slice(1).map(removed)];
}
