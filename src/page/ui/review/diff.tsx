import type { ComponentChildren, VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { type Hunk, rangeOf } from "../../../approval/review/hunks.ts";
import { count } from "../../../common/words.ts";
import { LazyList } from "../base/lazy.tsx";
import { Clipped, SPELLED } from "../base/text.tsx";
import { CommentButton, CommentsOn } from "./comments.tsx";
import { HunkTick } from "./hunk-tick.tsx";
import { changedWords, type DiffLine, linesOf, type Pair, sideBySide, stretchesOf } from "./rows.ts";
import { colour, languageOf, type Range } from "./syntax.ts";

export type Layout = "unified" | "split";

const BATCH = 150;
const ROW_HEIGHT = 20;
const LONGEST_LINE = 3000;
const SIGNS = { context: "", removed: "−", added: "+" };

/** Cuts the text wherever a range starts or ends, and gives each part the classes of all that cover it. */
function paint(text: string, given: readonly Range[]): ComponentChildren {
  const spelled = Array.from(text.matchAll(SPELLED), ({ 0: { length }, index }) => ({
    start: index,
    end: index + length,
    name: "spelled",
  }));
  if (spelled.length + given.length > 500) return text;
  const ranges = [...given, ...spelled];
  const cuts = [...new Set([0, ...ranges.flatMap(({ start, end }) => [start, end])])].sort((one, other) => one - other);
  return cuts.map((at, index) => {
    const part = text.slice(at, cuts[index + 1]);
    const names = ranges.filter(({ start, end }) => start <= at && at < end).map(({ name }) => name);
    return part && names.length > 0 ? <span class={names.join(" ")}>{part}</span> : part;
  });
}

/** A long line is folded around its changes, so that each can be seen wherever it is. */
function LineText({ line, colours }: { line: DiffLine; colours: Range[] }): ComponentChildren {
  const [isUnfolded, setUnfolded] = useState(false);
  const { text } = line;
  const changes = useMemo(() => changedWords(line), [line]);
  const ranges = [...colours, ...changes];
  const draw = (start: number, end: number, most = LONGEST_LINE): VNode => {
    const within = ranges
      .filter((range) => range.end > start && range.start < end)
      .map((range) => ({ ...range, start: Math.max(0, range.start - start), end: range.end - start }));
    return <Clipped text={text.slice(start, end)} most={most} draw={(head) => paint(head, within)} />;
  };
  if (text.length <= LONGEST_LINE || changes.length === 0) return draw(0, text.length);
  if (isUnfolded) return [draw(0, text.length, text.length)];
  const stretches = stretchesOf(text, changes);
  return stretches.map(([start, end], index) => {
    const folded = (stretches[index + 1]?.[0] ?? text.length) - end;
    return [
      draw(start, end),
      folded > 0 && (
        <button type="button" class="more" onClick={() => setUnfolded(true)}>
          {count(folded, "unchanged character")}
        </button>
      ),
    ];
  });
}

/** Prose takes each line's own direction; code always runs from left to right, as its compiler reads it. */
function Code({ line, colours = [], isProse }: { line: DiffLine; colours?: Range[]; isProse: boolean }): VNode {
  return (
    <>
      <span class={`sign ${line.kind}`}>
        {SIGNS[line.kind]}
        <CommentButton line={line} />
      </span>
      <code class={line.kind} dir={isProse ? "auto" : "ltr"}>
        <LineText line={line} colours={colours} />
        {line.lacksLineEnd && <small>no line end</small>}
      </code>
    </>
  );
}

/** The old and the new text are each coloured as a whole, so that a comment or string can span lines. */
function coloursOf(pairs: readonly Pair[], language: string | undefined): Map<DiffLine, Range[] | undefined> {
  return new Map(
    [0, 1].flatMap((side) => {
      const lines = pairs.flatMap((pair) => pair[side] ?? []);
      const ranges = colour(
        lines.map(({ text }) => text),
        language,
      );
      return lines.map((line, index) => [line, ranges[index]] as const);
    }),
  );
}

function Rows({ pairs, layout, language }: { pairs: Pair[]; layout: Layout; language?: string }): VNode {
  const colours = coloursOf(pairs, language);
  const isProse = ["md", "markdown", "txt", undefined].includes(language);
  const cells = (line: DiffLine | undefined, numbers: (number | undefined)[]): ComponentChildren =>
    line ? (
      [
        numbers.map((number) => <span class={`number ${line.kind}`}>{number}</span>),
        <Code line={line} colours={colours.get(line)} isProse={isProse} />,
      ]
    ) : (
      <span class="absent" />
    );
  return (
    <>
      {pairs.map(([old, next]) => [
        <div class={`row ${layout}`}>
          {layout === "split"
            ? [cells(old, [old?.oldNumber]), cells(next, [next?.newNumber])]
            : cells(old ?? next, [old?.oldNumber, next?.newNumber])}
        </div>,
        <CommentsOn lines={[...new Set([old, next])].flatMap((line) => line ?? [])} />,
      ])}
    </>
  );
}

interface Props {
  hunks: readonly Hunk[];
  path: string;
  layout: Layout;
  onUnfold?(): void;
}

export function Diff({ hunks, path, layout, onUnfold }: Props): VNode {
  // Ticking a file draws its card again, and must not colour thousands of lines again.
  return useMemo(() => {
    const language = languageOf(path);
    const parts = hunks.map((hunk, index) => {
      const before = hunks[index - 1];
      const lines = linesOf(hunk);
      const pairs =
        layout === "split"
          ? sideBySide(lines)
          : lines.map((line): Pair => [line.oldNumber ? line : undefined, line.newNumber ? line : undefined]);
      return { pairs, range: rangeOf(hunk), skipped: hunk.oldStart - (before ? before.oldStart + before.oldLines : 1) };
    });
    const drawHunk = ({ pairs, range, skipped }: (typeof parts)[number]): ComponentChildren => [
      skipped > 0 && (
        <button type="button" class="gap" title="Show more of the unchanged lines" onClick={onUnfold}>
          {count(skipped, "unchanged line")}
        </button>
      ),
      <div class="hunk">
        <HunkTick range={range} />
        <LazyList
          items={pairs}
          size={BATCH}
          itemHeight={ROW_HEIGHT}
          draw={(batch) => <Rows pairs={batch} layout={layout} language={language} />}
        />
      </div>,
    ];
    const last = hunks.at(-1);
    const digits = String(last ? Math.max(last.oldStart + last.oldLines, last.newStart + last.newLines) : 0).length;
    return (
      <div class="diff" style={{ "--digits": digits }}>
        <LazyList items={parts} size={15} itemHeight={9 * ROW_HEIGHT} draw={(batch) => batch.map(drawHunk)} />
      </div>
    );
  }, [hunks, path, layout]);
}
