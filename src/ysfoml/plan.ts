import type { Effect } from "../common/effect.ts";
import type { Level } from "../common/levels.ts";
import type { Task } from "../common/task.ts";
import type { Change, Pin } from "../workspace/view/change-set.ts";
import type { View } from "../workspace/view/view.ts";
import type { Context } from "./action.ts";
import type { Remainder } from "./logic/remainder.ts";
import type { Memory } from "./logic/variables.ts";
import type { Budget } from "./results/budget.ts";
import type { Transcript } from "./results/transcript.ts";
import type { Problem } from "./syntax/document.ts";

export interface PlanOptions {
  view: View;
  maxLevel: Level;
  budget: Budget;
  task: Task;
  spell: Context["spell"];
  checkResult?: Context["checkResult"];
  onProgress?(done: number, total: number): void;
  /** For the part of a document that follows an effect: its variables, and the writes already staged in `view`. */
  resume?: { memory: Memory; calls: Call[] };
}

/** A step as it was really carried out, for rules, hooks and the log. */
export interface Call {
  action: string;
  tool: string;
  line?: number;
  level: Level;
  values: Record<string, unknown>;
  content?: string;
  /** The real paths of its path parameters. */
  paths: string[];
  /** It names a secret. */
  secret: boolean;
  ok: boolean;
  /** What a search looked for, by parameter, and the files that it gave the names or lines of. */
  sought?: Record<string, unknown>;
  found?: string[];
}

export interface Plan {
  level: Level;
  calls: Call[];
  transcript: Transcript;
  /** If there are any, the document is refused and has no changes. */
  problems: Problem[];
  changes: Change[];
  pins: Pin[];
  /** The pending operations that any step saw something of. */
  consulted: Set<string>;
  /** The descriptions and comments of the blocks that were carried out. */
  remarks: Set<string>;
  /** The blocks whose condition was false. */
  skipped: string[];
  /** Planning stops at a command or a download. */
  cut?: { effect: Effect; remainder: Remainder };
}
