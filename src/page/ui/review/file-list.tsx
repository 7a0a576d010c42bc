// A review's files: the tree to jump by, and each file or group of like files.
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { ReviewView } from "../../../approval/api/views.ts";
import { visibleLine } from "../../../common/visible.ts";
import { Button } from "../base/controls.tsx";
import { LazyList } from "../base/lazy.tsx";
import { Path } from "../base/text.tsx";
import type { Layout } from "./diff.tsx";
import { FILE_HEIGHT, FileBox } from "./file.tsx";
import { folderOf, type Group, groupRows, type Row } from "./groups.ts";
import { Paths } from "./heading.tsx";
import type { Markup } from "./markup.ts";
import { FileTree } from "./tree.tsx";

const TREE_FROM = 4;
/** How many of a closed group's rows are shown. */
const EXAMPLES = 2;
const BASE = "the base folder";

interface Heading {
  group: Group;
  isOpen: boolean;
}

function GroupHeading({ group, isOpen, markup, onToggle }: Heading & { markup?: Markup; onToggle(): void }): VNode {
  const { title, folder, rows, isPlain } = group;
  const paths = rows.map(({ file }) => file.path);
  // A closed group hides most of its rows, and must not hide that one comes from somewhere else.
  const sources = [...new Set(rows.map(({ file }) => folderOf(file.from ?? file.path)))];
  const ticked = paths.filter((path) => !markup?.leftOut.has(path)).length;
  return (
    <div class="group">
      {markup && (
        <input
          type="checkbox"
          aria-label={`Include ${title} ${visibleLine(folder) || BASE}`}
          checked={ticked === paths.length}
          indeterminate={ticked > 0 && ticked < paths.length}
          onChange={() => markup.edit({ kind: ticked === paths.length ? "untick" : "tick", paths })}
        />
      )}
      <h3 class="grow">
        {title} {folder ? <Path path={folder} /> : BASE}
      </h3>
      {ticked < paths.length && <span class="details">{ticked} ticked</span>}
      {isPlain && <Button onClick={onToggle}>{isOpen ? "Show fewer" : `Show all ${rows.length}`}</Button>}
      {sources.some((source) => source !== folder) && (
        <p class="details sources">
          from <Paths paths={sources.map((source) => source || BASE)} />
        </p>
      )}
    </div>
  );
}

interface Props {
  review: ReviewView;
  rows: readonly Row[];
  layout: Layout;
  markup?: Markup;
}

export function FileList({ review, rows, layout, markup }: Props): VNode {
  const [opened, setOpened] = useState<readonly Group[]>([]);
  /** An object, so that a second jump to the same file is seen too. */
  const [jump, setJump] = useState<{ index: number }>();
  const grouped = useMemo(() => groupRows(rows), [rows]);
  const groups = grouped.filter((item) => "rows" in item);
  const items = grouped.flatMap((item): (Heading | (Row & { isGrouped?: true }))[] => {
    if (!("rows" in item)) return [item];
    const isOpen = !item.isPlain || opened.includes(item);
    const shown = isOpen ? item.rows : item.rows.slice(0, EXAMPLES);
    return [{ group: item, isOpen }, ...shown.map((row) => ({ ...row, isGrouped: true as const }))];
  });
  const toggle = ({ group, isOpen }: Heading): void => {
    setJump(undefined);
    setOpened(isOpen ? opened.filter((each) => each !== group) : [...opened, group]);
  };
  const jumpTo = (index: number): void => {
    setOpened([...opened, ...groups.filter((group) => group.rows.some((row) => row.index === index))]);
    setJump({ index });
  };
  // Checkboxes stay while anything is unticked, even if a newer operation has left only one file.
  const hasTick = review.files.length > 1 || Boolean(markup?.leftOut.size);
  const isOneOfMany = review.files.length >= TREE_FROM;
  const draw = (item: (typeof items)[number]): VNode =>
    "group" in item ? (
      <GroupHeading
        key={`group ${item.group.rows[0]?.index}`}
        {...item}
        markup={markup}
        onToggle={() => toggle(item)}
      />
    ) : (
      <FileBox
        key={item.index}
        {...item}
        {...{ layout, markup, hasTick, isOneOfMany }}
        shown={review}
        jump={jump?.index === item.index ? jump : undefined}
      />
    );
  return (
    <div class="changes">
      <div class="changes-layout">
        {isOneOfMany && <FileTree rows={rows} leftOut={markup?.leftOut} onJump={jumpTo} />}
        <div class="grow">
          <LazyList
            items={items}
            size={40}
            itemHeight={FILE_HEIGHT}
            wanted={items.findIndex((item) => "index" in item && item.index === jump?.index)}
            draw={(batch) => batch.map(draw)}
          />
        </div>
      </div>
    </div>
  );
}
