// What the extension and `ysfoml editor` say to each other, over Node's IPC channel. Every text that is meant for
// display has already had its invisible characters spelled out.

/** Raise this with any change that an installed extension would misread. */
export const PROTOCOL = 1;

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
}

export interface EndedView {
  id: string;
  folder: string;
  summary: string;
  status: string;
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
  files: { path: string; label: string; old?: string; new?: string; isEditable: boolean }[];
}

/** A review with the person's own choices. */
export interface Selection extends Shown {
  unticked: string[];
  amendments: { path: string; text: string }[];
}

/** What approving a selection would do. */
export interface Preview {
  digest: string;
  summary: string;
  /** The labels of the rows that stay out: those unticked, and those that cannot do without them. */
  leftOut: string[];
  edited: string[];
}

export interface Outcome {
  isAsWanted: boolean;
  message: string;
  /** An undo that has warnings of its own, and now waits like any other change. */
  waiting?: string;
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
  change(input: { id: string }): ChangeView;
  diffs(input: Shown): Diffs;
  preview(input: Selection): Preview;
  /** `digest` is the preview's. */
  approve(input: Selection): Outcome;
  reject(input: Shown & { reason: string }): Outcome;
  undo(input: Shown): Outcome;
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
