// What a program printed, with its colours.
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { count } from "../../../common/words.ts";
import { Text } from "./text.tsx";

const MOST_SHOWN = 200_000;
/** Past this many, colours are dropped, since each is an element. */
const MOST_COLOURED = 5000;
// biome-ignore lint/suspicious/noControlCharactersInRegex: it finds a terminal's control sequences
const SEQUENCE = /\x1b\[([\d;:?]*[A-Za-z])/;
/** By the last digit of their codes. Black and white would vanish on one theme or the other. */
const COLOURS = ["", "red", "green", "yellow", "blue", "magenta", "cyan", "", "", ""];

/** Only colour and boldness are drawn. No sequence can move, erase or hide text. */
function coloured(text: string): ComponentChildren {
  const parts = text.split(SEQUENCE);
  const plain = (part: string): VNode => <Text text={part} most={part.length} />;
  if (parts.length > 2 * MOST_COLOURED) return plain(parts.filter((_, index) => index % 2 === 0).join(""));
  let [colour, isBold] = ["", false];
  return parts.map((part, index) => {
    if (index % 2 === 0) {
      const names = [colour && `ansi-${colour}`, isBold && "ansi-bold"].filter(Boolean).join(" ");
      return part && (names ? <span class={names}>{plain(part)}</span> : plain(part));
    }
    const codes = part.endsWith("m") ? part.slice(0, -1).replace(/\b([34]8);(5;\d+|2;\d+;\d+;\d+)/g, "$1") : undefined;
    for (const code of codes?.split(";").map(Number) ?? []) {
      if (code === 0 || code === 1 || code === 22) isBold = code === 1;
      if (code === 0 || /^[39]\d$/.test(`${code}`)) colour = COLOURS[code % 10] ?? "";
    }
    return null;
  });
}

/** A terminal's output. It shows the end, and stays there as more comes, unless the person has scrolled up. */
export function Terminal({ label, text }: { label: string; text: string }): VNode {
  const box = useRef<HTMLElement>(null);
  const isAtEnd = useRef(true);
  const [most, setMost] = useState(MOST_SHOWN);
  const cut = Math.max(0, text.length - most);
  // It starts with a whole line if one is near, and so not within a sequence.
  const start = cut && cut + text.slice(cut, cut + 1000).indexOf("\n") + 1;
  useLayoutEffect(() => {
    if (box.current && isAtEnd.current) box.current.scrollTop = box.current.scrollHeight;
  }, [text]);
  const noteScroll = ({ currentTarget }: Event): void => {
    const { scrollHeight, scrollTop, clientHeight } = currentTarget as HTMLElement;
    isAtEnd.current = scrollHeight - scrollTop - clientHeight < 4;
  };
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
    <figure ref={box} class="printed" aria-label={label} tabIndex={0} onScroll={noteScroll}>
      {start > 0 && (
        <button type="button" class="more" onClick={() => setMost(most * 10)}>
          {count(start, "earlier character")}
        </button>
      )}
      <pre>{coloured(text.slice(start).replaceAll("\r\n", "\n"))}</pre>
    </figure>
  );
}
