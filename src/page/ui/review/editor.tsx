import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { DraftEdit } from "../../../approval/draft/draft.ts";
import { visibleLine } from "../../../common/visible.ts";
import { Waiting } from "../base/controls.tsx";
import { useLoaded } from "../base/hooks.ts";
import { newId } from "./markup.ts";
import { languageOf } from "./syntax.ts";

interface Props {
  path: string;
  line: number;
  /** Called once, for the text to start from. */
  load(): Promise<{ text: string; revision?: string }>;
  onEdit(edit: DraftEdit): void;
}

export function FileEditor({ path, line, load, onEdit }: Props): VNode {
  const host = useRef<HTMLDivElement>(null);
  const changed = useRef(onEdit);
  changed.current = onEdit;
  const { value, error } = useLoaded(() => Promise.all([load(), import("./code-mirror.ts")]), path);
  useLayoutEffect(() => {
    if (!value || !host.current) return;
    const [{ text, revision }, { mountEditor }] = value;
    const edit = { kind: "text", path, editor: newId(), basedOn: revision } as const;
    const label = `Text of ${visibleLine(path)}`;
    const options = { text, label, line, language: languageOf(path) };
    const view = mountEditor(host.current, {
      ...options,
      onChange: (edited) => changed.current({ ...edit, text: edited }),
    });
    return () => view.destroy();
  }, [value]);
  if (!value) return <Waiting error={error} />;
  return (
    <>
      <div class="code-editor" ref={host} />
      <p class="note editor-note">
        The diff below follows your edits. To leave by keyboard, press Escape and then Tab.
      </p>
    </>
  );
}
