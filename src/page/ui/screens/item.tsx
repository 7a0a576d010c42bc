import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { InFolder } from "../../../approval/folders/folders.ts";
import type { Operation } from "../../../approval/operation.ts";
import { Line, Time } from "../base/text.tsx";
import { Paths, titleOf } from "../review/heading.tsx";
import { FolderBadge } from "./folders.tsx";

interface Choosable {
  isCurrent: boolean;
  onClick(): void;
  /** Its badges. */
  children: ComponentChildren;
}

interface ListItemProps extends Choosable {
  title: string;
  paths: ComponentChildren;
  folder?: string;
  time: string;
}

/** One line of the queue or of history. */
export function ListItem({ title, paths, folder, time, isCurrent, onClick, children }: ListItemProps): VNode {
  const item = useRef<HTMLLIElement>(null);
  useEffect(() => void (isCurrent && item.current?.scrollIntoView({ block: "nearest" })), [isCurrent]);
  return (
    <li ref={item}>
      <button type="button" class="item" aria-current={isCurrent} onClick={onClick}>
        <strong>
          <Line text={title} />
        </strong>
        {paths && <span class="paths">{paths}</span>}
        <span class="meta">
          {children}
          <FolderBadge folder={folder} />
          <Time at={time} />
        </span>
      </button>
    </li>
  );
}

/** Pending operations, in our own words and not the agent's. */
export function Item({ operations, ...rest }: Choosable & { operations: InFolder<Operation>[] }): VNode {
  const last = operations.at(-1) as InFolder<Operation>;
  return (
    <ListItem
      {...rest}
      title={operations.length > 1 ? `${operations.length} operations combined` : titleOf(last)}
      paths={<Paths paths={[...new Set(operations.flatMap(({ paths }) => paths))]} />}
      folder={last.folder}
      time={last.endedAt ?? last.submittedAt}
    />
  );
}
