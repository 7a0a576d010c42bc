import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { explain } from "../../common/errors.ts";
import { call, groupOf, type Result } from "./base/api.ts";
import { Empty, Waiting } from "./base/controls.tsx";
import { type Notice, type Shell, ShellContext, useLive } from "./base/live.ts";
import { Audit } from "./screens/audit.tsx";
import { UnavailableFolders } from "./screens/folders.tsx";
import { type Screen, Toast, Top } from "./screens/frame.tsx";
import { Grants } from "./screens/grants.tsx";
import { History } from "./screens/history.tsx";
import { Paste } from "./screens/paste.tsx";
import { Queue } from "./screens/queue.tsx";
import { useSelection } from "./screens/selection.ts";

function Alone({ children }: { children: VNode }): VNode {
  return (
    <main>
      <h1 class="unseen">YSFOML review</h1>
      {children}
    </main>
  );
}

/** Where the person is. The browser's history holds it, for Back and for a reload. */
interface Place {
  screen: Screen;
  past?: string;
  pending?: string[];
}

function usePlace(place: Place, goBack: (place: Place) => void): void {
  const back = useRef(goBack);
  back.current = goBack;
  useLayoutEffect(() => {
    const before: Place | null = history.state;
    if (before && before.screen !== place.screen) history.pushState(place, "");
    else history.replaceState({ ...place, pending: place.pending ?? before?.pending }, "");
  }, [JSON.stringify(place)]);
  useEffect(() => addEventListener("popstate", ({ state }) => state && back.current(state)), []);
}

/** `wanted` is the operation that the link names. */
export function App({ wanted }: { wanted?: string }): VNode {
  const [start] = useState<Place | null>(history.state);
  const [screen, setScreen] = useState<Screen>(start?.screen ?? "queue");
  const [past, setPast] = useState(start?.past);
  const [notice, notify] = useState<Notice>();
  const [asked, setAsked] = useState<{ id: string }>();
  const { overview, connection, fault, records, refresh } = useLive((id) => setAsked({ id }));
  const selection = useSelection(overview, wanted ?? start?.pending?.[0]);

  const open = async (id: string): Promise<void> => {
    const group = groupOf(await refresh(), id);
    if (group) selection.select(group);
    else setPast(id);
    setScreen(group ? "queue" : "history");
  };
  const undo = async (id: string): Promise<void> => {
    try {
      const { operation, problems } = await call("undo", { id });
      if (operation) await open(operation.id);
      else notify({ text: problems.map(({ message }) => message).join("\n"), tone: "bad" });
    } catch (error) {
      notify({ text: explain(error), tone: "bad" });
    }
  };
  const goTo = (next: Screen): void => {
    if (next === "queue" && !overview?.operations.some(({ id }) => selection.shown?.includes(id))) selection.moveOn(0);
    setScreen(next);
  };

  usePlace({ screen, past, pending: selection.shown }, (place) => {
    setPast(place.past);
    goTo(place.screen);
  });

  // What was on screen may have ended during a reload, and the person's draft is not to vanish with it.
  useEffect(() => {
    const ids = start?.pending;
    const showIfLeftOver = ({ operation, draft }: Result<"review">): void =>
      void (operation.status !== "pending" && draft.misfits.length > 0 && selection.select(ids));
    if (ids) call("review", { ids }).then(showIfLeftOver, () => undefined);
  }, []);

  // An agent's request never replaces what the person is in the middle of.
  useLayoutEffect(() => {
    if (!asked || (screen === "queue" && selection.shown?.includes(asked.id))) return;
    const isOccupied = screen === "queue" ? selection.isHeld() : document.hasFocus();
    if (document.hidden || !(isOccupied || document.querySelector("dialog[open]"))) void open(asked.id);
    else
      notify({
        text: "An agent is waiting on another change.",
        action: { label: "Show it", run: () => void open(asked.id) },
      });
  }, [asked]);
  useEffect(() => void scrollTo(0, 0), [screen, past, screen === "queue" && selection.shown?.join()]);

  if (connection === "locked") {
    return (
      <Alone>
        <Empty title="This link no longer works">
          A link opens the page once. For a new one, ask your agent to show the change again, or run{" "}
          <code>ysfoml review</code> in a terminal.
        </Empty>
      </Alone>
    );
  }
  const trouble =
    connection === "lost"
      ? "Connection lost. Nothing can be decided here until it is back. If the server has ended, ask your agent to show the change again, or run “ysfoml review”; what is pending stays pending."
      : fault;
  if (!overview) {
    return (
      <Alone>
        <Waiting error={trouble} />
      </Alone>
    );
  }
  const shell: Shell = { overview, isLive: connection === "live", records, refresh, notify, open, undo };
  return (
    <ShellContext.Provider value={shell}>
      <Top folders={overview.folders} waiting={overview.operations.length} screen={screen} onScreen={goTo} />
      <main>
        {trouble && <Waiting error={trouble} />}
        <UnavailableFolders />
        <Grants />
        {screen === "queue" && <Queue selection={selection} />}
        <Paste isShown={screen === "paste"} />
        {screen === "history" && <History chosen={past} onChoose={setPast} />}
        {screen === "audit" && <Audit />}
        <Toast notice={notice} onClose={() => notify(undefined)} />
      </main>
    </ShellContext.Provider>
  );
}
