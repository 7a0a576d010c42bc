import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { describeProgress } from "../../../common/progress.ts";
import { call } from "../base/api.ts";
import { Button } from "../base/controls.tsx";
import { useLoaded } from "../base/hooks.ts";

const POLL_MS = 300;

/** How far a commit has come. A quick one is over before anything is shown. */
export function Applying({ id }: { id: string }): VNode | null {
  const [round, setRound] = useState(0);
  const loaded = useLoaded(async () => (await call("progress", { id })) ?? null, round, POLL_MS);
  const progress = loaded.value;
  useEffect(() => {
    if (progress !== undefined) setRound(round + 1);
  }, [loaded]);
  if (!progress) return null;
  return (
    <div class="aside applying">
      <progress aria-label="Applying" max={progress.total} value={progress.total ? progress.done : undefined} />
      <span role="status">{describeProgress(progress)}</span>
      {!progress.isFinal && <Button onClick={() => void call("cancel", { id }).catch(() => undefined)}>Stop</Button>}
    </div>
  );
}
