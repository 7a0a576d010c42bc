import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ReviewView } from "../../../approval/api/views.ts";
import type { Operation } from "../../../approval/operation.ts";
import { call } from "../base/api.ts";
import { Button, Waiting } from "../base/controls.tsx";
import { useAction, useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Changes } from "./changes.tsx";
import { Decide } from "./decide.tsx";
import { Effect, Output } from "./effect.tsx";
import { Heading } from "./heading.tsx";
import { useMarkup } from "./markup.ts";
import { Outcome } from "./outcome.tsx";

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

/** With no `onDecided` it is only shown, as a preview is. */
export function ReviewBody(props: { review: ReviewView; onDecided?(operation: Operation): Promise<void> }): VNode {
  const { review, onDecided } = props;
  const operation = review.operations.at(-1) as Operation;
  const { id, status, running, run } = operation;
  const markup = useMarkup(review);
  const isOpen = onDecided && status === "pending" && !running;
  const earlier = review.operations.flatMap(({ follows }) => follows ?? []);
  return (
    <>
      <Heading review={review} />
      {status !== "pending" && <Outcome operation={operation} />}
      {earlier.map((other) => (
        <Output key={other} id={other} title="Output of the step before" />
      ))}
      {(running || run) && <Output id={id} title="Output" />}
      {review.effect && <Effect effect={review.effect} />}
      <div class="grow">
        <Changes review={review} markup={isOpen && !review.effect ? markup : undefined} />
      </div>
      {isOpen && <Decide review={review} markup={markup} onDecided={onDecided} />}
      {status === "pending" && running && <Running id={id} />}
    </>
  );
}

interface Props {
  /** Give the pane a `key` too, so that one review is never on screen under another's name. */
  ids: string[];
  /** The person has decided it here. */
  onDecided?(operation: Operation): void;
  /** It is found to have ended, here or anywhere else. */
  onEnded?(operation: Operation): void;
  /** Shown in place of the deciding bar once it has ended. */
  whenEnded?: ComponentChildren;
}

/** Shows these operations and follows their status. Newer operations that build on them are never added. */
export function ReviewPane({ ids, onDecided, onEnded, whenEnded }: Props): VNode {
  const { overview, refresh, isLive } = useShell();
  const [decisions, setDecisions] = useState(0);
  const states = overview.operations.filter(({ id }) => ids.includes(id)).map(({ id, running }) => id + running);
  const [reconnections, setReconnections] = useState(0);
  const { value, error } = useLoaded(() => call("review", { ids }), [decisions, reconnections, states].join());
  const ended = value?.operation.status === "pending" ? undefined : value?.operation;
  useEffect(() => void (isLive && error && setReconnections(reconnections + 1)), [isLive]);
  useEffect(() => void (ended && onEnded?.(ended)), [ended?.status]);
  if (!value) return <Waiting error={error} />;

  const { operation, review } = value;
  const decided = async (outcome: Operation): Promise<void> => {
    await refresh();
    setDecisions(decisions + 1);
    onDecided?.(outcome);
  };
  return (
    <div class={`review ${ended ? "" : (review ?? operation).level}`}>
      {review ? (
        <ReviewBody key={review.digest + Boolean(ended)} review={review} onDecided={decided} />
      ) : (
        <>
          <Heading review={{ ...operation, operations: [operation], warnings: [] }} />
          <Outcome operation={operation} />
          <p class="callout">History no longer holds its diff.</p>
        </>
      )}
      {ended && whenEnded}
    </div>
  );
}
