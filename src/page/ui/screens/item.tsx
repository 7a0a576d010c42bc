import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { InFolder } from "../../../approval/folders/folders.ts";
import type { Operation } from "../../../approval/operation.ts";
import { Line, Time } from "../base/text.tsx";
import { Paths, titleOf } from "../review/heading.tsx";
import { FolderBadge } from "./folders.tsx";

interface Props {
  operations: InFolder<Operation>[];
  isCurrent: boolean;
  onClick(): void;
  /** Its badges. */
  children: ComponentChildren;
}

/** One line of the queue or of history, in our own words and not the agent's. */
export function Item({ operations, isCurrent, onClick, children }: Props): VNode {
  const last = operations.at(-1) as InFolder<Operation>;
  const item = useRef<HTMLLIElement>(null);
  useEffect(() => void (isCurrent && item.current?.scrollIntoView({ block: "nearest" })), [isCurrent]);
  return (
    <li ref={item}>
      <button type="button" class="item" aria-current={isCurrent} onClick={onClick}>
        <strong>
          <Line text={operations.length > 1 ? `${operations.length} operations combined` : titleOf(last)} />
        </strong>
        <span class="paths">
          <Paths paths={[...new Set(operations.flatMap(({ paths }) => paths))]} />
        </span>
        <span class="meta">
          {children}
          <FolderBadge folder={last.folder} />
          <Time at={last.endedAt ?? last.submittedAt} />
        </span>
      </button>
    </li>
  );
}
