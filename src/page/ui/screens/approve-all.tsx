import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { explain } from "../../../common/errors.ts";
import { count } from "../../../common/words.ts";
import { call, type Result } from "../base/api.ts";
import { useSettled } from "../base/attention.ts";
import { Button, Dialog, LevelBadge, Waiting } from "../base/controls.tsx";
import { useAction, useLoaded } from "../base/hooks.ts";
import { useShell } from "../base/live.ts";
import { Line, sentence } from "../base/text.tsx";
import { FileName } from "../review/file.tsx";
import { Warnings } from "../review/heading.tsx";
import { hasMarkup } from "../review/markup.ts";
import { FolderBadge } from "./folders.tsx";

type Outline = Result<"outlines">[number];

interface Props {
  /** The queue as it was when the person asked. What comes later is not part of this. */
  groups: string[][];
  onClose(): void;
  onDone(): void;
}

function whyAlone({ effect, ids }: Outline): string | undefined {
  if (effect) return `A ${effect.kind} is approved by itself.`;
  return hasMarkup(ids) ? "You have unticked, edited or commented here, so it is approved by itself." : undefined;
}

function Choices({ outlines, onClose, onDone }: Omit<Props, "groups"> & { outlines: Outline[] }): VNode {
  const { refresh, notify } = useShell();
  const [isBusy, act] = useAction();
  const isSettled = useSettled([]);
  const [ticked, setTicked] = useState(() =>
    outlines.filter((outline) => outline.level === "medium" && outline.warnings.length === 0 && !whyAlone(outline)),
  );
  const approve = async (): Promise<void> => {
    const faults: string[] = [];
    for (const { ids, digest } of outlines.filter((outline) => ticked.includes(outline))) {
      const last = await call("approve", { ids, digest }).then(
        (operations) => operations.at(-1),
        (error: unknown) => ({ status: "pending", reason: explain(error) }),
      );
      if (last?.status !== "applied") faults.push(`${ids.at(-1)} is ${last?.status}. ${last?.reason ?? ""}`);
    }
    await refresh();
    const text = [`Applied ${ticked.length - faults.length} of ${ticked.length}.`, ...faults.slice(0, 3)].join("\n");
    notify({ text, tone: faults.length > 0 ? "bad" : "good" });
    onClose();
    onDone();
  };
  return (
    <>
      <p class="details">Only what is ticked here is applied. High levels and warnings start unticked.</p>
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

export function ApproveAll({ groups, ...handlers }: Props): VNode {
  const { value, error } = useLoaded(() => call("outlines", { groups }), groups);
  return (
    <Dialog title="Approve all" onClose={handlers.onClose}>
      {value ? <Choices outlines={value} {...handlers} /> : <Waiting error={error} />}
    </Dialog>
  );
}
