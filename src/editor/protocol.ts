// What the extension and `ysfoml editor` say to each other, over Node's IPC channel. Every text that is meant for
// display has already had its invisible characters spelled out.
import type { DraftEdit } from "../approval/draft/draft.ts";

export type { DraftEdit };

/** Raise this with any change that an installed extension would misread. */
export const PROTOCOL = 2;

/** Names a review, and the version of it that the editor has. */
export interface Shown {
  ids: string[];
  digest: string;
}

/** One row of a review. */
export interface FileView {
  /** As decisions name it. */
  path: string;
  label: string;
  /** Such as "create" or "move from a.txt". */
  action: string;
  /** The absolute paths that it touches. */
  targets: string[];
}

/** What the person has marked, here or anywhere else. */
export interface DraftView {
  revision: string;
  /** The paths of the rows that stay out. */
  leftOut: string[];
  /** For each file whose new side the person has changed, the revision of that. */
  amended: [path: string, revision: string][];
  /** The encodings that they chose, in which the files are shown. */
  encodings: string;
  comments: string[];
  /** As it was typed, since it is edited again. */
  reason: string;
  /** What no longer fits. Once the change has ended, all that no decision took. */
  misfits: { id: string; text: string; isAcknowledged: boolean }[];
  /** What approving it would do. Undefined if nothing is left. */
  summary?: string;
  /** Why it cannot be approved as it is marked. */
  fault?: string;
}

/** A pending change, or one that has ended. */
export interface ChangeView extends Shown {
  id: string;
  folder: string;
  summary: string;
  author: string;
  level: string;
  /** The author's own words. */
  words: string[];
  warnings: string[];
  files: FileView[];
  /** Why the editor cannot show it, if it cannot. */
  needsPage?: string;
  draft: DraftView;
  /** How it ended, if it has. `wasDecided` is false if it went stale, failed, expired or was withdrawn. */
  ending?: { message: string; wasDecided: boolean };
}

export interface EndedView {
  id: string;
  folder: string;
  summary: string;
  status: string;
  /** Such as "applied in part". */
  title: string;
  /** The absolute paths that it changed, or the first few. */
  targets: string[];
  endedAt: string;
  /** What it came to, such as why it was rejected. */
  details: string;
  isUndoable: boolean;
}

export interface Overview {
  pending: ChangeView[];
  recent: EndedView[];
  /** One sentence for each folder whose work could not be listed. */
  problems: string[];
}

/** What goes into the diff editor. */
export interface Diffs {
  /** Everything that the diffs themselves do not show: warnings, the agent's words, moves, modes. */
  about: string;
  /** `new` is as the person has amended it, and `revision` is that of their amendment. */
  files: { path: string; label: string; old?: string; new?: string; revision?: string; isEditable: boolean }[];
}

/** `draft` is the revision of the draft that the person was asked about. */
export interface Decision extends Shown {
  draft: string;
}

export interface Outcome {
  isAsWanted: boolean;
  message: string;
  /** An undo that has warnings of its own, and now waits like any other change. */
  waiting?: string;
}

export interface CheckView {
  name: string;
  text: string;
  isRunning: boolean;
  /** It has passed on exactly these files. */
  isGood: boolean;
}

export interface VersionView {
  point: string;
  time: string;
  label: string;
}

/** A file, by its absolute path, at a point of the timeline. */
export interface FileAt {
  file: string;
  point: string;
}

export interface WindowView {
  /** The editor's name, such as "Cursor". */
  name: string;
  folders: string[];
  isRemote: boolean;
  focusedAt: number;
}

export interface Calls {
  hello(input: { protocol: number }): undefined;
  window(input: WindowView): undefined;
  overview(input: undefined): Overview;
  change(input: { ids: string[] }): ChangeView;
  diffs(input: Shown): Diffs;
  /** It also starts those that run for every review. */
  checks(input: Shown): CheckView[];
  runCheck(input: Shown & { name: string }): undefined;
  stopCheck(input: Shown & { name: string }): undefined;
  checkOutput(input: Shown & { name: string }): string;
  mark(input: Shown & { edits: DraftEdit[] }): DraftView;
  approve(input: Decision): Outcome;
  reject(input: Decision): Outcome;
  undo(input: Shown): Outcome;
  /** Newest first. */
  versions(input: { file: string }): VersionView[];
  /** There is no `text` if the file did not exist then. */
  version(input: FileAt): { text?: string };
  /** Queues the restore, and gives its id. */
  restore(input: FileAt): string;
  /** Whoever opens this link can approve anything, so it goes to a browser and nowhere else. */
  pageLink(input: { id?: string }): string;
}

export type Input<Name extends keyof Calls> = Parameters<Calls[Name]>[0];
export type Output<Name extends keyof Calls> = ReturnType<Calls[Name]>;

export interface Request {
  number: number;
  call: keyof Calls;
  input: unknown;
}

/** `changed` means that the overview is out of date; `show` is the agent asking for a decision. */
export type Notice = { event: "changed" } | { event: "show"; id: string };
export type Message = Notice | { number: number; output?: unknown; error?: string };
