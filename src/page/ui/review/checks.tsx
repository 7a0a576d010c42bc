// What the user's checks say of the files that approving would leave.
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ReviewView } from "../../../approval/api/views.ts";
import type { CheckState } from "../../../approval/checks/state.ts";
import { call } from "../base/api.ts";
import { Button, Waiting } from "../base/controls.tsx";
import { useAction, useLoaded } from "../base/hooks.ts";
import { useContainer } from "../base/live.ts";
import { Terminal } from "../base/terminal.tsx";
import { Line } from "../base/text.tsx";
import type { Markup } from "./markup.ts";

const RUNNING_MS = 500;
/** A save by hand makes a result an earlier one, and nothing tells the page of that. */
const IDLE_MS = 5000;

type Shown = Pick<ReviewView, "ids" | "digest">;

/** Calls `again` `ms` after each answer, or later if the page is out of sight. */
function useRepeat(answer: unknown, ms: number | undefined, again: () => void): void {
  useEffect(() => {
    const timer = ms === undefined ? undefined : setInterval(() => document.hidden || again(), ms);
    return () => clearInterval(timer);
  }, [answer]);
}

function RunOutput({ shown, run, name }: { shown: Shown; run: string; name: string }): VNode {
  const [round, setRound] = useState(0);
  const loaded = useLoaded(() => call("checkOutput", { ...shown, run }), round);
  useRepeat(loaded, loaded.value?.running ? RUNNING_MS : undefined, () => setRound(round + 1));
  if (!loaded.value) return <Waiting error={loaded.error} />;
  const { stdout, stderr, running } = loaded.value;
  const streams = Object.entries({ stdout, stderr }).filter(([, text]) => text !== "");
  if (streams.length === 0) return <p class="note">Nothing printed{running && " yet"}.</p>;
  return (
    <>
      {streams.map(([stream, text]) => (
        <Terminal key={stream} label={`${name}, ${stream}`} text={text} />
      ))}
    </>
  );
}

function badgeOf({ running, exitCode, current, passed }: CheckState): [tone: string, label: string] {
  if (running) return ["pending", "Running…"];
  if (exitCode === undefined) return ["", "Not run"];
  if (!current) return ["stale", "Earlier files"];
  return passed ? ["applied", "Passed"] : ["failed", "Failed"];
}

interface RowProps {
  shown: Shown;
  state: CheckState;
  /** The draft has changed since this was worked out. */
  isOutdated: boolean;
  markup: Markup;
  reload(): void;
}

function Row({ shown, state, isOutdated, markup, reload }: RowProps): VNode {
  const { name, command, text, id, running } = state;
  const [isOpen, setOpen] = useState(false);
  const [isBusy, act] = useAction();
  const [tone, label] = isOutdated ? ["", "…"] : badgeOf(state);
  const run = running ?? id;
  const startOrStop = async (): Promise<void> => {
    await markup.save();
    await (running ? call("stopCheck", { ...shown, run: running }) : call("runCheck", { ...shown, name }));
    reload();
  };
  return (
    <li aria-label={name}>
      <div class="check">
        <span class={`badge ${tone}`}>{label}</span>
        <p class="grow" role="status">
          <Line text={isOutdated ? name : text} />{" "}
          <code>
            <Line text={command} />
          </code>
        </p>
        {run && (
          <button type="button" class="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            Output
          </button>
        )}
        <Button isOff={isBusy} onClick={() => act(startOrStop)}>
          {running ? "Stop" : id ? "Run again" : "Run"}
        </Button>
      </div>
      {isOpen && run && <RunOutput key={run} shown={shown} run={run} name={name} />}
    </li>
  );
}

export function Checks({ review: { ids, digest }, markup }: { review: Shown; markup: Markup }): VNode | null {
  const { records } = useContainer();
  const [round, setRound] = useState(0);
  const reload = (): void => setRound((last) => last + 1);
  const files = JSON.stringify([digest, [...markup.leftOut], markup.amendments, markup.encodings]);
  const isSaving = markup.unsaved.some(({ kind }) => !["comment", "removeComment", "reason"].includes(kind));
  const load = async (): Promise<{ files: string; states: CheckState[] }> => ({
    files: isSaving ? "" : files,
    states: await call("checks", { ids, digest }),
  });
  const loaded = useLoaded(load, [files, isSaving, records, round].join());
  const states = loaded.value?.states ?? [];
  useRepeat(loaded, states.length > 0 || loaded.error ? IDLE_MS : undefined, reload);
  if (states.length === 0) return null;
  const isOutdated = isSaving || loaded.value?.files !== files;
  return (
    <ul class="panel checks" aria-label="Checks">
      {states.map((state) => (
        <Row
          key={state.name}
          shown={{ ids, digest }}
          state={state}
          isOutdated={isOutdated}
          markup={markup}
          reload={reload}
        />
      ))}
    </ul>
  );
}
