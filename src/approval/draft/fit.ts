// Fits stored marks to the review that is on screen. What does not fit is named, and never dropped.
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { count, listSome } from "../../common/words.ts";
import { decode, evidentCharset } from "../../formats/text/encoding.ts";
import { isContentOf, readBytes } from "../../storage/content.ts";
import type { FindContent } from "../../storage/content-store.ts";
import type { Entry } from "../../workspace/disk/tree.ts";
import type { Amendment } from "../review/amend.ts";
import type { FileChange } from "../review/files.ts";
import { type Hunk, type HunkRange, rangeOf } from "../review/hunks.ts";
import type { Review } from "../review/review.ts";
import { editorText } from "../review/splice.ts";
import type { Misfit } from "./draft.ts";
import { type Lineage, lineageOf } from "./lineage.ts";
import { type AmendMark, type CommentMark, type Mark, type MarkedRow, operationsOf, type Version } from "./marks.ts";
import {
  type Anchor,
  applySplices,
  describeSplices,
  followAnchor,
  followLine,
  linesOf,
  rebaseSplices,
  type Splice,
  splicesBetween,
} from "./splices.ts";

/** Finds the contents that these operations keep. */
export type ContentsOf = (ids: readonly string[]) => FindContent;

export interface FittedAmendment {
  mark: AmendMark;
  file: FileChange;
  splices: Splice[];
  untickedHunks: HunkRange[];
  /** The file as edited, with every hunk ticked. */
  lines: string[];
}

export interface FittedComment {
  mark: CommentMark;
  /** Undefined if its file is no longer part of the review. */
  file?: FileChange;
  /** In this version. Undefined if the agent has changed its line. */
  anchor?: Anchor;
  /** Its line in the file as edited. */
  index: number;
  isGone: boolean;
}

export interface Unfitted {
  mark: AmendMark | CommentMark;
  /** The rows that its file has become. */
  paths: string[];
  /** Names what it does not fit, so that a further change is acknowledged anew. */
  version: string;
  why: string;
  isAcknowledged: boolean;
}

export const hashIn = (entry: Entry | undefined): string | undefined =>
  entry?.kind === "file" ? entry.hash : undefined;

function storedLines(contentsOf: ContentsOf, { on, version }: AmendMark | CommentMark): string[] | undefined {
  const bytes = unlessFailing(isExpected, () => {
    const content = contentsOf(on.ids)(version.hash);
    return content && readBytes(content, version.size);
  });
  const charset = bytes && isContentOf(bytes, version) && evidentCharset(bytes, version.encoding);
  return charset ? linesOf(editorText(decode(bytes, charset))) : undefined;
}

/** What a person can still read of a mark, whatever has become of its file. */
export function readMark(contentsOf: ContentsOf, mark: Mark): Omit<Misfit, "why" | "isAcknowledged"> {
  const named = { id: mark.id, path: mark.rows[0]?.path ?? "", isSecret: "version" in mark && mark.isSecret };
  if (mark.kind === "untick") {
    const paths = mark.rows.map(({ path }) => path);
    return { ...named, path: "", marked: `Unticked: ${listSome(paths, 200)}` };
  }
  if (mark.kind === "encoding") return { ...named, marked: `Read as ${mark.encoding}` };
  if (mark.kind === "reason") return { ...named, marked: mark.text };
  if (mark.kind === "comment") return { ...named, marked: `On “${mark.excerpt ?? ""}”:\n${mark.text}` };
  const { splices, untickedHunks, reverts } = mark;
  const proposed = storedLines(contentsOf, mark);
  const unticked =
    reverts.length > 0 && `Unticking ${count(untickedHunks.length, "hunk")}:\n${describeSplices(reverts)}`;
  const marked = [describeSplices(splices), unticked].filter(Boolean).join("\n");
  return { ...named, marked, text: proposed && applySplices(applySplices(proposed, splices), reverts).join("") };
}

/** The marks about one review, in the terms of its rows and lines. */
export class Fitted {
  /** With the encodings that the person chose. */
  readonly review: Review;
  readonly lineage: Lineage;
  readonly marks: readonly Mark[];
  readonly unticked = new Set<string>();
  readonly encodings = new Map<string, string>();
  readonly amendments = new Map<string, FittedAmendment>();
  readonly comments: FittedComment[] = [];
  readonly misfits: Unfitted[] = [];
  readonly contentsOf: ContentsOf;

