import type { VNode } from "preact";
import type { Operation } from "../../../approval/operation.ts";
import { Button } from "../base/controls.tsx";
import { useAction } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { sentence, Text, Time } from "../base/text.tsx";
import { Paths } from "./heading.tsx";

const PLACES = { form: "in the client's form", page: "on this page", terminal: "in a terminal" };

function decidedBy({ decision, verdict, status }: Operation): string {
  if (!decision || status === "stale" || status === "failed") return "";
  if (decision.by === "policy") return `without asking. ${verdict.why}`;
  if (decision.by === "person") return `by ${decision.user} ${PLACES[decision.via as keyof typeof PLACES] ?? ""}`;
  return { agent: "by the agent", client: "through the client's own dialog", unattended: "by a script" }[decision.by];
}

/** How an operation ended, and what can be done about it now. */
export function Outcome({ operation }: { operation: Operation }): VNode {
  const { open, undo, isLive } = useShell();
  const [isBusy, act] = useAction();
  const { id, status, reason, leftOut, notes = [], run, endedAt, undoable, undoneBy, mergedInto, next } = operation;
  const tone = status === "applied" ? "good" : status === "failed" || status === "stale" ? "bad" : "";
  const links = { "Show the undo": undoneBy, "Show what was applied": mergedInto, "Show what followed": next };
  const isBeyondUndo = status === "applied" && !undoable && !mergedInto && !run;
  const remarks = [reason, run?.summary, run?.stopped, ...notes, isBeyondUndo && "It can no longer be undone."];
  return (
    <div class={`callout outcome ${tone}`} role="status">
      <div>
        <p>
          <strong>{leftOut && status === "applied" ? "Applied in part" : sentence(status)}</strong>{" "}
          {status !== "undone" && <Text text={decidedBy(operation)} />}{" "}
          {endedAt && status !== "undone" && <Time at={endedAt} />}
        </p>
        {[...new Set(remarks)].map(
          (text) =>
            text && (
              <p dir="auto">
                <Text text={text} />
              </p>
            ),
        )}
        {leftOut && (
          <p>
            Left out: <Paths paths={leftOut} />
          </p>
        )}
      </div>
      {Object.entries(links).map(
        ([label, other]) => other && <Button onClick={() => void open(other)}>{label}</Button>,
      )}
      {status === "applied" && undoable && (
        <Button isOff={isBusy || !isLive} onClick={() => act(() => undo(id))}>
          Undo
        </Button>
      )}
    </div>
  );
}
