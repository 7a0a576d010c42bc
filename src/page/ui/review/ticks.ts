import { useRef, useState } from "preact/hooks";
import { explain } from "../../../common/errors.ts";
import type { ReviewView } from "../../http/views.ts";
import { call } from "../base/api.ts";
import { useShell } from "../base/live.ts";

interface Choice {
  /** What the person unticked. */
  unticked: string[];
  /** That, and what cannot do without it. */
  leftOut: Set<string>;
}

export interface Ticks extends Choice {
  /** The server has not yet said which other files the last tick affects. */
  isBusy: boolean;
  toggle(path: string): void;
  toggleAll(): void;
}

/** By operation, so that a file stays unticked when the person looks elsewhere or the agent builds on it. */
const remembered = new Map<string, Choice>();

function recall({ ids, files }: ReviewView): Choice {
  const paths = new Set(files.map(({ path }) => path));
  const earlier = ids.flatMap((id) => remembered.get(id) ?? []);
  const still = (list: Iterable<string>): string[] => [...list].filter((path) => paths.has(path));
  return {
    unticked: still(new Set(earlier.flatMap(({ unticked }) => unticked))),
    leftOut: new Set(still(earlier.flatMap(({ leftOut }) => [...leftOut]))),
  };
}

export function useTicks(review: ReviewView): Ticks {
  const { notify } = useShell();
  const [choice, setChoice] = useState(() => recall(review));
  const [isBusy, setBusy] = useState(false);
  const turn = useRef(0);
  const { ids, digest } = review;

  const choose = async (next: Choice, ticked?: string): Promise<void> => {
    const own = ++turn.current;
    setChoice(next);
    setBusy(true);
    const settled = await call("leaveOut", { ids, digest, unticked: next.unticked, ticked }).then(
      ({ unticked, leftOut }) => ({ unticked, leftOut: new Set(leftOut) }),
      (error: unknown) => {
        notify({ text: explain(error), tone: "bad" });
        return choice;
      },
    );
    if (own !== turn.current) return;
    for (const id of ids) remembered.delete(id);
    remembered.set(ids[0] ?? "", settled);
    setChoice(settled);
    setBusy(false);
  };
  // A newer operation may have joined the review, so the server works out again what the remembered ticks leave out.
  if (turn.current === 0 && choice.unticked.length > 0) void choose(choice);

  return {
    ...choice,
    isBusy,
    toggle(path) {
      const leftOut = new Set(choice.leftOut);
      if (leftOut.delete(path))
        void choose({ unticked: choice.unticked.filter((each) => each !== path), leftOut }, path);
      else void choose({ unticked: [...choice.unticked, path], leftOut: leftOut.add(path) });
    },
    toggleAll() {
      const unticked = choice.leftOut.size > 0 ? [] : review.files.map(({ path }) => path);
      void choose({ unticked, leftOut: new Set(unticked) });
    },
  };
}

/** Whether the person has unticked a file of these operations, which "approve all" must then leave alone. */
export function hasUnticked(ids: readonly string[]): boolean {
  return ids.some((id) => remembered.get(id)?.unticked.length);
}
