// Comments on the lines of one file's diff.
import { type ComponentChildren, createContext, type VNode } from "preact";
import { useContext, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { DraftComment } from "../../../approval/draft/draft.ts";
import type { Comment } from "../../../approval/operation.ts";
import { LONGEST_COMMENT } from "../../../approval/review/comments.ts";
import type { Hunk } from "../../../approval/review/hunks.ts";
import { Button } from "../base/controls.tsx";
import { Line } from "../base/text.tsx";
import { type Markup, newId } from "./markup.ts";
import { type DiffLine, linesOf } from "./rows.ts";

type Position = Pick<Comment, "side" | "line">;

interface Comments {
  at(position: Position): VNode[];
  start(line: DiffLine): void;
}

/** A context, so that typing a comment does not draw the diff's lines again. */
const CommentContext = createContext<Comments | undefined>(undefined);

function positionOf({ oldNumber = 0, newNumber }: DiffLine): Position {
  return newNumber === undefined ? { side: "old", line: oldNumber } : { side: "new", line: newNumber };
}

const nameOf = ({ side, line }: Position): string => `${side === "old" ? "old " : ""}line ${line}`;

function CommentBox(props: {
  label: string;
  text: string;
  isNew: boolean;
  onLeave(): void;
  onChange(text?: string): void;
}): VNode {
  const box = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => void (props.isNew && box.current?.focus()), [props.isNew]);
  return (
    <div class="comment">
      <textarea
        ref={box}
        dir="auto"
        rows={2}
        maxLength={LONGEST_COMMENT}
        aria-label={props.label}
        placeholder="It is sent with your decision"
        value={props.text}
        onInput={({ currentTarget }) => props.onChange(currentTarget.value)}
        onBlur={props.onLeave}
        onKeyDown={({ key, currentTarget }) => key === "Escape" && currentTarget.blur()}
      />
      <Button onClick={() => props.onChange()}>Remove</Button>
    </div>
  );
}

interface Props {
  path: string;
  hunks: readonly Hunk[];
  markup?: Markup;
  /** The hunks have caught up with the last edit, so their line numbers hold. */
  isCurrent: boolean;
  children: ComponentChildren;
}

/** Lets the diff inside take comments. One whose line is not shown stands below it. */
export function Commentable({ path, hunks, markup, isCurrent, children }: Props): ComponentChildren {
  const [newest, setNewest] = useState<string>();
  const own = markup?.comments.filter((comment) => comment.path === path) ?? [];
  const shown = useMemo(
    () => new Set(own.length > 0 ? hunks.flatMap(linesOf).map(positionOf).map(nameOf) : []),
    [hunks, own.length > 0],
  );
  if (!markup) return children;

  const draw = ({ id, side, line, text }: DraftComment): VNode => (
    <CommentBox
      key={id}
      label={`Your comment on ${nameOf({ side, line })}`}
      text={text}
      isNew={id === newest}
      onLeave={() => setNewest(undefined)}
      onChange={(words) =>
        markup.edit(
          words === undefined ? { kind: "removeComment", id } : { kind: "comment", id, path, side, line, text: words },
        )
      }
    />
  );
  const at = (position: Position): DraftComment[] =>
    own.filter((comment) => !comment.isGone && nameOf(comment) === nameOf(position));
  const start = (line: DiffLine): void => {
    const existing = at(positionOf(line))[0]?.id;
    if (!existing && !isCurrent) return;
    const id = existing ?? newId();
    if (!existing) markup.edit({ kind: "comment", id, path, ...positionOf(line), text: "" });
    setNewest(id);
  };
  return (
    <CommentContext.Provider value={{ at: (position) => at(position).map(draw), start }}>
      {children}
      {own
        .filter((comment) => comment.isGone || !shown.has(nameOf(comment)))
        .map((comment) => [
          <p class="note">
            On {comment.isGone ? "a line that is gone" : nameOf(comment)}: <Line text={comment.excerpt ?? ""} />
          </p>,
          draw(comment),
        ])}
    </CommentContext.Provider>
  );
}

export function CommentsOn({ lines }: { lines: readonly DiffLine[] }): ComponentChildren {
  const comments = useContext(CommentContext);
  return lines.flatMap((line) => comments?.at(positionOf(line)) ?? []);
}

/** Tab stops once in each hunk, and the arrow keys go from line to line. */
function stepToLine(event: KeyboardEvent): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const button = event.currentTarget as HTMLElement;
  if (!step) return;
  const buttons = [...(button.closest(".diff")?.querySelectorAll<HTMLElement>(".add-comment") ?? [])];
  buttons[buttons.indexOf(button) + step]?.focus();
  event.preventDefault();
}

export function CommentButton({ line }: { line: DiffLine }): VNode | null {
  const comments = useContext(CommentContext);
  if (!comments) return null;
  const label = `Comment on ${nameOf(positionOf(line))}`;
  return (
    <button
      type="button"
      class="add-comment"
      title={label}
      aria-label={label}
      tabIndex={line.isFirst ? 0 : -1}
      onClick={() => comments.start(line)}
      onKeyDown={stepToLine}
    />
  );
}
