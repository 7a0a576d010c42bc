import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { call } from "../base/api.ts";
import { Empty, Search } from "../base/controls.tsx";
import { useKeys } from "../base/hooks.ts";
import { sentence } from "../base/text.tsx";
import { ReviewPane } from "../review/pane.tsx";
import { Item } from "./item.tsx";
import { usePages } from "./paging.tsx";

export function History({ chosen, onChoose }: { chosen?: string; onChoose(id: string | undefined): void }): VNode {
  const [query, setQuery] = useState("");
  const { entries, footer } = usePages((search) => call("history", search), query);
  const shown = chosen ?? entries?.[0]?.id;
  const position = entries?.findIndex(({ id }) => id === shown) ?? -1;
  const step = (by: number): void => onChoose(entries?.[position + by]?.id ?? shown);
  useKeys({ j: () => step(1), k: () => step(-1) });

  if (entries?.length === 0 && !query && !chosen)
    return (
      <Empty title="No history yet">Every operation that ends is kept here with its diff, and can be undone.</Empty>
    );
  const search = (words: string): void => {
    setQuery(words);
    onChoose(undefined);
  };
  return (
    <div class="columns">
      <aside aria-label="Past operations">
        <header>
          <Search label="Search history" value={query} onChange={search} />
        </header>
        <ul>
          {entries?.map((operation) => (
            <Item
              key={operation.id}
              operations={[operation]}
              isCurrent={operation.id === shown}
              onClick={() => onChoose(operation.id)}
            >
              <span class={`badge ${operation.status}`}>{sentence(operation.status)}</span>
            </Item>
          ))}
        </ul>
        {footer}
      </aside>
      <div class="content">{shown && <ReviewPane key={shown + entries?.[position]?.status} ids={[shown]} />}</div>
    </div>
  );
}
