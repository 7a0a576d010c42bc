// A review inside the conversation, made of the page's own parts.
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { outcomeOf } from "../../../approval/api/outcome.ts";
import type { ReviewView } from "../../../approval/api/views.ts";
import type { Draft } from "../../../approval/draft/draft.ts";
import { explain } from "../../../common/errors.ts";
import { type CardState, stateOf } from "../../card/messages.ts";
import type { CardView, News } from "../../card/view.ts";
import { sendCallsThrough, Unreachable } from "../base/api.ts";
import { Button, Waiting } from "../base/controls.tsx";
import { useAction } from "../base/hooks.ts";
import { type Notice, ShellContext, useContainer } from "../base/live.ts";
import { Changes } from "../review/changes.tsx";
import { Checks } from "../review/checks.tsx";
import { Decide } from "../review/decide.tsx";
import { Heading, Paths } from "../review/heading.tsx";
import { type Markup, useMarkup } from "../review/markup.ts";
import { LeftOver } from "../review/misfits.tsx";
import { OutcomeRecord } from "../review/outcome.tsx";
import { allSaved } from "../review/saver.ts";
import { callServer, callWithKey, tellAgent } from "./host.ts";

const RETRY_MS = 3000;

function OpenPage({ id, tone }: { id: string; tone?: string }): VNode {
  const { notify } = useContainer();
  const [isBusy, act] = useAction();
  const open = async (): Promise<void> => {
    await callServer("openPage", { id });
    notify({ text: "It is open in your browser. If you had a tab of the review page, look there." });
  };
  return (
    <Button tone={tone} isOff={isBusy} onClick={() => act(open)}>
      Open the review page
    </Button>
  );
}

function Offer({ id, review, draft }: { id: string; review: ReviewView; draft: Draft }): VNode {
  const { refresh } = useContainer();
  const markup = useMarkup(review, draft) as Markup;
  return (
    <div class={`review ${review.level}`}>
      <div class="scroller">
        <div class="card-top">
          <div class="grow">
            <Heading review={review} />
          </div>
          <OpenPage id={id} />
        </div>
        <Checks review={review} markup={markup} />
        <Changes review={review} markup={markup} />
      </div>
      <Decide review={review} markup={markup} onDecided={async () => void (await refresh())} />
    </div>
  );
}

/** An operation that is decided elsewhere, or has ended. `shown` is what this card offered, with all that it built on. */
function Summary({ operation, needsPage, draft, shown }: CardView & { shown?: ReviewView }): VNode {
  const { id, status, running, decision } = operation;
  const decided = decision?.via === "card" ? shown : undefined;
  const leftOut = new Set(status === "applied" ? operation.leftOut : []);
  const paths = (decided?.files.map(({ path }) => path) ?? operation.paths).filter((path) => !leftOut.has(path));
  const summary =
    status === "applied" && decided ? outcomeOf([...decided.operations.slice(0, -1), operation]).summary : undefined;
  return (
    <div class="scroller">
      <Heading
        review={
          decided
            ? { ...decided, summary: summary ?? decided.summary }
            : { ...operation, operations: [operation], warnings: [] }
        }
      />
      {paths.length > 0 && (
        <p class="card-paths">
          <Paths paths={paths} />
        </p>
      )}
      {status === "pending" ? (
        <div class="callout outcome info">
          <div>{running ? "Approved, and running." : `${needsPage}, so it is not decided on this card.`}</div>
          <OpenPage id={id} tone="primary" />
        </div>
      ) : (
        <OutcomeRecord operation={operation} />
      )}
      {status !== "pending" && <LeftOver misfits={draft.misfits} />}
    </div>
  );
}

export function Card({ id }: { id: string }): VNode {
  const [view, setView] = useState<CardView>();
  const [notice, notify] = useState<Notice>();
  const [isLive, setLive] = useState(true);
  const [records, setRecords] = useState(0);
  const latest = useRef<CardView>(undefined);
  const shown = useRef<ReviewView>(undefined);
  const hasEnded = (): boolean => latest.current !== undefined && latest.current.operation.status !== "pending";

  const load = async (): Promise<void> => {
    await allSaved();
    const next = await callServer<CardView>("open", { id });
    // Two loads may cross, and an operation that has ended is never pending again.
    if (hasEnded()) return;
    const isFirst = latest.current === undefined;
    latest.current = next;
    shown.current = next.review ?? shown.current;
    setView(next);
    if (isFirst || !hasEnded()) return;
    notify(undefined);
    const news = await callServer<News | undefined>("news", { id });
    if (news && !(await tellAgent(news)))
      notify({ text: "Tell the agent that you have decided; it does not know yet." });
  };
  const refresh = (): Promise<void> => load().catch((error: unknown) => notify({ text: explain(error), tone: "bad" }));

  /** Until the operation ends, it keeps a call open, which the server takes as the card's check-in. */
  const follow = async (): Promise<void> => {
    let known: CardState | undefined;
    while (!hasEnded()) {
      try {
        const state = known && (await callServer<CardState>("watch", { id, known }));
        if (state && state.review === known?.review) known = state;
        else known = await load().then(() => stateOf(latest.current as CardView));
        setLive(true);
        setRecords((number) => number + 1);
      } catch (error) {
        if (!(error instanceof Unreachable) && !latest.current) return notify({ text: explain(error), tone: "bad" });
        known = undefined;
        setLive(false);
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
  };
  useEffect(() => {
    sendCallsThrough((name, input) => callWithKey(id, name, input));
    void follow();
  }, []);

  return (
    <ShellContext.Provider value={{ isLive, records, refresh, notify }}>
      <main class="card">
        <h1 class="unseen">YSFOML review</h1>
        {view?.review ? (
          <Offer key={view.review.digest} id={id} review={view.review} draft={view.draft} />
        ) : (
          view && <Summary {...view} shown={shown.current} />
        )}
        {!view && !notice && isLive && <Waiting />}
        {!isLive && !hasEnded() && <Waiting error="The server does not answer. What is pending stays pending." />}
        {notice?.tone === "bad" && <Waiting error={notice.text} />}
        {notice && notice.tone !== "bad" && (
          <p class="callout info" role="status">
            {notice.text}
          </p>
        )}
      </main>
    </ShellContext.Provider>
  );
}
