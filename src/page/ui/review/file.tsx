import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { visibleLine } from "../../../common/visible.ts";
import { byteSize } from "../../../common/words.ts";
import type { Shown } from "../../http/review-cache.ts";
import type { FileView } from "../../http/views.ts";
import { call, type Result } from "../base/api.ts";
import { Button, Waiting } from "../base/controls.tsx";
import { useLoaded } from "../base/hooks.ts";
import { Lazy, LazyList } from "../base/lazy.tsx";
import { Line, Path } from "../base/text.tsx";
import { Diff, type Layout } from "./diff.tsx";
import type { Ticks } from "./ticks.ts";

/** A card's height until its diff has come. */
export const CARD_HEIGHT = 160;
/** How many times more of the unchanged lines each click shows. */
const UNFOLD_FACTOR = 8;
const ACTION_NAMES = { create: "New", modify: "Edit", delete: "Delete", move: "Move" };

export function FileName({ file }: { file: FileView }): VNode {
  const slash = file.isFolder ? "/" : "";
  return (
    <>
      <span class={`action ${file.action}`}>{ACTION_NAMES[file.action]}</span>
      <span class="name">
        {file.from !== undefined && [<Path path={file.from + slash} />, " → "]}
        <Path path={file.path + slash} />
      </span>
    </>
  );
}

function Tally({ hunks }: Pick<Result<"diff">, "hunks">): VNode {
  const [added, removed] = useMemo(() => {
    const lines = hunks.flatMap((hunk) => hunk.lines);
    return ["+", "-"].map((sign) => lines.filter((line) => line.startsWith(sign)).length);
  }, [hunks]);
  return (
    <span class="tally">
      {added ? <ins>+{added}</ins> : null} {removed ? <del>−{removed}</del> : null}
    </span>
  );
}

function Contents({ contents }: Pick<Result<"diff">, "contents">): VNode {
  const draw = ({ path, size }: (typeof contents)[number]): VNode => (
    <div class="entry">
      <Path path={path} />
      <span>{byteSize(size)}</span>
    </div>
  );
  return <LazyList items={contents} size={100} itemHeight={26} draw={(batch) => batch.map(draw)} />;
}

interface Props {
  shown: Shown;
  file: FileView;
  index: number;
  layout: Layout;
  ticks?: Ticks;
}

function Card({ shown: { ids, digest }, file, index, layout, ticks }: Props): VNode {
  const [whole, setWhole] = useState(false);
  const [isFolded, setFolded] = useState(false);
  const [listsAll, setListsAll] = useState(false);
  const [context, setContext] = useState<number>();
  const { value: diff, error } = useLoaded(
    () => call("diff", { ids, digest, index, whole, context }),
    `${whole} ${context}`,
  );
  const isLeftOut = ticks?.leftOut.has(file.path) ?? false;
  const name = visibleLine(file.path);
  const listed = diff?.contents.slice(0, listsAll ? undefined : 12) ?? [];
  return (
    <article class={`file${isLeftOut ? " left-out" : ""}`} aria-label={name} tabIndex={-1}>
      <header>
        {ticks && (
          <input
            type="checkbox"
            aria-label={`Include ${name}`}
            checked={!isLeftOut}
            onChange={() => ticks.toggle(file.path)}
          />
        )}
        <FileName file={file} />
        <span class="details">
          <Line text={isLeftOut ? "left out" : file.details.join(" · ")} />
        </span>
        {diff && <Tally hunks={diff.hunks} />}
        <button
          type="button"
          class="fold"
          aria-label={`Show ${name}`}
          aria-expanded={!isFolded}
          onClick={() => setFolded(!isFolded)}
        />
      </header>
      {diff ? (
        <div class="body" hidden={isFolded || isLeftOut}>
          {diff.notes.map((note) => (
            <p class="note">
              <Line text={note} />
            </p>
          ))}
          {diff.held && (
            <p class="note">
              <Button onClick={() => setWhole(true)}>Load this diff of {byteSize(diff.held)}</Button>
            </p>
          )}
          <Contents contents={listed} />
          {listed.length < diff.contents.length && (
            <p class="note">
              <Button onClick={() => setListsAll(true)}>List all {diff.contents.length} files</Button>
            </p>
          )}
          {diff.hunks.length > 0 && (
            <Diff
              hunks={diff.hunks}
              path={file.path}
              layout={file.action === "create" || file.action === "delete" ? "unified" : layout}
              onUnfold={() => setContext((lines = 3) => lines * UNFOLD_FACTOR)}
            />
          )}
        </div>
      ) : (
        <Waiting error={error} />
      )}
    </article>
  );
}

/** Its diff is fetched once it is scrolled to. */
export function FileCard(props: Props): VNode {
  return <Lazy height={CARD_HEIGHT} draw={() => <Card {...props} />} />;
}
