import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { outcomeOf } from "../../../approval/api/outcome.ts";
import type { Operation } from "../../../approval/operation.ts";
import { higher } from "../../../common/levels.ts";
import { count } from "../../../common/words.ts";
import { groupOf } from "../base/api.ts";
import { Button, Empty, LevelBadge } from "../base/controls.tsx";
import { useKeys } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { titleOf } from "../review/heading.tsx";
import { ReviewPane } from "../review/pane.tsx";
import { ApproveAll } from "./approve-all.tsx";
import { Item } from "./item.tsx";
import type { Selection } from "./selection.ts";

export function Queue({ selection: { shown, select, moveOn, noteEnd } }: { selection: Selection }): VNode {
  const { overview, notify, refresh, undo } = useShell();
  const { groups } = overview;
  const [offered, setOffered] = useState<string[][]>();
  const byId = new Map(overview.operations.map((operation) => [operation.id, operation]));
  const position = groups.findIndex((ids) => ids.some((id) => shown?.includes(id)));
  const added = groups[position]?.filter((id) => !shown?.includes(id)) ?? [];
  const behind = Object.values(overview.behind).filter((id) => shown?.includes(id)).length;
  const step = (by: number): void => select(groups[Math.max(0, position + by)] ?? shown);
  const offerAll = (): void => setOffered(groups.length > 0 ? groups : undefined);
  useKeys({ j: () => step(1), k: () => step(-1), A: offerAll });

  const decided = (operations: Operation[]): void => {
    const { id, status, effect, undoable, undoes } = operations.at(-1) as Operation;
    const { title, summary } = outcomeOf(operations);
    if (status === "rejected") notify({ text: "Rejected. Nothing was changed." });
    else if (status !== "applied" || effect) return;
    else {
      const undoesAll = undoable && operations.every((each) => each.id === id || each.mergedInto === id);
      notify({
        text: `${title}. ${titleOf({ undoes, summary })}.`,
        tone: "good",
        action: undoesAll ? { label: "Undo", run: () => void undo(id) } : undefined,
      });
    }
    moveOn(position);
  };
  const ended = ({ next }: Operation): void => {
    noteEnd();
    if (next) void refresh().then((now) => groupOf(now, next) && select(groupOf(now, next)));
  };

  if (!shown) {
    return (
      <Empty title="Nothing is waiting">
        When an agent wants to change a file, the change appears here first. Leave this tab open: its title shows the
        count.
      </Empty>
    );
  }
  return (
    <div class={`columns${groups.length === 1 && position === 0 ? " alone" : ""}`}>
      <aside aria-label="Pending operations">
        <header>
          <h2>{overview.operations.length} waiting</h2>
          {groups.length > 1 && <Button onClick={offerAll}>Approve all</Button>}
        </header>
        <ul>
          {groups.map((ids, index) => {
            const operations = ids.flatMap((id) => byId.get(id) ?? []);
            const isWarned = operations.some(({ warnings }) => warnings.some(({ kind }) => kind !== "buildsOn"));
            return (
              <Item key={ids[0]} operations={operations} isCurrent={index === position} onClick={() => select(ids)}>
                <LevelBadge level={operations.map(({ level }) => level).reduce(higher, "low")} />
                {isWarned && <span class="badge warn">Warning</span>}
                {operations.some(({ running }) => running) && <span class="badge pending">Running</span>}
              </Item>
            );
          })}
        </ul>
      </aside>
      <div class="content">
        {added.length > 0 && (
          <div class="callout outcome info pinned" role="status">
            <div>
              <strong>{count(added.length, "newer operation builds", "newer operations build")} on this.</strong> You
              decide only what is shown below.
            </div>
            <Button onClick={() => select(groups[position])}>Show them together</Button>
          </div>
        )}
        {behind > 0 && (
          <p class="callout">{count(behind, "later operation waits", "later operations wait")} until this has ended.</p>
        )}
        <ReviewPane
          key={shown.join()}
          ids={shown}
          onDecided={decided}
          onEnded={ended}
          whenEnded={
            <div class="bar">
              <p class="grow">This is no longer pending.</p>
              <Button onClick={() => moveOn(0)}>Continue</Button>
            </div>
          }
        />
      </div>
      {offered && <ApproveAll groups={offered} onClose={() => setOffered(undefined)} onDone={() => moveOn(0)} />}
    </div>
  );
}
