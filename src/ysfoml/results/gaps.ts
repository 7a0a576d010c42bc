// The notes that say what a walk or a search did not look into, so that nothing is missed quietly.
import { count, listSome, quote, shorten } from "../../common/words.ts";
import type { Walk } from "../../workspace/search/walk.ts";
import type { Budget } from "./budget.ts";

export const TIMED_OUT = "[Partial: the time limit was reached. Name a smaller folder.]";

const NOTES_ROOM = 500;

export function somePaths(paths: readonly string[]): string {
  const first = paths.slice(0, 3).map((path) => quote(shorten(path || ".", 40)));
  return listSome(first, 3, paths.length);
}

export function gapNotes({ links, unreadable }: Pick<Walk, "links" | "unreadable">): string[] {
  const noun = links.length > 1 ? "links" : "link";
  return [
    ...(links.length > 0 ? [`[Did not follow the ${noun} ${somePaths(links)}. Name one to look into it.]`] : []),
    ...(unreadable.length > 0 ? [`[Could not read ${somePaths(unreadable)}.]`] : []),
  ];
}

/** Sets room aside for what a walk left out, which is known only after it. In a small result the notes are brief. */
export function reserveWalkNotes(budget: Budget): (walk: Walk, more?: string) => string[] {
  const room = Math.max(TIMED_OUT.length, Math.min(NOTES_ROOM, budget.left / 4));
  budget.left -= Math.ceil(room);
  return (walk, more) => {
    const notes = [...(more ? [more] : []), ...walkNotes(walk)];
    if (budget.measure(notes.join("\n")) <= room) return notes;
    return [walk.timedOut ? TIMED_OUT : "[Links, ignored or unreadable paths were left out.]"];
  };
}

function walkNotes(walk: Walk): string[] {
  const left = [
    ...(walk.notEntered.length > 0 ? [`did not enter ${somePaths(walk.notEntered)}`] : []),
    ...(walk.ignoredFiles > 0 ? [`left out ${count(walk.ignoredFiles, "git-ignored file")}`] : []),
  ];
  return [
    ...(left.length > 0 ? [`[This ${left.join(" and ")}. all:true includes everything but .git.]`] : []),
    ...gapNotes(walk),
    ...(walk.timedOut ? [TIMED_OUT] : []),
  ];
}
