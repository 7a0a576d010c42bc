// Fills a block's variables in for each round of its loop, and turns its result into a variable.
import { isExpected, Refusal } from "../../common/errors.ts";
import type { Level } from "../../common/levels.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Outcome } from "../action.ts";
import { parseStep, type Step } from "../validate.ts";
import { isExpanded, type Loop } from "./keys.ts";
import { lengthOf, tooManyRounds, type Variable, type Variables } from "./variables.ts";

export function itemsOf({ over }: Loop, variables: Variables): string[] {
  if ("left" in over) return over.left;
  const items = "written" in over ? variables.expandEach(over.written) : variables.value(over.variable);
  if (!Array.isArray(items)) {
    const name = "variable" in over ? over.variable : "";
    throw new Refusal(`forEach needs a list, and ${quote(name)} is text. Make one with set and list, or findFile.`);
  }
  if (items.length > LIMITS.loopRounds) throw tooManyRounds();
  variables.countRounds(items.length);
  return items;
}

/** The step with its variables filled in, and its values checked as any others are. */
export function fill(step: Step, variables: Variables): Step {
  const { action, logic } = step;
  if (logic?.forEach) variables.spend(step.content.length);
  const content = logic?.expand ? variables.expand(step.content, "content") : step.content;
  if (!logic?.template) return { ...step, content };
  const given = Object.entries(logic.template).map(([key, text]): [string, string | string[]] => {
    const split = action.lists?.[key];
    if (logic.forEach) variables.spend(text.length);
    if (split) return [key, variables.expandEach(split(text))];
    return [key, isExpanded(key) ? variables.expand(text) : text];
  });
  const { values, faults } = parseStep(action, Object.fromEntries(given));
  if (faults[0]) throw new Refusal(`With its variables filled in: ${faults[0].message}`);
  return { ...step, values, content, remarks: step.remarks.map((remark) => variables.expand(remark)) };
}

/** What `saveAs` keeps. With no outcome, the block failed or was skipped. */
export function variableFrom(outcome: Outcome | undefined, level: Level, variables: Variables): Variable {
  if (!outcome) return { ok: false, count: 0 };
  if (outcome.saved) {
    variables.spend(lengthOf(outcome.saved.stdout) + lengthOf(outcome.saved.stderr));
    return outcome.saved;
  }
  const value = outcome.value ?? (level === "low" ? outcome.text : undefined);
  variables.spend(lengthOf(value));
  return { ok: true, value, count: outcome.count ?? (Array.isArray(value) ? value.length : undefined) };
}

/** Pins the paths that a saved result lists, so that what is built on it goes stale if one of them changes. */
export async function pinFound(view: View, { value }: Outcome, task: Task): Promise<void> {
  for (const name of Array.isArray(value) ? value : []) {
    await task.checkpoint();
    try {
      const { path, stat, secret } = view.locate(view.qualify(name), "entry");
      if (stat && !secret) view.files.pin(path);
    } catch (error) {
      // A path that cannot be reached needs no pin, because any block that uses it is refused.
      if (!isExpected(error)) throw error;
    }
  }
}