  /** `marks` are oldest first. */
  constructor(review: Review, marks: readonly Mark[], contentsOf: ContentsOf) {
    this.marks = marks;
    this.contentsOf = contentsOf;
    this.lineage = lineageOf(review);
    for (const mark of marks) {
      if (mark.kind === "encoding") for (const path of this.pathsOf(mark)) this.encodings.set(path, mark.encoding);
      if (mark.kind === "untick") for (const path of this.pathsOf(mark)) this.unticked.add(path);
    }
    this.review = review.readAs(this.encodings);
    // The newest amendment of a file counts, and a comment's line depends on it.
    for (const mark of marks.toReversed()) if (mark.kind === "amend") this.addAmendment(mark);
    for (const mark of marks) if (mark.kind === "comment") this.addComment(mark);
  }

  get reason(): string {
    return this.marks.flatMap((mark) => (mark.kind === "reason" ? mark.text : [])).join(" ");
  }

  /** The paths of the rows that a mark, or some of its rows, are on. */
  pathsOf(mark: Mark, rows: readonly MarkedRow[] = mark.rows): string[] {
    const { lineage } = this;
    const copies = mark.kind === "untick" ? rows.flatMap((row) => lineage.copiesOf(mark, row)) : [];
    return [...new Set([...rows.flatMap((row) => lineage.find(mark, row)), ...copies].map(({ path }) => path))];
  }

  /** The row at a path that has this side as a file. */
  fileAt(path: string, side: "old" | "new"): FileChange | undefined {
    const file = this.lineage.at(path).find(({ before, after }) => (side === "old" ? before : after)?.kind === "file");
    return file && { ...file, encoding: this.encodings.get(path) ?? file.encoding };
  }

  versionOf(file: FileChange, side: "old" | "new"): Version {
    const entry = side === "old" ? file.before : file.after;
    return { hash: hashIn(entry) ?? "", size: entry?.kind === "file" ? entry.size : 0, encoding: file.encoding };
  }

  /** One side of a row as it is proposed. The new side stays at hand when the old file has changed on disk. */
  linesOf(file: FileChange, side: "old" | "new"): string[] | undefined {
    const { review } = this;
    const text =
      review.text(file, side) ?? (side === "new" ? review.text({ ...file, before: undefined }, side) : undefined);
    return text === undefined ? undefined : linesOf(text);
  }

  /** The hunks from the old file to these lines, or to the proposal. */
  hunksOf(file: FileChange, edited?: readonly string[]): Hunk[] {
    const review = edited ? this.review.amend([{ path: file.path, text: edited.join("") }]) : this.review;
    const { hunks, amendable } = review.diff(review.versionOf(file));
    return amendable === "textAndHunks" ? hunks : [];
  }

  /** What leaving out these hunks does to the edited `lines`. */
  revertsOf(file: FileChange, lines: readonly string[], hunks: readonly HunkRange[]): Splice[] {
    const old = (hunks.length > 0 && this.linesOf(file, "old")) || [];
    return hunks
      .toSorted((one, other) => one.newStart - other.newStart)
      .flatMap(({ oldStart, oldLines, newStart, newLines }) =>
        splicesBetween(
          lines.slice(newStart - 1, newStart - 1 + newLines),
          old.slice(oldStart - 1, oldStart - 1 + oldLines),
        ).map((splice) => ({ ...splice, at: splice.at + newStart - 1 })),
      );
  }

  amendmentOf(path: string): Amendment | undefined {
    const { splices = [], lines = [], untickedHunks } = this.amendments.get(path) ?? {};
    return (
      untickedHunks && {
        path,
        encoding: this.encodings.get(path),
        text: splices.length > 0 ? lines.join("") : undefined,
        untickedHunks,
      }
    );
  }

