import type { VNode } from "preact";
import type { Shown } from "../../../approval/api/review-cache.ts";
import type { SourceNode } from "../../../approval/api/source.ts";
import type { Operation } from "../../../approval/operation.ts";
import { call } from "../base/api.ts";
import { Waiting } from "../base/controls.tsx";
import { useLoaded } from "../base/hooks.ts";
import { LazyList } from "../base/lazy.tsx";
import { Text } from "../base/text.tsx";

const LEGEND = {
  article: "Article",
  block: "Block",
  pair: "Key-value pair",
  key: "Key",
  value: "Value",
  content: "Content",
};

function draw(node: SourceNode): VNode {
  return typeof node === "string" ? (
    <Text text={node} />
  ) : (
    <span class={`ysfoml-${node.role}`}>
      {node.nodes.filter((inner) => node.role !== "article" || inner !== "\n").map(draw)}
    </span>
  );
}

/** An operation's YSFOML, in the colours of the specification. */
export function Source({ shown: { ids, digest }, operation }: { shown: Shown; operation: Operation }): VNode {
  const { id, undoes } = operation;
  const { value: nodes, error } = useLoaded(() => call("source", { ids, digest, id }), id);
  if (!nodes) return <Waiting error={error} />;
  if (nodes.length === 0)
    return <p class="callout">{undoes ? "An undo has no document." : `No document is kept for ${id}.`}</p>;
  return (
    <div class="panel">
      <header class="legend">
        <code>{id}</code>
        {Object.entries(LEGEND).map(([role, name]) => (
          <span class={`ysfoml-${role}`}>{name}</span>
        ))}
      </header>
      <div class="source">
        <LazyList items={nodes} size={50} itemHeight={120} draw={(batch) => batch.map(draw)} />
      </div>
    </div>
  );
}
