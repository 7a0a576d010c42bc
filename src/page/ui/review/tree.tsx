// The changed files by folder, to jump by.
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { groupBy } from "../../../common/collections.ts";
import { LazyList } from "../base/lazy.tsx";
import { Line, Path } from "../base/text.tsx";
import { ACTION_NAMES } from "./file.tsx";
import { nameOf, type Row } from "./groups.ts";

/** A folder with more rows than this starts closed. */
const MOST_OPEN = 20;
const ROW_HEIGHT = 24;

interface Props {
  rows: readonly Row[];
  leftOut?: ReadonlySet<string>;
  onJump(index: number): void;
}

/** The subfolder of `folder` that holds a row, with its slash, or empty if the row is in `folder` itself. */
function subfolderOf({ file }: Row, folder: string): string {
  return file.path.slice(folder.length, file.path.indexOf("/", folder.length) + 1 || 0);
}

function Branch({ folder, name, ...props }: Props & { folder: string; name: string }): VNode {
  const [isOpen, setOpen] = useState(props.rows.length <= MOST_OPEN);
  const [deeper = "", ...others] = new Set(props.rows.map((row) => subfolderOf(row, folder + name)));
  // A folder that holds only one folder shares its line.
  if (deeper && others.length === 0) return <Branch {...props} folder={folder} name={name + deeper} />;
  return (
    <>
      <button type="button" class="branch" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        <Path path={name} /> <span class="details">{props.rows.length}</span>
      </button>
      {isOpen && <Level {...props} folder={folder + name} />}
    </>
  );
}

function Level({ rows, folder, leftOut, onJump }: Props & { folder: string }): VNode {
  const entries = useMemo(() => {
    const inside = groupBy(rows, (row) => subfolderOf(row, folder));
    return [...[...inside].filter(([name]) => name !== ""), ...(inside.get("") ?? [])];
  }, [rows, folder]);
  const draw = (entry: (typeof entries)[number]): VNode =>
    Array.isArray(entry) ? (
      <Branch key={entry[0]} rows={entry[1]} folder={folder} name={entry[0]} leftOut={leftOut} onJump={onJump} />
    ) : (
      <button type="button" class={leftOut?.has(entry.file.path) ? "left-out" : ""} onClick={() => onJump(entry.index)}>
        <span class={`action ${entry.file.action}`}>{ACTION_NAMES[entry.file.action]}</span>
        <span class="name">
          <Line text={nameOf(entry.file.path) + (entry.file.isFolder ? "/" : "")} />
        </span>
      </button>
    );
  return (
    <div class="level">
      <LazyList items={entries} size={100} itemHeight={ROW_HEIGHT} draw={(batch) => batch.map(draw)} />
    </div>
  );
}

export function FileTree(props: Props): VNode {
  return (
    <nav class="tree" aria-label="Changed files">
      <Level {...props} folder="" />
    </nav>
  );
}
