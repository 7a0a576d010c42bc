import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { call, groupOf, type Overview, type Result } from "../base/api.ts";
import { Button, Printed, Waiting } from "../base/controls.tsx";
import { useAction, useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { ReviewBody, ReviewPane } from "../review/pane.tsx";

/** What must be decided for `id`: itself with what it builds on, or the command that it waits behind. */
function toDecide(overview: Overview, id: string): string[] {
  const group = groupOf(overview, id);
  return group && !group.includes(id) ? group : [id];
}

/** What came of a pasted document: its change, to decide on, then its results and its processing log. */
export function Results({ run }: { run: Result<"submit"> }): VNode {
  const { notify, overview } = useShell();
  const [, act] = useAction();
  const { problems, processingLog, preview } = run;
  const { value, error } = useLoaded(() => call("results", {}), overview);
  const ids = value?.id === undefined ? undefined : toDecide(overview, value.id);
  const copy = async (): Promise<void> => {
    await navigator.clipboard.writeText(value?.text ?? "");
    notify({ text: "The results are on the clipboard." });
  };
  const top = useRef<HTMLDivElement>(null);
  useEffect(() => void (problems.length === 0 && top.current?.scrollIntoView({ block: "start" })), []);
  return (
    <div class="sent" ref={top}>
      {preview && (
        <div class="review">
          <p class="callout info">This is a preview. Nothing is queued or changed until you press Run.</p>
          <ReviewBody review={preview} />
        </div>
      )}
      {ids && <ReviewPane key={ids.join()} ids={ids} />}
      <div class="panel">
        <header>
          <h3>Results</h3>
          <Button isOff={!value} onClick={() => act(copy)}>
            Copy results
          </Button>
        </header>
        {value ? <Printed label="Results" text={value.text} /> : <Waiting error={error} />}
      </div>
      {processingLog && (
        <div class="panel">
          <header>
            <h3>Processing log</h3>
          </header>
          <Printed label="Processing log" text={processingLog} />
        </div>
      )}
    </div>
  );
}
