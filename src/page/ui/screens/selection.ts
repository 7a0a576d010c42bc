import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { groupOf, type Overview } from "../base/api.ts";
import { hasBeenSeen } from "../base/attention.ts";

/** An ended operation stays on screen this long, so that an agent cannot swap in another just before a click. */
const LINGER_MS = 5000;

export interface Selection {
  /** The operations that the queue has on screen. */
  shown: string[] | undefined;
  select(ids: string[] | undefined): void;
  /** Goes to the group that now stands at this place in the queue, or else the first. */
  moveOn(position: number): void;
  /** What is shown has turned out to have ended. */
  noteEnd(): void;
  /** Whether the person may be reading what is shown, so that only they may replace it. */
  isHeld(): boolean;
}

export function useSelection(overview: Overview | undefined, wanted: string | undefined): Selection {
  const [choice, setChoice] = useState<string[] | number | undefined>();
  const endedAt = useRef<number | undefined>(undefined);
  const groups = overview?.groups;
  const unchosen = typeof choice === "number" ? groups?.[choice] : groupOf(overview, wanted);
  const shown = Array.isArray(choice) ? choice : (unchosen ?? groups?.[0]);

  useLayoutEffect(() => {
    endedAt.current = undefined;
    if (shown) setChoice(shown);
  }, [shown?.join()]);
  // Until the person has seen it, what is shown follows the queue.
  useLayoutEffect(() => {
    if (!Array.isArray(choice)) return;
    const current = choice.map((id) => groupOf(overview, id)).find(Boolean);
    if (current ? !hasBeenSeen(choice) : document.hidden) setChoice(current ?? 0);
  }, [groups]);
  useLayoutEffect(() => void (typeof choice === "number" && shown && setChoice(shown)), [choice]);

  return {
    shown,
    select: setChoice,
    moveOn: setChoice,
    noteEnd() {
      endedAt.current = Date.now();
    },
    isHeld: () => shown !== undefined && hasBeenSeen(shown) && Date.now() - (endedAt.current ?? Date.now()) < LINGER_MS,
  };
}
