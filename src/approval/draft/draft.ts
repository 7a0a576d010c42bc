// A person's draft as every screen sees it, and the edits that they make to it. The page shares this file.
import type { Comment } from "../operation.ts";
import type { HunkRange } from "../review/hunks.ts";

/** What a person has marked in one review. Its paths are those of that review's rows. */
export interface Draft {
  /** A decision carries this, and is refused if the draft has changed since. It is empty while nothing is marked. */
  revision: string;
  /** The rows that stay out: those that were unticked, and those that cannot do without them. */
  leftOut: string[];
  amendments: DraftAmendment[];
  comments: DraftComment[];
  /** Why they reject it, or a note with their approval. */
  reason: string;
  /** The encodings that they chose in place of a guess. */
  encodings: { path: string; encoding: string }[];
  /** What they marked on another version, and does not fit this one. All must be acknowledged before an approval. */
  misfits: Misfit[];
  /** What approving it would do, such as "create 2 files". Undefined if nothing is left. */
  summary?: string;
  /** Why the amendments cannot be applied. */
  fault?: string;
}

export const NO_DRAFT: Draft = {
  revision: "",
  leftOut: [],
  amendments: [],
  comments: [],
  reason: "",
  encodings: [],
  misfits: [],
};

/** The calls `diff` and `editable` give its text. */
export interface DraftAmendment {
  path: string;
  /** Changes with every edit of this file. */
  revision: string;
  isEdited: boolean;
  /** Changes whenever the edited text does. */
  textHash?: string;
  /** In the diff from the old file to the text as edited. */
  untickedHunks: HunkRange[];
}

/** On the new side, `line` counts in the text as edited, with every hunk ticked. */
export interface DraftComment extends Comment {
  /** Chosen by whoever writes the comment. */
  id: string;
}

export interface Misfit {
  id: string;
  path: string;
  /** A sentence for the person, on what no longer fits and what was done about it. */
  why: string;
  /** What they had marked: a comment's words, or the lines of an edit, each starting with `-` or `+`. */
  marked: string;
  /** The whole file as they had edited it, while the version that they edited is still kept. */
  text?: string;
  isAcknowledged: boolean;
  /** It quotes a secret, so only the page may show it. */
  isSecret?: boolean;
}

/** Edits are sent, and never a whole draft, so that two screens cannot overwrite each other's marks. */
export type DraftEdit =
  | { kind: "untick" | "tick"; paths: string[] }
  | { kind: "hunk"; path: string; range: HunkRange; isTicked: boolean }
  /**
   * The whole file, edited from what `editable` gave. `editor` names one open editor, and `basedOn` is the revision that
   * it was opened on. What another editor has saved since is then kept, as a misfit. To take a misfit's text back,
   * give its id as `editor`.
   */
  | { kind: "text"; path: string; text: string; editor?: string; basedOn?: string }
  /** Drops the edited text. Hunks that were unticked stay so. */
  | { kind: "discard"; path: string }
  | { kind: "encoding"; path: string; encoding?: string }
  /** Adds a comment, or changes the words of the one with this id. */
  | { kind: "comment"; id: string; path: string; side: Comment["side"]; line: number; text: string }
  | { kind: "removeComment"; id: string }
  | { kind: "reason"; text: string }
  | { kind: "acknowledge"; ids: string[] };
