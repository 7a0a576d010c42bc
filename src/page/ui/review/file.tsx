import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Shown } from "../../../approval/api/review-cache.ts";
import type { FileView } from "../../../approval/api/views.ts";
import { rangeOf } from "../../../approval/review/hunks.ts";
import { visibleLine } from "../../../common/visible.ts";
import { byteSize } from "../../../common/words.ts";
import { call, type Result } from "../base/api.ts";
import { Button, Waiting } from "../base/controls.tsx";
import { useLoaded } from "../base/hooks.ts";
import { Lazy, LazyList } from "../base/lazy.tsx";
import { Line, Path } from "../base/text.tsx";
import { Commentable } from "./comments.tsx";
import { Diff, type Layout } from "./diff.tsx";
import { FileEditor } from "./editor.tsx";
import { type HunkChoice, HunkContext } from "./hunk-tick.tsx";
import type { Markup } from "./markup.ts";
import { Preview } from "./preview.tsx";

/** A file's height until its diff has come. */
export const FILE_HEIGHT = 160;
/** How many times more of the unchanged lines each click shows. */
const UNFOLD_FACTOR = 8;
const MOST_LISTED = 12;
const ENCODINGS = [
  ...[1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 1258, 874].map((page) => `windows-${page}`),
  ...["ISO-8859-2", "ISO-8859-15", "KOI8-R", "macintosh", "Shift_JIS", "EUC-JP", "GB18030", "Big5", "EUC-KR"],
];
export const ACTION_NAMES = { create: "New", modify: "Edit", delete: "Delete", move: "Move" };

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

/** What is in a deleted or moved folder. */
function Contents({ contents }: Pick<Result<"diff">, "contents">): VNode {
  const [listsAll, setListsAll] = useState(false);
  const listed = contents.slice(0, listsAll ? undefined : MOST_LISTED);
  const draw = ({ path, size }: (typeof contents)[number]): VNode => (
    <div class="entry">
      <Path path={path} />
      <span>{byteSize(size)}</span>
    </div>
  );
  return (
    <>
      <LazyList items={listed} size={100} itemHeight={26} draw={(batch) => batch.map(draw)} />
      {listed.length < contents.length && (
        <p class="note">
          <Button onClick={() => setListsAll(true)}>List all {contents.length} files</Button>
        </p>
      )}
    </>
  );
}

interface Props {
  shown: Shown;
  file: FileView;
  index: number;
  layout: Layout;
  /** Without it, the file is only shown. */
  markup?: Markup;
  hasTick: boolean;
  isGrouped?: boolean;
  /** In a long review, a deleted file starts folded. */
  isOneOfMany: boolean;
  /** A new object each time that the person jumps to this file. */
  jump?: object;
}

/** Offered where the encoding is a guess, with the likeliest ones first. */
function EncodingChoice(props: {
  name: string;
  guesses?: string[];
  chosen?: string;
  onChoose(encoding?: string): void;
}): VNode {
  const { name, guesses = [], chosen, onChoose } = props;
  return (
    <label class="note encoding">
      Read it as{" "}
      <select
        aria-label={`Encoding of ${name}`}
        value={chosen ?? ""}
        onChange={({ currentTarget }) => onChoose(currentTarget.value || undefined)}
      >
        <option value="">the guess</option>
        {[...new Set([...guesses, ...(chosen ? [chosen] : []), ...ENCODINGS])].map((encoding) => (
          <option key={encoding} value={encoding}>
            {encoding}
          </option>
        ))}
      </select>
    </label>
  );
}

