import type { ComponentChildren, VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { ReviewView } from "../../../approval/api/views.ts";
import type { Draft } from "../../../approval/draft/draft.ts";
import type { Operation } from "../../../approval/operation.ts";
import { call } from "../base/api.ts";
import { Button, Waiting } from "../base/controls.tsx";
import { useAction, useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Changes } from "./changes.tsx";
import { Checks } from "./checks.tsx";
import { Decide } from "./decide.tsx";
import { Effect, Output } from "./effect.tsx";
import { Heading } from "./heading.tsx";
import { useMarkup } from "./markup.ts";
import { LeftOver } from "./misfits.tsx";
import { Outcome } from "./outcome.tsx";
import { allSaved } from "./saver.ts";

function Running({ id }: { id: string }): VNode {
  const [isBusy, act] = useAction();
  return (
    <div class="bar extremelyHigh">
      <p class="grow">Approved, and running.</p>
      <Button isOff={isBusy} onClick={() => act(() => call("cancel", { id }))}>
        Stop
      </Button>
    </div>
  );
}

interface BodyProps {
  review: ReviewView;
  draft?: Draft;
  onDecided?(operations: Operation[]): Promise<void>;
}

/** With no `draft` and `onDecided` it is only shown, as a preview is. */
export function ReviewBody({ review, draft, onDecided }: BodyProps): VNode {
  const operation = review.operations.at(-1) as Operation;
  const { id, status, running, run } = operation;
  const markup = useMarkup(review, onDecided && status === "pending" && !running ? draft : undefined);
  // A command takes its files whole, so it has ticks only to take back what was marked before it was proposed.
  const takesMarks =
    !review.effect || Boolean(markup && markup.leftOut.size + markup.comments.length + markup.misfits.length);
  const earlier = review.operations.flatMap(({ follows }) => follows ?? []);
  return (
    <>
      <Heading review={review} />
      {status !== "pending" && <Outcome operation={operation} />}
      {status !== "pending" && draft && <LeftOver misfits={draft.misfits} />}
      {earlier.map((other) => (
        <Output key={other} id={other} title="Output of the step before" />
      ))}
      {(running || run) && <Output key={id} id={id} title="Output" />}
      {review.effect && <Effect effect={review.effect} />}
      {markup && <Checks review={review} markup={markup} />}
      <div class="grow">
        <Changes
          key={review.digest + (status === "pending")}
          review={review}
          markup={takesMarks ? markup : undefined}
        />
      </div>
      {markup && onDecided && <Decide key={review.digest} review={review} markup={markup} onDecided={onDecided} />}
      {status === "pending" && running && <Running id={id} />}
    </>
  );
}

interface Props {
  /** Give the pane a `key` too, so that one review is never on screen under another's name. */
  ids: string[];
  /** The person has decided it here. */
  onDecided?(operations: Operation[]): void;
  /** It is found to have ended, here or anywhere else. */
  onEnded?(operation: Operation): void;
  /** Shown in place of the deciding bar once it has ended. */
  whenEnded?: ComponentChildren;
}

/** Shows these operations and follows their status. Newer operations that build on them are never added. */
export function ReviewPane({ ids, onDecided, onEnded, whenEnded }: Props): VNode {
  const { overview, refresh } = useShell();
  const [decisions, setDecisions] = useState(0);
  // What is pending may be merged, or lose what it builds on, whenever the queue changes.
  const queue = overview.operations.some(({ id }) => ids.includes(id)) && overview;
  const { value, error } = useLoaded(
    () => allSaved().then(() => call("review", { ids })),
    useMemo(() => ({}), [decisions, queue]),
  );
  const ended = value?.operation.status === "pending" ? undefined : value?.operation;
  useEffect(() => void (ended && onEnded?.(ended)), [ended?.status]);
  if (!value) return <Waiting error={error} />;

  const { operation, review, draft } = value;
  const decided = async (outcome: Operation[]): Promise<void> => {
    await refresh();
    setDecisions(decisions + 1);
    onDecided?.(outcome);
  };
  return (
    <div class={`review ${ended ? "" : (review ?? operation).level}`}>
      {review ? (
        <ReviewBody review={review} draft={draft} onDecided={decided} />
      ) : (
        <>
          <Heading review={{ ...operation, operations: [operation], warnings: [] }} />
          <Outcome operation={operation} />
          <LeftOver misfits={draft.misfits} />
          <p class="callout">History no longer holds its diff.</p>
        </>
      )}
      {ended && whenEnded}
    </div>
  );
}
