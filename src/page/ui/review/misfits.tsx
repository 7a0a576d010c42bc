// What a person marked that is no part of what they can decide now. It stays readable.
import type { VNode } from "preact";
import type { ReviewView } from "../../../approval/api/views.ts";
import type { DraftEdit, Misfit } from "../../../approval/draft/draft.ts";
import { visibleLine } from "../../../common/visible.ts";
import { Button, Printed } from "../base/controls.tsx";
import { Path } from "../base/text.tsx";
import type { Markup } from "./markup.ts";

function Marked({ misfit: { path, marked, text } }: { misfit: Misfit }): VNode {
  return (
    <>
      <Printed label={`What you marked${path && ` in ${visibleLine(path)}`}`} text={marked} />
      {text !== undefined && (
        <details>
          <summary>Your whole version</summary>
          <textarea readOnly rows={10} aria-label={`Your version of ${visibleLine(path)}`} value={text} />
        </details>
      )}
    </>
  );
}

/** Marks from an earlier version of a pending change. Approve waits until each is acknowledged. */
export function Misfits({ markup, review }: { markup: Markup; review: ReviewView }): VNode {
  const isWritten = (path: string): boolean =>
    !review.effect && review.files.some((file) => file.path === path && file.version && file.action !== "delete");
  const draw = (misfit: Misfit): VNode => {
    const { id, path, why, text, isAcknowledged } = misfit;
    const acknowledge: DraftEdit = { kind: "acknowledge", ids: [id] };
    const restore = (mine: string): void =>
      markup.edit(acknowledge, { kind: "tick", paths: [path] }, { kind: "text", path, text: mine, editor: id });
    return (
      <details key={id} class={`callout misfit ${isAcknowledged ? "" : "warn"}`} open={!isAcknowledged}>
        <summary>
          <strong>
            What you marked in <Path path={path} /> no longer fits.
          </strong>{" "}
          {why}
        </summary>
        <Marked misfit={misfit} />
        <p class="misfit-buttons">
          {!isAcknowledged && <Button onClick={() => markup.edit(acknowledge)}>Acknowledge</Button>}
          {text !== undefined && isWritten(path) && <Button onClick={() => restore(text)}>Use my version</Button>}
        </p>
      </details>
    );
  };
  return <>{markup.misfits.map(draw)}</>;
}

/** The marks on an operation that has ended, which went into no decision. */
export function LeftOver({ misfits }: { misfits: readonly Misfit[] }): VNode | null {
  if (misfits.length === 0) return null;
  return (
    <section class="callout misfit" aria-label="Your draft">
      <p>
        <strong>Your draft is kept.</strong> This was neither applied nor sent to the agent.
      </p>
      {misfits.map((misfit) => (
        <div key={misfit.id}>
          {misfit.path && <Path path={misfit.path} />}
          <Marked misfit={misfit} />
        </div>
      ))}
    </section>
  );
}
