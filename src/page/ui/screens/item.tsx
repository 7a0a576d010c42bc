import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Operation } from "../../../approval/operation.ts";
import { Line, Time } from "../base/text.tsx";
import { Paths, titleOf } from "../review/heading.tsx";

interface Props {
  operations: Operation[];
  isCurrent: boolean;
  onClick(): void;
  /** Its badges. */
  children: ComponentChildren;
}

/** One line of the queue or of history, in our own words and not the agent's. */
export function Item({ operations, isCurrent, onClick, children }: Props): VNode {
  const last = operations.at(-1) as Operation;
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
          <Time at={last.endedAt ?? last.submittedAt} />
        </span>
      </button>
    </li>
  );
}
