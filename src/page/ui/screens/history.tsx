// History is the timeline: prompts and checkpoints, operations, and what changed from outside between them.
import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { outcomeOf } from "../../../approval/api/outcome.ts";
import { call, type Result } from "../base/api.ts";
import { Empty, Search, Switch } from "../base/controls.tsx";
import { useKeys } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Paths, titleOf } from "../review/heading.tsx";
import { ReviewPane } from "../review/pane.tsx";
import { ListItem } from "./item.tsx";
import { usePages } from "./paging.tsx";
import { SincePoint } from "./point.tsx";

type Entry = Result<"history">["entries"][number];

const isCheckpoint = (id: string): boolean => id.startsWith("cp_");

function titleFor({ operation, label, isAutomatic }: Entry): string {
  return operation ? titleOf(operation) : (label ?? (isAutomatic ? "Automatic checkpoint" : "Checkpoint"));
}

function Badge({ entry: { operation, isAutomatic, label } }: { entry: Entry }): VNode {
  if (!operation) return <span class="badge">{isAutomatic && label ? "Prompt" : "Checkpoint"}</span>;
  const { title, tone } = outcomeOf([operation]);
  const isAsItsStatus = operation.status !== "applied" || tone === "good";
  return <span class={`badge ${isAsItsStatus ? operation.status : "failed"}`}>{title}</span>;
}

/** What changed from outside came before its checkpoint, so it stands below it. */
function Row({ entry, isCurrent, onClick }: { entry: Entry; isCurrent: boolean; onClick(): void }): VNode {
  const { operation, folder, time, paths, pathCount } = entry;
  const listed = pathCount > 0 && <Paths paths={paths} total={pathCount} />;
  return (
    <>
      <ListItem title={titleFor(entry)} paths={operation && listed} {...{ folder, time, isCurrent, onClick }}>
        <Badge entry={entry} />
      </ListItem>
      {!operation && listed && <li class="outside">Changed outside ysfoml: {listed}</li>}
    </>
  );
}

/** An operation is shown as it was decided, or as the point just before it. Give it a `key`. */
function Pane({ id, entry, path }: { id: string; entry?: Entry; path?: string }): VNode {
  const [view, setView] = useState<"own" | "since">("own");
  if (isCheckpoint(id))
    return <SincePoint {...{ id, path }} title={entry ? titleFor(entry) : "Checkpoint"} notes={entry?.notes} />;
  const status = entry?.operation?.status;
  const options = { own: "This operation", since: "From before it to now" };
  return (
    <>
      {(status === "applied" || status === "undone") && (
        <div class="toolbar point">
          <Switch label="Show" options={options} value={view} onChange={setView} />
        </div>
      )}
      {view === "own" ? (
        <ReviewPane key={status} ids={[id]} />
      ) : (
        <SincePoint {...{ id, path }} title="Just before this operation" />
      )}
    </>
  );
}

/** The newest entry when the list was first shown. It stays open when others come, unless a search drops it. */
function useFirst(entries: readonly Entry[] | undefined, search: string): string | undefined {
  const first = useRef<{ id?: string; search: string }>({ search });
  const { id } = first.current;
  const isDropped = first.current.search !== search && !entries?.some((entry) => entry.id === id);
  if (entries && (id === undefined || isDropped)) first.current = { id: entries[0]?.id, search };
  return first.current.id;
}

export function History({ chosen, onChoose }: { chosen?: string; onChoose(id: string | undefined): void }): VNode {
  const [query, setQuery] = useState("");
  const [typedPath, setPath] = useState("");
  const path = typedPath.trim() || undefined;
  const { records } = useShell();
  const { entries, footer } = usePages(
    ({ before }) => call("history", { query, path, before: before?.toString() }),
    query + (path ? `\0${path}` : ""),
    records,
  );
  const first = useFirst(entries, `${query}\0${path}`);
  const shown = chosen ?? first;
  const position = entries?.findIndex(({ id }) => id === shown) ?? -1;
  const step = (by: number): void => onChoose(entries?.[position + by]?.id ?? shown);
  useKeys({ j: () => step(1), k: () => step(-1) });

  if (entries?.length === 0 && !query && !path && !chosen) {
    return (
      <Empty title="No history yet">
        Every operation that ends is kept here with its diff, and can be undone. With checkpoints, so is what an agent's
        shell does: run <code>ysfoml init --checkpoints</code>.
      </Empty>
    );
  }
  const searching = (set: (text: string) => void) => (text: string) => {
    set(text);
    onChoose(undefined);
  };
  return (
    <div class="columns">
      <aside aria-label="Timeline">
        <header class="searches">
          <Search label="Search history" value={query} onChange={searching(setQuery)} />
          <Search label="Versions of one file: its path" value={typedPath} onChange={searching(setPath)} />
        </header>
        <ul>
          {entries?.map((entry) => (
            <Row key={entry.id} entry={entry} isCurrent={entry.id === shown} onClick={() => onChoose(entry.id)} />
          ))}
        </ul>
        {footer}
      </aside>
      <div class="content">
        {shown && <Pane key={`${shown} ${path}`} id={shown} entry={entries?.[position]} path={path} />}
      </div>
    </div>
  );
}
