import type { VNode } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type { Problem } from "../../../ysfoml/syntax/document.ts";
import { Text } from "../base/text.tsx";

const LINE_HEIGHT = 20;
const MOST_PROBLEMS = 50;
const EXAMPLE = "<YSFOML>\naction:create;\nfilename:hello.txt;\n</YSFOML>\nHello.";

interface Props {
  text: string;
  problems: readonly Problem[];
  onChange(text: string): void;
  onFile(file: File): void;
}

/** A text box with line numbers, and its problems, each of which leads to its line. */
export function Editor({ text, problems, onChange, onFile }: Props): VNode {
  const box = useRef<HTMLTextAreaElement>(null);
  const gutter = useRef<HTMLDivElement>(null);
  const lineCount = (text || EXAMPLE).split("\n").length;
  const numbers = useMemo(() => Array.from({ length: lineCount }, (_, index) => index + 1).join("\n"), [lineCount]);
  const goTo = (line: number): void => {
    if (!box.current) return;
    const lines = box.current.value.split("\n", line);
    const end = lines.join("\n").length;
    box.current.focus();
    box.current.setSelectionRange(end - (lines.at(-1)?.length ?? 0), end);
    box.current.scrollTop = (line - 4) * LINE_HEIGHT;
  };
  return (
    <>
      <div class="editor">
        <div class="gutter" aria-hidden="true">
          <div ref={gutter}>{numbers}</div>
        </div>
        <textarea
          ref={box}
          aria-label="YSFOML document"
          placeholder={EXAMPLE}
          spellcheck={false}
          wrap="off"
          value={text}
          onInput={({ currentTarget }) => onChange(currentTarget.value)}
          onScroll={({ currentTarget }) =>
            gutter.current?.style.setProperty("translate", `0 ${-currentTarget.scrollTop}px`)
          }
          onDrop={(event) => {
            const file = event.dataTransfer?.files[0];
            if (!file) return;
            event.preventDefault();
            onFile(file);
          }}
        />
      </div>
      {problems.length > 0 && (
        <ul class="callout bad problems" aria-label="Problems">
          {problems.slice(0, MOST_PROBLEMS).map(({ line, message }) => (
            <li>
              {line !== undefined && (
                <button type="button" class="link" onClick={() => goTo(line)}>
                  Line {line}
                </button>
              )}{" "}
              <Text text={message} />
            </li>
          ))}
          {problems.length > MOST_PROBLEMS && <li>and {problems.length - MOST_PROBLEMS} more</li>}
        </ul>
      )}
    </>
  );
}
