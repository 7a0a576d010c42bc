import { visibleLine } from "../../common/visible.ts";
import type { ReviewLine } from "../review/unified.ts";

/** One check, for the files that approving would leave. */
export interface CheckState {
  name: string;
  /** The user's command, as one line. */
  command: string;
  /** The run that is reported, if there has been one. */
  id?: string;
  exitCode?: number;
  passed?: boolean;
  /** Whether that run was on exactly these files. */
  current: boolean;
  /** The arguments that the agent added to it. */
  args: string[];
  /** All of that in a sentence, which may hold the agent's text. */
  text: string;
  /** The id of a run that has yet to end. */
  running?: string;
  /** The last lines that it printed, for a place that cannot fetch them on request. */
  lastLines?: string[];
}

/** For a terminal or a form. Only a pass on exactly these files is not a warning. */
export function checkLines(states: readonly CheckState[]): ReviewLine[] {
  return states.flatMap(({ text, passed, current, lastLines = [] }): ReviewLine[] => [
    { role: passed && current ? "added" : "warning", text: visibleLine(`Check: ${text}`) },
    ...lastLines.map((line) => ({ role: "context", text: visibleLine(`  | ${line}`) }) as const),
  ]);
}
