import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Operation } from "../../../approval/operation.ts";
import { explain } from "../../../common/errors.ts";
import { count, listSome } from "../../../common/words.ts";
import { call, type Result } from "../base/api.ts";
import { useSettled } from "../base/attention.ts";
import { Button, Dialog, LevelBadge, Waiting } from "../base/controls.tsx";
import { useAction, useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Line, sentence } from "../base/text.tsx";
import { FileName } from "../review/file.tsx";
import { Warnings } from "../review/heading.tsx";
import { FolderBadge } from "./folders.tsx";

const MOST_NAMED = 5;

type Outline = Result<"outlines">[number];

interface Props {
  /** The queue as it was when the person asked. What comes later is not part of this. */
  groups: string[][];
  onClose(): void;
  onDone(): void;
}

function whyAlone({ effect, hasDraft }: Outline): string | undefined {
  if (effect) return `A ${effect.kind} is approved by itself.`;
  return hasDraft ? "You have unticked, edited or commented here, so it is approved by itself." : undefined;
}

function fateOf({ status, summary, paths, reason = "" }: Operation): string {
  return `${sentence(status)}: ${summary} (${listSome(paths, 3)}). ${reason}`.trim();
}

/** A sentence on each of the offered operations, other than `known`, that has ended without being applied. */
async function endedBesides(groups: string[][], known: string[]): Promise<string[]> {
  const ids = groups.flat().filter((id) => !known.includes(id));
  const found = await Promise.all(ids.map(async (id) => (await call("review", { ids: [id] })).operation));
  return found.filter(({ status }) => status !== "pending" && status !== "applied").map(fateOf);
}

function Choices({
  groups,
  outlines,
  ended,
  onClose,
  onDone,
}: Props & { outlines: Outline[]; ended: string[] }): VNode {
  const { refresh, notify } = useShell();
  const [isBusy, act] = useAction();
  const isSettled = useSettled([]);
  const [ticked, setTicked] = useState(() =>
    outlines.filter((outline) => outline.level === "medium" && outline.warnings.length === 0 && !whyAlone(outline)),
  );
  const approve = async (): Promise<void> => {
    const faults: string[] = [];
    for (const { ids, digest, summary } of outlines.filter((outline) => ticked.includes(outline))) {
      const fault = await call("approve", { ids, digest }).then(
        (operations) => operations.filter(({ status }) => status !== "applied").map(fateOf)[0],
        (error: unknown) => `Not applied: ${summary}. ${explain(error)}`,
      );
      if (fault) faults.push(fault);
    }
    // The others may have ended before the list was made, or because of what has just been applied.
    const known = [...ticked.flatMap(({ ids }) => ids), ...((await refresh())?.operations.map(({ id }) => id) ?? [])];
    const others = await endedBesides(groups, known);
    const lost = [...faults, ...others];
    const text = [
      `Applied ${ticked.length - faults.length} of ${ticked.length + others.length}.`,
      ...lost.slice(0, MOST_NAMED),
      ...(lost.length > MOST_NAMED ? [`And ${lost.length - MOST_NAMED} more, which History lists.`] : []),
    ];
    notify({ text: text.join("\n"), tone: lost.length > 0 ? "bad" : "good" });
    onClose();
    onDone();
  };
  return (
    <>
      <p class="details">Only what is ticked here is applied. High levels and warnings start unticked.</p>
      {ended.map((text) => (
        <p class="callout bad">
          <Line text={text} />
        </p>
      ))}
      <ul class="choices">
        {outlines.map((outline) => (
          <li>
            <label>
              <input
                type="checkbox"
                disabled={whyAlone(outline) !== undefined}
                checked={ticked.includes(outline)}
                onChange={({ currentTarget }) =>
                  setTicked(currentTarget.checked ? [...ticked, outline] : ticked.filter((each) => each !== outline))
                }
              />
              <strong>
                <Line text={sentence(outline.summary)} />
              </strong>
              <LevelBadge level={outline.level} />
              <FolderBadge folder={outline.folder} />
            </label>
            <Warnings warnings={outline.warnings} />
            {outline.files.map((file) => (
              <p class="file-line">
                <FileName file={file} />
              </p>
            ))}
            <p class="details">
              {outline.fileCount > outline.files.length && `and ${outline.fileCount - outline.files.length} more. `}
              {whyAlone(outline)}
            </p>
          </li>
        ))}
      </ul>
      <div class="buttons">
        <Button onClick={onClose}>Cancel</Button>
        <Button tone="primary" isOff={!isSettled || isBusy || ticked.length === 0} onClick={() => act(approve)}>
          Apply {count(ticked.length, "change")}
        </Button>
      </div>
    </>
  );
}

export function ApproveAll(props: Props): VNode {
  const { groups, onClose } = props;
  const { value, error } = useLoaded(async () => {
    const outlines = await call("outlines", { groups });
    return {
      outlines,
      ended: await endedBesides(
        groups,
        outlines.flatMap(({ ids }) => ids),
      ),
    };
  }, groups);
  return (
    <Dialog title="Approve all" onClose={onClose}>
      {value ? <Choices {...props} {...value} /> : <Waiting error={error} />}
    </Dialog>
  );
}
