import type * as z from "zod";
import type { CheckCall, CheckReport, Effect } from "../common/effect.ts";
import type { Level } from "../common/levels.ts";
import type { Task } from "../common/task.ts";
import type { Access, Place, View } from "../workspace/view/view.ts";
import type { Variable } from "./logic/variables.ts";
import type { Budget } from "./results/budget.ts";

export interface Image {
  mimeType: string;
  base64: string;
}

/** What an action that changes many files did to one of them, as the action that does only that. */
export interface Part {
  action: Action;
  values: Record<string, unknown>;
  content?: string;
  paths: string[];
}

export interface Outcome {
  /** What the agent is told. A read keeps it within `Context.budget`. */
  text: string;
  /** The text only repeats what was asked, so a long run of these is summed up. */
  isRoutine?: boolean;
  /** The folder that a move puts something in, by which such a run is summed up. */
  into?: string;
  images?: Image[];
  /** What `saveAs` keeps: the text read, or the paths found. Needed only when `Context.saving` is set. */
  value?: string | string[];
  /** All that `saveAs` keeps, where that is more than a value. */
  saved?: Variable;
  /** Matches, replacements or paths. */
  count?: number;
  /** For the log: the real paths of the files that a search gave the names or lines of. */
  found?: string[];
  /** What is to be run or fetched once the user approves. The document is cut after it. */
  effect?: Effect;
  /** It was aimed at a secret that it did not name, so its texts are kept out of the log. */
  isSecret?: boolean;
  /** Hooks see each as a call of its own, or this action would be a way round them. */
  parts?: Part[];
}

export interface Context {
  view: View;
  budget: Budget;
  task: Task;
  /** The result goes into a variable, so `value` and `count` must be whole however little of `text` fits. */
  saving: boolean;
  /**
   * Locates a path that no parameter names, as the document would write it (see `View.nameFor` for one that was found).
   * Rules, hooks and the log learn of it.
   */
  locate(name: string, access: Access): Place;
  /** Writes a call in the syntax that this agent uses, so that a cut result can say how to continue. */
  spell(action: string, values: Record<string, unknown>): string;
  /** The result of a check on `view`. If there is none yet, it throws `CheckNeeded`. */
  checkResult?(call: CheckCall, view: View): CheckReport;
}

/** An MCP tool that runs an action. */
export interface ActionTool {
  name: string;
  description: string;
  level: Level;
  /** Whether it can lose what is there. Only a tool that purely adds sets this to false. */
  destructive: boolean;
  /** Whether it reaches beyond this machine. */
  openWorld?: boolean;
  /** Parameters that this tool sets itself and does not offer. `content` may be among them. */
  fixed?: Record<string, unknown>;
  /** Values for parameters that the caller leaves out. */
  defaults?: Record<string, unknown>;
}

type Values<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

interface Definition<Shape extends z.ZodRawShape, Paths extends keyof Shape> {
  name: string;
  /** The name of its tool, or its tools in full. */
  tool: string | ActionTool[];
  /** One or two sentences, for the tool list and the manual. */
  description: string;
  /** The lowest level that it can have. */
  level: Level;
  levelFor?(values: Values<Shape>, content: string): Level;
  /** Its level limits who may use it, but it does not raise that of its document. */
  changesNothing?: true;
  /** True for an action that only ever adds. */
  additive?: true;
  /** Not part of YSFOML 1.0.6, so every new action sets it. */
  extension?: true;
  /** It steers the document and touches no file. A `name` parameter defines a variable. */
  isControl?: true;
  /** A note that follows the action's signature in the compact tool list. */
  hint?: string;
  parameters: Shape;
  /** How to split the parameters that are lists. That is done before variables are filled in, so no value can split. */
  lists?: Record<string, (text: string) => string[]>;
  /** Which parameters are paths, and what is done with each. `plan` gets a `Place`; an omitted path means the base folder. */
  paths: Record<Paths, Access>;
  /** For the log: the parameters that say what a search looks for. */
  seeks?: string[];
  /** `paths`, a list, may stand for `filename`, and makes a step of each. */
  takesSeveralPaths?: true;
  /** Present if the action takes content. */
  content?: "required" | "optional";
  /** Parameters that take the place of content. */
  insteadOfContent?: string[];
  /** How its content is written, for an error about a call that got it wrong. */
  contentSyntax?: string;
  /** The paths that its content names. They tell which folder a block is for, and whether it must be kept out of the log. */
  pathsIn?(content: string): string[];
  /** Its content is a JSON value, which a tool call may also give as it is. */
  contentIsJson?: true;
  /** Checks the parameters together, and returns the fault with its remedy if there is one. */
  check?(values: Values<Shape>): string | undefined;
  /** Reads and stages through `context.view`, and throws a `Refusal` if it cannot. It never touches the disk itself. */
  plan(
    input: Omit<Values<Shape>, Paths> & Record<Paths, Place> & { content: string },
    context: Context,
  ): Outcome | Promise<Outcome>;
}

/** A definition with its parameters' types erased, as the validator, the planner and the tool list use it. */
export interface Action extends Omit<Definition<z.ZodRawShape, never>, "tool" | "paths" | "plan"> {
  tools: ActionTool[];
  paths: Record<string, Access>;
  plan(input: Record<string, unknown>, context: Context): Outcome | Promise<Outcome>;
}

export function defineAction<Shape extends z.ZodRawShape, Paths extends keyof Shape = never>(
  definition: Definition<Shape, Paths>,
): Action {
  const { tool, description, level, additive } = definition;
  const tools =
    typeof tool === "string" ? [{ name: tool, description, level, destructive: level !== "low" && !additive }] : tool;
  // The one place where types are erased: the planner validates against `parameters` before it calls `plan`.
  return { ...definition, tools } as unknown as Action;
}
