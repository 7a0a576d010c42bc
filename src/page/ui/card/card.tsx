// A review inside the conversation, made of the page's own parts.
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { ReviewView } from "../../../approval/api/views.ts";
import type { OperationStatus } from "../../../approval/operation.ts";
import { explain } from "../../../common/errors.ts";
import type { CardView, News } from "../../card/view.ts";
import { sendCallsThrough } from "../base/api.ts";
import { Button, Waiting } from "../base/controls.tsx";
import { useAction } from "../base/hooks.ts";
import { type Notice, ShellContext, useContainer } from "../base/live.ts";
import { Changes } from "../review/changes.tsx";
import { Decide } from "../review/decide.tsx";
import { Heading, Paths } from "../review/heading.tsx";
import { useMarkup } from "../review/markup.ts";
import { OutcomeRecord } from "../review/outcome.tsx";
import { callServer, tellAgent } from "./host.ts";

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

function Offer({ id, review }: { id: string; review: ReviewView }): VNode {
  const { refresh } = useContainer();
  const markup = useMarkup(review);
  return (
    <div class={`review ${review.level}`}>
      <div class="scroller">
        <div class="card-top">
          <div class="grow">
            <Heading review={review} />
          </div>
          <OpenPage id={id} />
        </div>
        <Changes review={review} markup={markup} />
      </div>
      <Decide review={review} markup={markup} onDecided={async () => void (await refresh())} />
    </div>
  );
}

/** An operation that is decided elsewhere, or has ended. `shown` is what this card offered, with all that it built on. */
function Summary({ operation, needsPage, shown }: CardView & { shown?: ReviewView }): VNode {
  const { id, status, running, decision } = operation;
  const decided = decision?.via === "card" ? shown : undefined;
  const paths = decided?.files.map(({ path }) => path) ?? operation.paths;
  return (
    <div class="scroller">
      <Heading review={decided ?? { ...operation, operations: [operation], warnings: [] }} />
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
    </div>
  );
}

/** While the operation is pending, keeps a call open that ends when it does. The server takes that as the card's check-in. */
function useWatch(id: string, isPending: boolean, reload: () => Promise<unknown>): { isLive: boolean } {
  const [isLive, setLive] = useState(true);
  useEffect(() => {
    let isWanted = isPending;
    const watch = async (): Promise<void> => {
      while (isWanted) {
        try {
          if ((await callServer<OperationStatus>("watch", { id })) !== "pending") await reload();
        } catch {
          setLive(false);
          await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
          // A server that has restarted knows none of the old keys.
          await reload().then(
            () => setLive(true),
            () => {},
          );
        }
      }
    };
    void watch();
    return () => {
      isWanted = false;
    };
  }, [isPending]);
  return { isLive };
}

export function Card({ id }: { id: string }): VNode {
  const [view, setView] = useState<CardView>();
  const [notice, notify] = useState<Notice>();
  const latest = useRef<CardView>(undefined);
  const shown = useRef<ReviewView>(undefined);

  const load = async (): Promise<void> => {
    const next = await callServer<CardView>("open", { id });
    const before = latest.current?.operation.status;
    // Two loads may cross, and an operation that has ended is never pending again.
    if (before !== undefined && before !== "pending") return;
    latest.current = next;
    shown.current = next.offer?.review ?? shown.current;
    sendCallsThrough((name, input) => callServer(name, { ...input, key: next.offer?.key }));
    setView(next);
    if (before === undefined || next.operation.status === "pending") return;
    notify(undefined);
    const news = await callServer<News | undefined>("news", { id });
    if (news && !(await tellAgent(news)))
      notify({ text: "Tell the agent that you have decided; it does not know yet." });
  };
  const refresh = (): Promise<void> => load().catch((error: unknown) => notify({ text: explain(error), tone: "bad" }));
  useEffect(() => void refresh(), []);
  const isPending = view?.operation.status === "pending";
  const { isLive } = useWatch(id, isPending, load);

  return (
    <ShellContext.Provider value={{ isLive, refresh, notify }}>
      <main class="card">
        <h1 class="unseen">YSFOML review</h1>
        {view?.offer ? (
          <Offer key={view.offer.review.digest} id={id} review={view.offer.review} />
        ) : (
          view && <Summary {...view} shown={shown.current} />
        )}
        {!view && !notice && <Waiting />}
        {isPending && !isLive && <Waiting error="The server does not answer. What is pending stays pending." />}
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
