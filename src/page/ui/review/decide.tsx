import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Shown } from "../../../approval/api/review-cache.ts";
import type { ReviewView } from "../../../approval/api/views.ts";
import type { Operation } from "../../../approval/operation.ts";
import { count } from "../../../common/words.ts";
import { call } from "../base/api.ts";
import { isDeliberateKey, useSettled } from "../base/attention.ts";
import { Button, Dialog } from "../base/controls.tsx";
import { useAction, useKeys } from "../base/hooks.ts";
import { useContainer } from "../base/live.ts";
import { Line, Path } from "../base/text.tsx";
import { Applying } from "./applying.tsx";
import { Facts } from "./effect.tsx";
import { FileName } from "./file.tsx";
import { Warnings } from "./heading.tsx";
import type { Markup } from "./markup.ts";

const MOST_NAMED = 6;
const SECOND_STEPS = {
  command: ["Run this command?", "Yes, run it"],
  download: ["Start this download?", "Yes, download it"],
  change: ["Apply this high-level change?", "Yes, apply it"],
} as const;

interface Props {
  review: ReviewView;
  markup: Markup;
  onDecided(operations: Operation[]): Promise<void>;
}

function SecondStep(props: Omit<Props, "onDecided"> & { onConfirm(): void; onClose(): void }): VNode {
  const { review, markup, onConfirm, onClose } = props;
  const [title, yes] = SECOND_STEPS[review.effect?.kind ?? "change"];
  const files = review.files
    .filter(({ path }) => !markup.leftOut.has(path))
    .sort((one, other) => Number(other.action === "delete") - Number(one.action === "delete"));
  return (
    <Dialog title={title} onClose={onClose}>
      <Warnings warnings={review.warnings} />
      {review.effect && <Facts facts={review.effect.facts.slice(0, review.effect.leadingFacts)} />}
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
        <Button tone="primary" onClick={onConfirm}>
          {yes}
        </Button>
      </div>
    </Dialog>
  );
}

/** What the person has done to the proposal, and what will come of it. */
function describeMarkup({ files, operations }: ReviewView, markup: Markup): [done: string, consequence: string] {
  const kept = files.filter(({ path }) => !markup.leftOut.has(path)).length;
  const amendments = markup.amendments.filter(({ path }) => !markup.leftOut.has(path));
  const edited = amendments.filter(({ isEdited }) => isEdited).length;
  const hunks = amendments.flatMap(({ untickedHunks }) => untickedHunks).length;
  const comments = markup.comments.filter(({ text }) => text.trim()).length;
  const misfits = markup.misfits.filter(({ isAcknowledged }) => !isAcknowledged).length;
  const done = [
    kept < files.length && `${kept} of ${count(files.length, "change")} ticked.`,
    hunks > 0 && `${count(hunks, "hunk")} left out.`,
    edited > 0 && `${count(edited, "file")} edited.`,
    comments > 0 && `${count(comments, "comment")}.`,
    misfits > 0 && `${count(misfits, "mark no longer fits", "marks no longer fit")}.`,
  ];
  const consequences = [
    markup.fault,
    misfits > 0 && "Acknowledge that above, before you approve.",
    markup.summary === undefined && "Nothing is left to apply. Tick something, or reject it.",
    operations.some(({ author }) => author.kind === "agent") && "The agent is told.",
  ];
  return [done.filter(Boolean).join(" "), consequences.find(Boolean) || ""];
}

/** The bar that decides. Whatever it sends names the review that is on screen, by its digest. */
export function Decide({ review, markup, onDecided }: Props): VNode {
  const { isLive, notify } = useContainer();
  const [isBusy, act] = useAction();
  const [isConfirming, setConfirming] = useState(false);
  const [grant, setGrant] = useState(false);
  const reason = useRef<HTMLInputElement>(null);
  const isStray = useRef(false);
  const { ids, level, effect } = review;
  const hasAgent = review.operations.some(({ author }) => author.kind === "agent");
  const isHigh = level === "high" || level === "extremelyHigh" || effect !== undefined;
  const { fault } = markup;
  const [done, consequence] = describeMarkup(review, markup);
  // Words can be sent as soon as they are saved. What a tick or an edit comes to must be on screen first.
  const isBehind = markup.unsaved.some(({ kind }) => kind !== "reason" && kind !== "comment");
  const canReject = useSettled(ids, markup.marksElsewhere) && isLive && !isBusy && !isBehind;
  const fits = markup.misfits.every(({ isAcknowledged }) => isAcknowledged);
  const canApprove = canReject && fits && markup.summary !== undefined && fault === undefined;

  const decide = (send: (shown: Shown & { draft: string }) => Promise<Operation[]>): void =>
    act(async () => onDecided(await send({ ids, digest: review.digest, draft: await markup.revisionSeen() })));
  const approve = (): void => {
    setConfirming(false);
    decide((shown) => call("approve", { ...shown, grant: grant && !done }));
  };
  const reject = (): void => decide((shown) => call("reject", shown));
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
      {isBusy && <Applying id={ids.at(-1) ?? ""} />}
      {done && (
        <p class={`aside${fault ? " fault" : ""}`} role="status">
          <strong>{done}</strong> <Line text={consequence} />
        </p>
      )}
      {!done && review.grant && (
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
        aria-label="Reason for rejecting, or a note with your approval"
        placeholder={hasAgent ? "Tell the agent why, whichever you decide" : "Note why, whichever you decide"}
        value={markup.reason}
        onInput={({ currentTarget }) => markup.edit({ kind: "reason", text: currentTarget.value })}
        onBlur={() => {
          isStray.current = false;
        }}
        onKeyDown={({ key, isComposing, currentTarget }) => {
          if (key === "Enter" && !isComposing && canReject) finishReason();
          if (key === "Escape") currentTarget.blur();
        }}
      />
      <Button shortcut="r" tone="refusing" isOff={!canReject} onClick={reject}>
        {done && hasAgent ? "Send back" : "Reject"}
      </Button>
      <Button shortcut="a" tone="primary" isOff={!canApprove} onClick={begin}>
        Approve
      </Button>
      {isConfirming && canApprove && (
        <SecondStep review={review} markup={markup} onConfirm={approve} onClose={() => setConfirming(false)} />
      )}
    </div>
  );
}
