import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { forPerson } from "../../../approval/api/outcome.ts";
import { call } from "../base/api.ts";
import { Button, Waiting } from "../base/controls.tsx";
import { useAction, useLoaded, usePreference } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Line, sentence } from "../base/text.tsx";
import { LayoutSwitch } from "../review/changes.tsx";
import type { Layout } from "../review/diff.tsx";
import { FileList } from "../review/file-list.tsx";

interface Props {
  id: string;
  title: string;
  /** Only this file or folder is compared and restored. */
  path?: string;
  /** What a checkpoint could not record. */
  notes?: string[];
}

/** The diff from a point to the disk as it is now, and the way back to it. Give it a `key`. */
export function SincePoint({ id, title, path, notes = [] }: Props): VNode {
  const { open, isLive } = useShell();
  const [isBusy, act] = useAction();
  const [looks, setLooks] = useState(0);
  const [layout, setLayout] = usePreference<Layout>("layout", ["unified", "split"]);
  const { value, error } = useLoaded(() => call("compare", { id, path }), looks);
  const rows = useMemo(() => value?.review.files.map((file, index) => ({ file, index })) ?? [], [value]);
  if (!value) return <Waiting error={error && forPerson(error)} />;

  const { review } = value;
  const restore = async (): Promise<void> => open((await call("restore", { id, path })).id);
  return (
    <div class="review">
      <header class="heading">
        <h2>
          <Line text={title} />
        </h2>
        <p class="meta">
          <span>{rows.length > 0 ? `From then to now: ${review.summary}` : "Nothing has changed since then."}</span>
          <code>{id}</code>
        </p>
      </header>
      {[...notes, ...value.notes].map((note) => (
        <p class="callout" key={note}>
          <Line text={sentence(note)} />
        </p>
      ))}
      <div class="toolbar">
        <Button onClick={() => setLooks(looks + 1)}>Compare again</Button>
        <LayoutSwitch layout={layout} onChange={setLayout} />
      </div>
      <div class="grow">
        <FileList key={review.digest} review={review} rows={rows} layout={layout} />
      </div>
      {rows.length > 0 && (
        <div class="bar">
          <p class="grow">You review a restore before it is applied, and can leave out files and hunks.</p>
          <Button tone="primary" isOff={isBusy || !isLive} onClick={() => act(restore)}>
            Restore…
          </Button>
        </div>
      )}
    </div>
  );
}
