import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { FileView, ReviewView } from "../../../approval/api/views.ts";
import { count } from "../../../common/words.ts";
import { Button, Search, Switch } from "../base/controls.tsx";
import { useKeys, usePreference } from "../base/hooks.ts";
import type { Layout } from "./diff.tsx";
import { goToFile } from "./file.tsx";
import { FileList } from "./file-list.tsx";
import type { Markup } from "./markup.ts";
import { Misfits } from "./misfits.tsx";
import { Source } from "./source.tsx";

const FILTER_FROM = 8;

const focusedFile = (): HTMLElement | undefined => document.activeElement?.closest<HTMLElement>(".file") ?? undefined;

function stepToFile(step: number): void {
  const boxes = [...document.querySelectorAll<HTMLElement>(".file")];
  const current = focusedFile();
  const box = current
    ? boxes[boxes.indexOf(current) + step]
    : boxes.find((each) => each.getBoundingClientRect().bottom > 60);
  goToFile(box);
}

export function LayoutSwitch({ layout, onChange }: { layout: Layout; onChange(layout: Layout): void }): VNode {
  return (
    <span class="end">
      <Switch
        label="Layout"
        options={{ unified: "Unified", split: "Side by side" }}
        value={layout}
        onChange={onChange}
      />
    </span>
  );
}

/** The files of a review as diffs, or the documents that they come from. */
export function Changes({ review, markup }: { review: ReviewView; markup?: Markup }): VNode {
  const [view, setView] = useState<"changes" | "document">("changes");
  const [layout, setLayout] = usePreference<Layout>("layout", ["unified", "split"]);
  const [filter, setFilter] = useState("");
  useKeys({
    d: () => setView(view === "changes" ? "document" : "changes"),
    s: () => setLayout(layout === "split" ? "unified" : "split"),
    n: () => stepToFile(1),
    p: () => stepToFile(-1),
    x: () => focusedFile()?.querySelector<HTMLElement>("header input")?.click(),
    e: () => focusedFile()?.querySelector<HTMLElement>(".edit")?.click(),
  });
  const isLong = review.files.length >= FILTER_FROM;
  const rows = useMemo(() => {
    const matches = ({ path, from = "" }: FileView): boolean =>
      `${from} ${path}`.toLowerCase().includes(filter.toLowerCase());
    return review.files.flatMap((file, index) => (matches(file) ? { file, index } : []));
  }, [review.digest, filter]);
  const hidden = review.files.length - rows.length;
  const paths = rows.map(({ file }) => file.path);
  const all = hidden > 0 ? `all ${paths.length} shown` : "all";
  const isAllOut = paths.every((path) => markup?.leftOut.has(path));
  return (
    <>
      {markup && <Misfits markup={markup} review={review} />}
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
            {isLong && markup && paths.length > 0 && (
              <Button onClick={() => markup.edit({ kind: isAllOut ? "tick" : "untick", paths })}>
                {isAllOut ? "Tick" : "Untick"} {all}
              </Button>
            )}
            {isLong && !isAllOut && paths.some((path) => markup?.leftOut.has(path)) && (
              <Button onClick={() => markup?.edit({ kind: "tick", paths })}>Tick {all}</Button>
            )}
            <LayoutSwitch layout={layout} onChange={setLayout} />
          </>
        )}
      </div>
      {view === "document" ? (
        review.operations.map((operation) => <Source key={operation.id} shown={review} operation={operation} />)
      ) : (
        <div key={filter}>
          {hidden > 0 && <p class="callout">The filter hides {count(hidden, "file")}, still part of this change.</p>}
          <FileList review={review} rows={rows} layout={layout} markup={markup} />
        </div>
      )}
    </>
  );
}
