import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Cursor } from "../../../approval/folders/merge.ts";
import { Button, Waiting } from "../base/controls.tsx";
import { useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";

interface Page<T> {
  entries: T[];
  next?: Cursor;
}

/** The records that match a query, newest first and kept current, and what belongs under the last of them. */
export function usePages<T>(
  load: (search: { query: string; before?: Cursor }) => Promise<Page<T>>,
  query: string,
  /** They are loaded again whenever this changes. */
  version?: number,
): { entries?: T[]; footer: VNode | null } {
  const { overview } = useShell();
  const [depth, setDepth] = useState({ query, pages: 1 });
  const pages = depth.query === query ? depth.pages : 1;
  const key = useMemo(() => ({}), [query, pages, overview, version]);
  const { value, error } = useLoaded(
    async () => {
      let all = await load({ query });
      for (let page = 1; page < pages && all.next !== undefined; page++) {
        const { entries, next } = await load({ query, before: all.next });
        all = { entries: [...all.entries, ...entries], next };
      }
      return all;
    },
    key,
    query ? 200 : 0,
  );
  if (!value) return { footer: <Waiting error={error} /> };
  const more = value.next !== undefined && (
    <Button onClick={() => setDepth({ query, pages: pages + 1 })}>Show older</Button>
  );
  const none = value.entries.length === 0 && (query ? "Nothing matches." : "Nothing yet.");
  return { entries: value.entries, footer: more || none ? <p class="loading">{more || none}</p> : null };
}