function LoadedFile({ shown, file, index, markup, hasTick, isGrouped, isOneOfMany, jump, ...props }: Props): VNode {
  const [{ ids, digest }, { path, action }] = [shown, file];
  const [whole, setWhole] = useState(false);
  const isBrief = isOneOfMany && action === "delete" && !file.isFolder;
  const [isFolded, setFolded] = useState(isBrief && !markup?.comments.some((comment) => comment.path === path));
  const [isEditing, setEditing] = useState(false);
  const [context, setContext] = useState<number>();
  const amendment = action === "delete" ? undefined : markup?.amendments.find((each) => each.path === path);
  const { isEdited = false, untickedHunks = [] } = amendment ?? {};
  const encoding = markup?.encodings.find((each) => each.path === path)?.encoding;
  const version = `${amendment?.textHash ?? ""} ${encoding}`;
  const { value: diff, error } = useLoaded(
    async () => ({ ...(await call("diff", { ids, digest, index, whole, context })), version }),
    [whole, context, version].join(),
  );
  const box = useRef<HTMLElement>(null);
  useLayoutEffect(() => void (jump && goToFile(box.current)), [jump]);

  const isLeftOut = markup?.leftOut.has(path) ?? false;
  const name = visibleLine(path);
  const layout = action === "create" || action === "delete" ? "unified" : props.layout;
  const canEdit = markup && !isLeftOut && (diff?.amendable || isEdited || isEditing);
  const isTyped = markup?.unsaved.some(
    (edit) => (edit.kind === "text" || edit.kind === "discard") && edit.path === path,
  );
  const isCurrent = diff?.version === version && !isTyped;
  // An edit changes the hunks, so they can be ticked only once the diff has caught up with it.
  const hasHunks = diff?.amendable === "textAndHunks" && (diff.hunks.length > 1 || untickedHunks.length > 0);
  const hunkChoice: HunkChoice | undefined =
    markup && hasHunks && isCurrent && !isEditing
      ? {
          name,
          unticked: untickedHunks,
          onChange: (range, isTicked) => markup.edit({ kind: "hunk", path, range, isTicked }),
        }
      : undefined;
  const discard = (): void => {
    setEditing(false);
    markup?.edit({ kind: "discard", path });
  };
  const details = isLeftOut ? "left out" : isEdited ? "edited by you" : file.details.join(" · ");
  const preview = { shown, index, path, layout, isSmall: isFolded, isMoved: action === "move" && !file.version };
  const classes = ["file", isLeftOut && "left-out", isGrouped && "grouped"].filter(Boolean).join(" ");
  return (
    <article ref={box} class={classes} aria-label={name} tabIndex={-1}>
      <header>
        {markup && hasTick && (
          <input
            type="checkbox"
            aria-label={`Include ${name}`}
            checked={!isLeftOut}
            onChange={() => markup.edit({ kind: isLeftOut ? "tick" : "untick", paths: [path] })}
          />
        )}
        <FileName file={file} />
        <span class="details">
          <Line text={details} />
          {diff?.copy !== undefined && !isLeftOut && [" · an exact copy stays: ", <Path path={diff.copy} />]}
        </span>
        {diff && <Tally hunks={diff.hunks} />}
        {isEdited && (
          <button type="button" class="small" aria-label={`Discard your edits to ${name}`} onClick={discard}>
            Discard
          </button>
        )}
        {canEdit && (
          <button
            type="button"
            class="small edit"
            aria-label={`${isEditing ? "Done editing" : "Edit"} ${name}`}
            onClick={() => setEditing(!isEditing)}
          >
            {isEditing ? "Done" : "Edit"}
          </button>
        )}
        <button
          type="button"
          class="fold"
          aria-label={`Show ${name}`}
          aria-expanded={!isFolded}
          onClick={() => setFolded(!isFolded)}
        />
      </header>
      {isEditing && canEdit && (
        <FileEditor
          path={path}
          line={diff?.hunks[0] ? rangeOf(diff.hunks[0]).newStart : 1}
          // The editor starts without the unticked hunks, so that an edit takes their place.
          load={() => markup.save().then(() => call("editable", { ids, digest, index }))}
          onEdit={markup.edit}
        />
      )}
      {!diff && !isFolded && <Waiting error={error} />}
      {isBrief && isFolded && !isLeftOut && diff?.preview === "picture" && !diff.copy && <Preview {...preview} />}
      {diff && !isFolded && (
        <div class="body" hidden={isLeftOut}>
          {diff.notes.map((note) => (
            <p class="note">
              <Line text={note} />
            </p>
          ))}
          {markup && (diff.guesses || encoding) && !isEdited && !isEditing && (
            <EncodingChoice
              {...{ name, guesses: diff.guesses, chosen: encoding }}
              onChoose={(chosen) => markup.edit({ kind: "encoding", path, encoding: chosen })}
            />
          )}
          {diff.held && (
            <p class="note">
              <Button onClick={() => setWhole(true)}>Load this diff of {byteSize(diff.held)}</Button>
            </p>
          )}
          {diff.preview && !isEdited && <Preview {...preview} />}
          <Contents contents={diff.contents} />
          <HunkContext.Provider value={hunkChoice}>
            <Commentable
              path={path}
              hunks={diff.hunks}
              isCurrent={isCurrent}
              markup={file.version ? markup : undefined}
            >
              {diff.hunks.length > 0 && (
                <Diff
                  hunks={diff.hunks}
                  path={path}
                  layout={layout}
                  onUnfold={() => setContext((lines = 3) => lines * UNFOLD_FACTOR)}
                />
              )}
            </Commentable>
          </HunkContext.Provider>
        </div>
      )}
    </article>
  );
}

export function goToFile(box: HTMLElement | null | undefined): void {
  box?.focus({ preventScroll: true });
  box?.scrollIntoView({ block: "start" });
}

/** Its diff is fetched once it is scrolled to. */
export function FileBox(props: Props): VNode {
  return <Lazy height={FILE_HEIGHT} isWanted={props.jump !== undefined} draw={() => <LoadedFile {...props} />} />;
}
