import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { count, shorten } from "../../../common/words.ts";
import { call } from "../base/api.ts";
import { Button, Printed, Search, Waiting } from "../base/controls.tsx";
import { useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Line, Time } from "../base/text.tsx";
import { FolderBadge } from "./folders.tsx";
import { usePages } from "./paging.tsx";

function Chains(): VNode {
  const [round, setRound] = useState(0);
  const { value, error } = useLoaded(
    async () => ({ chains: await call("verify", {}), at: new Date().toISOString() }),
    round,
  );
  if (!value) return <Waiting error={error} />;
  return (
    <div class={`callout outcome ${value.chains.every(({ intact }) => intact) ? "good" : "bad"}`} role="status">
      <div>
        {value.chains.map(({ folder, intact, problem, entries, head }) => [
          <p>
            <FolderBadge folder={folder} /> <strong>{intact ? "The chain holds." : "The chain is broken."}</strong>{" "}
            <Line text={problem ?? `${count(entries, "entry", "entries")}, none altered, removed or reordered.`} />{" "}
            <Time at={value.at} />
          </p>,
          intact && (
            <p>
              Head <code>{head}</code>
            </p>
          ),
        ])}
      </div>
      <Button onClick={() => setRound(round + 1)}>Check again</Button>
    </div>
  );
}

export function Audit(): VNode {
  const { open } = useShell();
  const [query, setQuery] = useState("");
  const { entries, footer } = usePages((search) => call("audit", search), query);
  return (
    <div class="content single">
      <h2>Audit trail</h2>
      <Chains />
      <div class="toolbar">
        <Search label="Search the trail" value={query} onChange={setQuery} />
      </div>
      <div class="panel">
        {entries?.map(({ entry, words }) => (
          <details class="record" key={entry.hash}>
            <summary>
              <span class="details">{entry.seq}</span>
              <strong>
                <Line text={entry.event} />
              </strong>
              <span class="grow">
                <Line text={shorten(words, 240)} />
              </span>
              <FolderBadge folder={entry.folder} />
              <Time at={entry.time} />
            </summary>
            <Printed label={`Entry ${entry.seq}`} text={JSON.stringify(entry, null, 2)} />
            {entry.operation && (
              <p class="note">
                <Button onClick={() => void open(entry.operation ?? "")}>Show the operation</Button>
              </p>
            )}
          </details>
        ))}
        {footer}
      </div>
    </div>
  );
}
