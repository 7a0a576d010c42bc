// Comments on the lines of one file's diff.
import { type ComponentChildren, createContext, type VNode } from "preact";
import { useContext, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Comment } from "../../../approval/operation.ts";
import { excerptOf, findLine, LONGEST_COMMENT } from "../../../approval/review/comments.ts";
import type { Hunk } from "../../../approval/review/hunks.ts";
import { Button } from "../base/controls.tsx";
import { Line } from "../base/text.tsx";
import type { Markup } from "./markup.ts";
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

/** Where the diff now shows a comment's line, which an edit may have moved or removed. */
function locate({ side, line, excerpt = "" }: Comment, lines: readonly DiffLine[]): number | undefined {
  const candidates = lines.filter((each) => positionOf(each).side === side);
  return findLine(
    candidates.map((each) => [positionOf(each).line, each.raw]),
    excerpt,
    line,
  );
}

function CommentBox(props: { label: string; text: string; isNew: boolean; onChange(text?: string): void }): VNode {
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
  children: ComponentChildren;
}

/** Lets the diff inside take comments. One whose line is no longer shown stands below it. */
export function Commentable({ path, hunks, markup, children }: Props): ComponentChildren {
  const [newest, setNewest] = useState<Comment>();
  const all = markup?.comments ?? [];
  const own = all.filter((comment) => comment.path === path);
  const lines = useMemo(() => (own.length > 0 ? hunks.flatMap(linesOf) : []), [hunks, own.length > 0]);
  if (!markup) return children;

  const placed = own.map((comment) => ({ comment, line: locate(comment, lines) }));
  const draw = ({ comment, line = comment.line }: (typeof placed)[number]): VNode => (
    <CommentBox
      label={`Your comment on ${nameOf({ ...comment, line })}`}
      text={comment.text}
      isNew={comment === newest}
      onChange={(text) =>
        markup.setComments(
          all.flatMap((each) => (each !== comment ? each : text === undefined ? [] : { ...each, text })),
        )
      }
    />
  );
  const at = ({ side, line }: Position): typeof placed =>
    placed.filter((each) => each.comment.side === side && each.line === line);
  const start = (line: DiffLine): void => {
    const existing = at(positionOf(line))[0]?.comment;
    const comment = existing ?? { path, ...positionOf(line), excerpt: excerptOf(line.raw), text: "" };
    if (!existing) markup.setComments([...all, comment]);
    setNewest(comment);
  };
  return (
    <CommentContext.Provider value={{ at: (position) => at(position).map(draw), start }}>
      {children}
      {placed
        .filter(({ line }) => line === undefined)
        .map((lost) => [
          <p class="note">
            On a line that is no longer shown: <Line text={lost.comment.excerpt ?? ""} />
          </p>,
          draw(lost),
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
