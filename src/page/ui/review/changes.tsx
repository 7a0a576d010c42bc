import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { count } from "../../../common/words.ts";
import type { ReviewView } from "../../http/views.ts";
import { Button, Search, Switch } from "../base/controls.tsx";
import { useKeys, usePreference } from "../base/hooks.ts";
import { LazyList } from "../base/lazy.tsx";
import type { Layout } from "./diff.tsx";
import { CARD_HEIGHT, FileCard } from "./file.tsx";
import { Source } from "./source.tsx";
import type { Ticks } from "./ticks.ts";

const FILTER_FROM = 8;

const focusedCard = (): HTMLElement | undefined => document.activeElement?.closest<HTMLElement>(".file") ?? undefined;

function stepToFile(step: number): void {
  const cards = [...document.querySelectorAll<HTMLElement>(".file")];
  const current = focusedCard();
  const card = current
    ? cards[cards.indexOf(current) + step]
    : cards.find((each) => each.getBoundingClientRect().bottom > 60);
  card?.focus({ preventScroll: true });
  card?.scrollIntoView({ block: "start" });
}

/** The files of a review as diffs, or the documents that they come from. */
export function Changes({ review, ticks }: { review: ReviewView; ticks?: Ticks }): VNode {
  const [view, setView] = useState<"changes" | "document">("changes");
  const [layout, setLayout] = usePreference<Layout>("layout", ["unified", "split"]);
  const [filter, setFilter] = useState("");
  useKeys({
    d: () => setView(view === "changes" ? "document" : "changes"),
    s: () => setLayout(layout === "split" ? "unified" : "split"),
    n: () => stepToFile(1),
    p: () => stepToFile(-1),
    x: () => focusedCard()?.querySelector("input")?.click(),
  });
  const isLong = review.files.length >= FILTER_FROM;
  const files = [...review.files.entries()].filter(([, { path, from = "" }]) =>
    `${from} ${path}`.toLowerCase().includes(filter.toLowerCase()),
  );
  const hidden = review.files.length - files.length;
  return (
    <>
      <div class="toolbar">
        <Switch
          label="View"
          options={{ changes: `Changes (${review.files.length})`, document: "Document" }}
          value={view}
          onChange={setView}
        />
        {view === "changes" && review.files.length > 0 && (
          <>
            {isLong && <Search label="Filter files" value={filter} onChange={setFilter} />}
            {isLong && ticks && (
              <Button onClick={ticks.toggleAll}>{ticks.leftOut.size > 0 ? "Tick all" : "Untick all"}</Button>
            )}
            <span class="end">
              <Switch
                label="Layout"
                options={{ unified: "Unified", split: "Side by side" }}
                value={layout}
                onChange={setLayout}
              />
            </span>
          </>
        )}
      </div>
      {view === "document" ? (
        review.operations.map((operation) => <Source key={operation.id} shown={review} operation={operation} />)
      ) : (
        <div key={filter}>
          {hidden > 0 && <p class="callout">The filter hides {count(hidden, "file")}, still part of this change.</p>}
          <LazyList
            items={files}
            size={40}
            itemHeight={CARD_HEIGHT}
            draw={(batch) =>
              batch.map(([index, file]) => (
                <FileCard key={index} shown={review} file={file} index={index} layout={layout} ticks={ticks} />
              ))
            }
          />
        </div>
      )}
    </>
  );
}
