// Everything that comes from a file, an agent or a person is drawn through these.
import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { visible, visibleLine } from "../../../common/visible.ts";
import { count, headOf } from "../../../common/words.ts";

export const SPELLED = /(⟨U\+[0-9A-F]{4,6}⟩)/g;

function marked(text: string): ComponentChildren {
  return text.split(SPELLED).map((part, index) => (index % 2 === 1 ? <span class="spelled">{part}</span> : part));
}

/** One line, which cannot reorder the words around it. */
export function Line({ text }: { text: string }): VNode {
  return <bdi>{marked(visibleLine(text))}</bdi>;
}

/** Its folders and its ending stay in order from left to right, whatever script each is named in. */
export function Path({ path }: { path: string }): VNode {
  return (
    <span class="path" dir="ltr">
      {path.split(/([/.])/).map((part, index) => (index % 2 === 1 ? part : <Line text={part} />))}
    </span>
  );
}

/** Draws the first `most` characters, and says how many more a click will show. */
export function Clipped(props: { text: string; most: number; draw(text: string): ComponentChildren }): VNode {
  const [most, setMost] = useState(props.most);
  const head = headOf(props.text, most);
  return (
    <>
      {props.draw(head)}
      {head !== props.text && (
        <button type="button" class="more" onClick={() => setMost(most * 10)}>
          {count(props.text.length - head.length, "more character")}
        </button>
      )}
    </>
  );
}

/** Any number of lines. */
export function Text({ text, most = 200_000 }: { text: string; most?: number }): VNode {
  return <Clipped text={text} most={most} draw={(head) => marked(visible(head))} />;
}

export function sentence(words: string): string {
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export function Time({ at }: { at: string }): VNode {
  const date = new Date(at);
  const isToday = date.toDateString() === new Date().toDateString();
  return (
    <time dateTime={at} title={date.toLocaleString()}>
      {date.toLocaleString([], { timeStyle: "short", dateStyle: isToday ? undefined : "medium" })}
    </time>
  );
}
