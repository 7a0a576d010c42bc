// The person's draft as a review's parts see it: what is stored, with the edits that are still on their way.
import { useEffect, useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { ReviewView } from "../../../approval/api/views.ts";
import type { Draft, DraftEdit } from "../../../approval/draft/draft.ts";
import { sameRange } from "../../../approval/review/hunks.ts";
import { useContainer } from "../base/live.ts";
import { saverOf } from "./saver.ts";

export interface Markup extends Omit<Draft, "leftOut"> {
  leftOut: ReadonlySet<string>;
  /** The edits that the server has not answered yet. */
  unsaved: readonly DraftEdit[];
  edit(...edits: DraftEdit[]): void;
  marksElsewhere: number;
  /** Resolves once every edit has been saved. */
  save(): Promise<void>;
  /** For a decision. If saving the last words brings other marks to light, it is the revision from before, and is refused. */
  revisionSeen(): Promise<string>;
}

/** Names a comment, or an open editor. A card's frame has no `crypto.randomUUID`. */
export function newId(): string {
  return crypto.getRandomValues(new Uint32Array(3)).join("-").padStart(8, "0");
}

/** Shows an edit at once, as far as its result is plain. The server's answer then takes its place. */
function foresee(draft: Draft, edit: DraftEdit): Draft {
  const { leftOut, amendments, comments } = draft;
  switch (edit.kind) {
    case "untick":
      return { ...draft, leftOut: [...leftOut, ...edit.paths] };
    case "tick": {
      const ticked = new Set(edit.paths);
      return { ...draft, leftOut: leftOut.filter((path) => !ticked.has(path)) };
    }
    case "hunk": {
      const { path, range, isTicked } = edit;
      const own = amendments.find((each) => each.path === path);
      const others = own?.untickedHunks.filter((each) => !sameRange(each, range)) ?? [];
      const untickedHunks = isTicked ? others : [...others, range];
      const amendment = { path, revision: "", isEdited: false, ...own, untickedHunks };
      return { ...draft, amendments: [...amendments.filter((each) => each !== own), amendment] };
    }
    case "comment": {
      const { id, text } = edit;
      const isNew = !comments.some((each) => each.id === id);
      return {
        ...draft,
        comments: isNew ? [...comments, edit] : comments.map((each) => (each.id === id ? { ...each, text } : each)),
      };
    }
    case "removeComment":
      return { ...draft, comments: comments.filter(({ id }) => id !== edit.id) };
    case "reason":
      return { ...draft, reason: edit.text };
    default:
      return draft;
  }
}

const choicesIn = ({ leftOut, amendments }: Draft): string => JSON.stringify([leftOut, amendments]);

/** `stored` is the draft that came with the review. Without it, the review is only shown. */
export function useMarkup(review: ReviewView, stored: Draft | undefined): Markup | undefined {
  const { notify, records } = useContainer();
  const [, redraw] = useState({});
  const saver = useMemo(() => {
    const found = stored && saverOf(review);
    if (found && found.unsaved.length === 0) found.saved = stored;
    return found;
  }, [review.digest, stored === undefined]);
  useLayoutEffect(() => {
    if (!saver) return;
    saver.listener = (refusal) => {
      if (refusal) notify({ text: refusal, tone: "bad" });
      redraw({});
    };
  }, [saver]);
  useEffect(() => saver?.reload(), [saver, records]);
  if (!saver) return undefined;
  const draft = saver.unsaved.reduce(foresee, saver.saved);
  return {
    ...draft,
    leftOut: new Set(draft.leftOut),
    unsaved: [...saver.unsaved],
    edit: (...edits) => {
      for (const edit of edits) saver.add(edit);
    },
    marksElsewhere: saver.marksElsewhere,
    save: () => saver.flush(),
    async revisionSeen() {
      await saver.flush();
      return (choicesIn(saver.saved) === choicesIn(draft) ? saver.saved : draft).revision;
    },
  };
}
