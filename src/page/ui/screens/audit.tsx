import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { count, shorten } from "../../../common/words.ts";
import { call, type Result } from "../base/api.ts";
import { Button, Printed, Search, Waiting } from "../base/controls.tsx";
import { useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Line, Time } from "../base/text.tsx";
import { FolderBadge } from "./folders.tsx";
import { usePages } from "./paging.tsx";

type Row = Result<"audit">["entries"][number];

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

function Details({ entry }: Pick<Row, "entry">): VNode {
  const { open, overview } = useShell();
  const { hash, abridged, operation, storedIn } = entry;
  const { value, error } = useLoaded(async () => (abridged && (await call("auditEntry", { hash }))) || entry, hash);
  const isServed = typeof storedIn !== "string" || overview.folders.includes(storedIn);
  if (!value) return <Waiting error={error} />;
  return (
    <>
      <Printed label={`Entry ${entry.seq}`} text={JSON.stringify(value, null, 2)} />
      {operation && isServed && (
        <p class="note">
          <Button onClick={() => void open(operation)}>Show the operation</Button>
        </p>
      )}
    </>
  );
}

function Entry({ entry, words }: Row): VNode {
  const [isOpen, setOpen] = useState(false);
  const isEntry = entry.seq > 0;
  return (
    <details class="record" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <span class="details">{isEntry ? entry.seq : "?"}</span>
        <strong>
          <Line text={entry.event} />
        </strong>
        <span class="grow">
          {entry.damage && <span class="badge high">{entry.damage}</span>} <Line text={shorten(words, 240)} />
        </span>
        <FolderBadge folder={entry.folder} />
        {isEntry && <Time at={entry.time} />}
      </summary>
      {isOpen && (isEntry ? <Details entry={entry} /> : <Printed label="The line" text={words} />)}
    </details>
  );
}

export function Audit(): VNode {
  const [query, setQuery] = useState("");
  const { entries, footer } = usePages((search) => call("audit", search), query);
  return (
    <div class="content single">
      <h2>Audit trail</h2>
      {/* It is checked again when the list finds damage, so that the two never disagree. */}
      <Chains key={entries?.some(({ entry }) => entry.damage) === true} />
      <div class="toolbar">
        <Search label="Search the trail" value={query} onChange={setQuery} />
      </div>
      <div class="panel">
        {entries?.map((row, index) => (
          <Entry key={row.entry.damage ? index : row.entry.hash} {...row} />
        ))}
        {footer}
      </div>
    </div>
  );
}
