import type { ComponentChildren, VNode } from "preact";
import { forPerson, outcomeOf } from "../../../approval/api/outcome.ts";
import type { Operation } from "../../../approval/operation.ts";
import { Button } from "../base/controls.tsx";
import { useAction } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Line, Path, Text, Time } from "../base/text.tsx";
import { Paths } from "./heading.tsx";

const PLACES = {
  card: "in the conversation",
  editor: "in the editor",
  form: "in the client's form",
  page: "on the review page",
  terminal: "in a terminal",
};

function decidedBy({ decision, verdict, status }: Operation): string {
  if (!decision || status === "stale" || status === "failed") return "";
  if (decision.by === "policy") return `without asking. ${verdict.why}`;
  if (decision.by === "person") return `by ${decision.user} ${PLACES[decision.via as keyof typeof PLACES] ?? ""}`;
  return { agent: "by the agent", client: "through the client's own dialog", unattended: "by a script" }[decision.by];
}

/** How an operation ended, and what the person said and changed. */
export function OutcomeRecord({ operation, children }: { operation: Operation; children?: ComponentChildren }): VNode {
  const { status, reason, leftOut, amended, comments = [], notes = [], run, endedAt, undoable, mergedInto } = operation;
  const { title, tone } = outcomeOf([operation]);
  const { approvedWith, proposed } = operation;
  const isBeyondUndo = status === "applied" && !undoable && !mergedInto && !run;
  const remarks = [
    reason && (status === "rejected" ? reason : forPerson(reason)),
    operation.note,
    ...[run?.summary, run?.stopped, ...notes].map((message) => message && forPerson(message)),
    approvedWith &&
      `It was one of ${approvedWith.ids.length} operations approved as one change: ${approvedWith.summary}.`,
    proposed && `What was proposed: ${proposed}.`,
    isBeyondUndo && "It can no longer be undone.",
  ];
  return (
    <div class={`callout outcome ${tone}`} role="status">
      <div>
        <p>
          <strong>{title}</strong> {status !== "undone" && <Text text={decidedBy(operation)} />}{" "}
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
            {status === "rejected" ? "Unticked" : "Left out"}: <Paths paths={leftOut} />
          </p>
        )}
        {amended && (
          <p>
            Amended: <Paths paths={amended.map(({ path }) => path)} />
          </p>
        )}
        {comments.map(({ path, line, text }) => (
          <p>
            <Path path={path} />, line {line}: <Line text={text.replaceAll("\n", " ")} />
          </p>
        ))}
      </div>
      {children}
    </div>
  );
}

/** An operation's record, with what can be done about it now. */
export function Outcome({ operation }: { operation: Operation }): VNode {
  const { open, undo, isLive } = useShell();
  const [isBusy, act] = useAction();
  const { id, status, undoable, undoneBy, mergedInto, next } = operation;
  const links = { "Show the undo": undoneBy, "Show what was applied": mergedInto, "Show what followed": next };
  return (
    <OutcomeRecord operation={operation}>
      {Object.entries(links).map(
        ([label, other]) => other && <Button onClick={() => void open(other)}>{label}</Button>,
      )}
      {status === "applied" && undoable && (
        <Button isOff={isBusy || !isLive} onClick={() => act(() => undo(id))}>
          Undo
        </Button>
      )}
    </OutcomeRecord>
  );
}
