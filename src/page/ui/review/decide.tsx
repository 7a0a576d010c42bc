import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Operation } from "../../../approval/operation.ts";
import { count } from "../../../common/words.ts";
import type { ReviewView } from "../../http/views.ts";
import { call } from "../base/api.ts";
import { isDeliberateKey, useSettled } from "../base/attention.ts";
import { Button, Dialog } from "../base/controls.tsx";
import { useAction, useKeys } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Line, Path } from "../base/text.tsx";
import { Facts } from "./effect.tsx";
import { FileName } from "./file.tsx";
import { Warnings } from "./heading.tsx";
import type { Ticks } from "./ticks.ts";

const MOST_NAMED = 6;
const SECOND_STEPS = {
  command: ["Run this command?", "Yes, run it"],
  download: ["Start this download?", "Yes, download it"],
  change: ["Apply this high-level change?", "Yes, apply it"],
} as const;

interface Props {
  review: ReviewView;
  ticks: Ticks;
  onDecided(operation: Operation): Promise<void>;
}

function SecondStep(props: Omit<Props, "onDecided"> & { onConfirm(): void; onClose(): void }): VNode {
  const { review, ticks, onConfirm, onClose } = props;
  const [title, yes] = SECOND_STEPS[review.effect?.kind ?? "change"];
  const files = review.files
    .filter(({ path }) => !ticks.leftOut.has(path))
    .sort((one, other) => Number(other.action === "delete") - Number(one.action === "delete"));
  return (
    <Dialog title={title} onClose={onClose}>
      <Warnings warnings={review.warnings} />
      {review.effect && <Facts facts={review.effect.facts.slice(0, 2)} />}
      {files.slice(0, MOST_NAMED).map((file) => (
        <p class="file-line">
          <FileName file={file} />
          <span class="details">
            <Line text={file.details.join(" · ")} />
          </span>
        </p>
      ))}
      {files.length > MOST_NAMED && <p class="details">and {files.length - MOST_NAMED} more</p>}
      <div class="buttons">
        <Button onClick={onClose}>Cancel</Button>
        <Button tone="danger" onClick={onConfirm}>
          {yes}
        </Button>
      </div>
    </Dialog>
  );
}

/** The bar that decides. Whatever it sends names the review that is on screen, by its digest. */
export function Decide({ review, ticks, onDecided }: Props): VNode {
  const { isLive, notify } = useShell();
  const [isBusy, act] = useAction();
  const [isConfirming, setConfirming] = useState(false);
  const [grant, setGrant] = useState(false);
  const reason = useRef<HTMLInputElement>(null);
  const isStray = useRef(false);
  const { ids, digest, files, level, effect } = review;
  const hasAgent = review.operations.some(({ author }) => author.kind === "agent");
  const isHigh = level === "high" || level === "extremelyHigh" || effect !== undefined;
  const kept = files.filter(({ path }) => !ticks.leftOut.has(path)).length;
  const isWhole = kept === files.length;
  const canReject = useSettled(ids) && isLive && !isBusy;
  const canApprove = canReject && !ticks.isBusy && (isWhole || kept > 0);

  const decide = (send: () => Promise<Operation[]>): void =>
    act(async () => onDecided((await send()).at(-1) as Operation));
  const approve = (): void => {
    setConfirming(false);
    decide(() => call("approve", { ids, digest, unticked: ticks.unticked, grant: grant && isWhole }));
  };
  const reject = (): void => decide(() => call("reject", { ids, digest, reason: reason.current?.value ?? "" }));
  const begin = (): void => (isHigh ? setConfirming(true) : approve());
  // An accidental "r" still focuses the reason, so that later keys are not shortcuts, but Enter then does not reject.
  const askWhy = (): void => {
    isStray.current = !isDeliberateKey();
    reason.current?.focus();
  };
  const finishReason = (): void =>
    isStray.current
      ? notify({ text: "That may have been meant for another window. To reject, press Reject." })
      : reject();
  useKeys({ a: () => canApprove && isDeliberateKey() && begin(), r: askWhy });

  return (
    <div class={`bar ${level}`}>
      {!isWhole && (
        <p class="aside" role="status">
          <strong>
            {kept} of {count(files.length, "change")} ticked.
          </strong>{" "}
          {kept > 0 ? hasAgent && "The agent is told what was left out." : "Tick one, or reject it."}
        </p>
      )}
      {isWhole && review.grant && (
        <label class="aside">
          <input type="checkbox" checked={grant} onChange={() => setGrant(!grant)} />
          <span>
            Also allow changes like this ({review.grant.actions.join(", ")}) in{" "}
            {review.grant.folder ? <Path path={`${review.grant.folder}/`} /> : "the whole base folder"} for{" "}
            {review.grant.minutes} minutes
          </span>
        </label>
      )}
      <input
        ref={reason}
        type="text"
        dir="auto"
        maxLength={2000}
        aria-label="Reason for rejecting"
        placeholder={hasAgent ? "If you reject it, tell the agent why" : "If you reject it, note why"}
        onBlur={() => {
          isStray.current = false;
        }}
        onKeyDown={({ key, isComposing, currentTarget }) => {
          if (key === "Enter" && !isComposing && canReject) finishReason();
          if (key === "Escape") currentTarget.blur();
        }}
      />
      <Button shortcut="r" isOff={!canReject} onClick={reject}>
        Reject
      </Button>
      <Button shortcut="a" tone={isHigh ? "danger" : "primary"} isOff={!canApprove} onClick={begin}>
        Approve
      </Button>
      {isConfirming && (
        <SecondStep review={review} ticks={ticks} onConfirm={approve} onClose={() => setConfirming(false)} />
      )}
    </div>
  );
}