  private addAmendment(mark: AmendMark): void {
    const paths = this.pathsOf(mark);
    const file = paths.map((path) => this.fileAt(path, "new")).find(Boolean);
    const version = (file && hashIn(file.after)) ?? "";
    const isOverridden = this.isOverridden(mark);
    const isReplaced = isOverridden || (file && this.amendments.has(file.path));
    const fitted = file && !isReplaced && !this.review.effect && this.carry(mark, file);
    if (fitted) {
      this.amendments.set(file.path, fitted);
      return;
    }
    // The proposal holds what the person took out of it, so it stays unticked until they say otherwise.
    if (!isOverridden) for (const path of paths) this.unticked.add(path);
    const { effect } = this.review;
    let cause = file
      ? "The agent has changed these lines since you amended them"
      : "The agent no longer writes this file";
    if (effect) cause = `A ${effect.kind} takes this file only as it is proposed`;
    if (isReplaced) cause = "Another version of this file has taken the place of this one";
    const why = `${cause}${paths.length > 0 && !isOverridden ? ", so it has been unticked" : ""}.`;
    const isAcknowledged = mark.acknowledged?.some((each) => isOverridden || each === version) ?? false;
    this.misfits.push({ mark, paths, version, why, isAcknowledged });
  }

  /** A tick on one review does not answer for an operation that the mark is about and that review lacked. */
  private isOverridden(mark: AmendMark): boolean {
    const [{ ids }, { overriddenOn = [] }] = [this.review, mark];
    const shown = [...operationsOf(mark)].filter((id) => ids.includes(id));
    return ids.includes(overriddenOn.at(-1) ?? "") && shown.every((id) => overriddenOn.includes(id));
  }

  private carry(mark: AmendMark, file: FileChange): FittedAmendment | undefined {
    const { untickedHunks, editedOut } = mark;
    const proposed = this.linesOf(file, "new");
    const hasSameOld = mark.old === hashIn(file.before);
    if (!proposed || (editedOut.length > 0 && !hasSameOld)) return undefined;
    if (hasSameOld && mark.version.hash === hashIn(file.after) && mark.version.encoding === file.encoding)
      return { mark, file, splices: mark.splices, untickedHunks, lines: applySplices(proposed, mark.splices) };

    const earlier = storedLines(this.contentsOf, mark);
    const splices = earlier && rebaseSplices(mark.splices, splicesBetween(earlier, proposed));
    if (!splices) return undefined;
    const lines = applySplices(proposed, splices);
    if (untickedHunks.length === 0) return { mark, file, splices, untickedHunks, lines };

    // A hunk is the same one if it starts at the same line of the text, and leaving it out does the same.
    const moved = splicesBetween(applySplices(earlier, mark.splices), lines);
    const starts = new Set(untickedHunks.map(({ newStart }) => followLine(newStart - 1, moved).index + 1));
    const hunks = unlessFailing(isExpected, () => this.hunksOf(file, lines)) ?? [];
    const carried = hunks.map(rangeOf).filter(({ newStart }) => starts.has(newStart));
    const effectOf = (reverts: Splice[]): string =>
      JSON.stringify(reverts.map(({ removed, added }) => [removed, added]));
    const isSame = effectOf(this.revertsOf(file, lines, carried)) === effectOf(mark.reverts);
    return isSame ? { mark, file, splices, untickedHunks: carried, lines } : undefined;
  }

  private addComment(mark: CommentMark): void {
    const paths = this.pathsOf(mark);
    const file = paths.map((path) => this.fileAt(path, mark.side)).find(Boolean);
    const anchor = file && this.carryAnchor(mark, file);
    const splices = (file && mark.side === "new" && this.amendments.get(file.path)?.splices) || [];
    const { index, fate } = followAnchor(anchor ?? mark.anchor, anchor ? splices : []);
    const isBack = mark.anchor.offset === undefined && fate === "kept";
    const isGone = !anchor || fate === "gone" || (mark.isGone === true && !isBack);
    this.comments.push({ mark, file, anchor, index, isGone });
    const isLost = !anchor || (isGone && !mark.isGone && anchor.offset !== undefined);
    if (!isLost || mark.text.trim() === "") return;
    const version = file ? this.versionOf(file, mark.side).hash : "";
    const why = "The line of this comment is no longer there. The comment is still sent.";
    this.misfits.push({ mark, paths, version, why, isAcknowledged: mark.acknowledged !== undefined });
  }

  private carryAnchor(mark: CommentMark, file: FileChange): Anchor | undefined {
    const { anchor, side, version } = mark;
    if (version.hash === this.versionOf(file, side).hash) return anchor;
    const [earlier, lines] = [storedLines(this.contentsOf, mark), this.linesOf(file, side)];
    const followed = earlier && lines && followLine(anchor.index, splicesBetween(earlier, lines));
    return followed?.fate === "kept" ? { ...anchor, index: followed.index } : undefined;
  }
}
