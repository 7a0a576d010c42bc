import { createContext, type VNode } from "preact";
import { useContext } from "preact/hooks";
import { type HunkRange, sameRange } from "../../../approval/review/hunks.ts";

export interface HunkChoice {
  /** The file's name, safe to show. */
  name: string;
  unticked: readonly HunkRange[];
  onChange(range: HunkRange, isTicked: boolean): void;
}

/** A context, so that a tick does not draw the diff's lines again. Without a value, hunks cannot be ticked. */
export const HunkContext = createContext<HunkChoice | undefined>(undefined);

export function HunkTick({ range }: { range: HunkRange }): VNode | null {
  const choice = useContext(HunkContext);
  if (!choice) return null;
  const isTicked = !choice.unticked.some((each) => sameRange(each, range));
  const line = range.newLines > 0 ? range.newStart : range.oldStart;
  return (
    <label class="hunk-tick">
      <input
        type="checkbox"
        aria-label={`Include hunk at line ${line} of ${choice.name}`}
        checked={isTicked}
        onChange={() => choice.onChange(range, !isTicked)}
      />
      Include hunk{isTicked || <strong>left out: these lines stay as they are</strong>}
    </label>
  );
}
