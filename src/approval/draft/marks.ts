// A draft as it is stored: one record of the log for each mark. A mark is tied to the operations that touch its file, and
// not to a review, since the same operation is shown alone, with those that it builds on, and with later ones.
import type { Comment } from "../operation.ts";
import type { HunkRange } from "../review/hunks.ts";
import type { Kind, Log } from "../state/log.ts";
import type { Anchor, Splice } from "./splices.ts";

/** An operation that touches a file, and the path that the file has just after it. */
export type Subject = [operation: string, path: string];

/** A row of the review on which a mark was made. */
export interface MarkedRow {
  path: string;
  subjects: Subject[];
  /** The hash of what it writes. */
  writes?: string;
}

/** One side of a file, as it was when it was marked. */
export interface Version {
  hash: string;
  size: number;
  encoding?: string;
}

interface Marked {
  id: string;
  /** The review on which it was made. */
  on: { ids: string[]; digest: string };
  rows: MarkedRow[];
}

/** A mark on a file's content, which a later version may not fit. */
interface OnContent extends Marked {
  version: Version;
  isSecret?: boolean;
  /** The hashes of the versions on which the person has been told that it does not fit. */
  acknowledged?: string[];
}

export interface UntickMark extends Marked {
  kind: "untick";
}

export interface AmendMark extends OnContent {
  kind: "amend";
  revision: string;
  /** The hash of the file's old side, in which hunks are counted. */
  old?: string;
  splices: Splice[];
  untickedHunks: HunkRange[];
  /** What unticking them does to the edited text, so that it can be read once the old file is gone. */
  reverts: Splice[];
  /** Hunks that were unticked when an edit began. The edit leaves them out, and discarding it unticks them again. */
  editedOut: HunkRange[];
  editor?: string;
  /** The ids of a review that it does not fit, and on which the person has ticked or amended the file all the same. */
  overriddenOn?: string[];
}

export interface CommentMark extends OnContent, Pick<Comment, "side" | "text" | "excerpt"> {
  kind: "comment";
  anchor: Anchor;
  /** The person has deleted its line. */
  isGone?: boolean;
}

export interface EncodingMark extends Marked {
  kind: "encoding";
  encoding: string;
}

/** Its one row has no path, and every operation of its review as a subject. */
export interface ReasonMark extends Marked {
  kind: "reason";
  text: string;
}

export type Mark = UntickMark | AmendMark | CommentMark | EncodingMark | ReasonMark;

export const MARKS: Kind<Mark> = { name: "draft" };

export function operationsOf({ rows }: Mark): Set<string> {
  return new Set(rows.flatMap(({ subjects }) => subjects.map(([operation]) => operation)));
}

export function isAbout({ rows }: Mark, ids: readonly string[]): boolean {
  return rows.some(({ subjects }) => subjects.some(([operation]) => ids.includes(operation)));
}

/** The row, if it still concerns any operation but these. */
export function withoutOperations(row: MarkedRow, ids: readonly string[]): MarkedRow[] {
  const subjects = row.subjects.filter(([operation]) => !ids.includes(operation));
  return subjects.length > 0 ? [{ ...row, subjects }] : [];
}

/** Whether the person has unticked or amended anything of these operations. */
export function hasRefusals(log: Log, ids: readonly string[]): boolean {
  return log
    .table(MARKS)
    .all()
    .some((mark) => (mark.kind === "untick" || mark.kind === "amend") && isAbout(mark, ids));
}
