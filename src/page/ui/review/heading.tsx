import type { VNode } from "preact";
import type { ReviewView } from "../../../approval/api/views.ts";
import type { Operation } from "../../../approval/operation.ts";
import { count } from "../../../common/words.ts";
import { LevelBadge } from "../base/controls.tsx";
import { Line, Path, sentence, Text, Time } from "../base/text.tsx";

const MOST_NAMED = 8;
/** More of the agent's words than this would push the diff out of sight. */
const MOST_REMARKS = 3;
const LONGEST_REMARK = 240;

export function Paths({ paths, total = paths.length }: { paths: readonly string[]; total?: number }): VNode {
  const named = paths.slice(0, MOST_NAMED);
  return (
    <>
      {named.map((path, index) => [index > 0 && ", ", <Path path={path} />])}
      {total > named.length && ` and ${total - named.length} more`}
    </>
  );
}

export function Warnings({ warnings }: Pick<ReviewView, "warnings">): VNode | null {
  if (warnings.length === 0) return null;
  return (
    <ul class="callout warn warnings" aria-label="Warnings">
      {warnings.map(({ text, subjects, count: total }) => (
        <li>
          <strong>{text}</strong>
          {total > 0 && [": ", <Paths paths={subjects} total={total} />]}
        </li>
      ))}
    </ul>
  );
}

/** Set apart and labelled, since an agent can describe a change as anything. */
function Words({ operations }: { operations: readonly Operation[] }): VNode | null {
  const words = operations.flatMap(({ description, remarks }) => [description || [], remarks].flat());
  if (words.length === 0) return null;
  const isAgent = operations.some(({ author }) => author.kind === "agent");
  const draw = (text: string): VNode => (
    <p dir="auto">
      <Text text={text} most={LONGEST_REMARK} />
    </p>
  );
  return (
    <figure class="words">
      <figcaption>{isAgent ? "The agent's words" : "From the document"}</figcaption>
      <blockquote>
        {words.slice(0, MOST_REMARKS).map(draw)}
        {words.length > MOST_REMARKS && (
          <details>
            <summary>{words.length - MOST_REMARKS} more</summary>
            {words.slice(MOST_REMARKS).map(draw)}
          </details>
        )}
      </blockquote>
    </figure>
  );
}

export function titleOf({ undoes, summary }: Pick<Operation, "undoes" | "summary">): string {
  return undoes ? `Undo: ${summary}` : sentence(summary);
}

type Headed = Pick<ReviewView, "operations" | "folder" | "level" | "summary" | "warnings">;

export function Heading({ review: { operations, folder, level, summary, warnings } }: { review: Headed }): VNode {
  const last = operations.at(-1) as Operation;
  const authors = new Set(
    operations.map(({ author }) => (author.kind === "agent" ? author.name : `you (${author.name})`)),
  );
  return (
    <>
      <header class="heading">
        <h2>
          <Line text={titleOf({ summary, undoes: last.undoes })} />
        </h2>
        <p class="meta">
          <LevelBadge level={level} />
          <span>
            from <Line text={[...authors].join(", ")} />
          </span>
          {folder && (
            <span>
              in <Path path={folder} />
            </span>
          )}
          <Time at={last.submittedAt} />
          {last.sequence > 0 && <code>{last.id}</code>}
          {last.undoes && (
            <span>
              takes back <code>{last.undoes}</code>
            </span>
          )}
          {operations.length > 1 && <strong>{count(operations.length, "operation")} combined</strong>}
        </p>
      </header>
      <Warnings warnings={warnings} />
      <Words operations={operations} />
    </>
  );
}
