// Consecutive runCommand blocks take one decision, as far as the person can be shown exactly what each will run.
import type { Command, Effect } from "../../common/effect.ts";
import type { Outcome } from "../action.ts";
import type { Step } from "../validate.ts";
import { fill, itemsOf } from "./rounds.ts";
import { REFERENCE, type Variables } from "./variables.ts";

/** More than this is no longer read before it is approved. */
const MOST_COMMANDS = 20;

/** Whether it is certain that the step runs, and with what, while the results named `awaited` are still to come. */
function isKnown({ action, logic, content }: Step, awaited: readonly (string | undefined)[]): boolean {
  if (action.name !== "runCommand" || logic?.if) return false;
  const { template = {}, forEach, expand, saveAs } = logic ?? {};
  const over = forEach?.over ?? { left: [] };
  const loopTexts = "variable" in over ? [`{{${over.variable}}}`] : "written" in over ? over.written : [];
  const unknown = forEach ? [...awaited, saveAs] : awaited;
  return [...Object.values(template), ...loopTexts, expand ? content : ""].every((text) =>
    [...text.matchAll(REFERENCE)].every((match) => !unknown.includes(match[1])),
  );
}

/** Takes the commands that can follow `effect` from the start of `later`, and returns the steps that are left. */
export async function withFollowers(
  { effect, saveAs }: { effect: Effect; saveAs?: string },
  later: readonly Step[],
  { variables, plan }: { variables: Variables; plan(step: Step): Promise<Outcome | undefined> },
): Promise<{ effect: Effect; rest: readonly Step[] }> {
  if (effect.kind !== "command" || effect.keep === undefined) return { effect, rest: later };
  const followers: Command[] = [];
  let taken = 0;
  for (const step of later) {
    if (!isKnown(step, [saveAs, ...followers.map((follower) => follower.saveAs)])) break;
    const loop = step.logic?.forEach;
    const items = loop ? itemsOf(loop, variables) : [""];
    if (items.length === 0 || followers.length + items.length >= MOST_COMMANDS) break;
    const shadowed = loop && variables.get(loop.name);
    for (const item of items) {
      if (loop) variables.put(loop.name, { ok: true, value: item });
      const planned = (await plan(fill(step, variables)))?.effect;
      if (planned?.kind === "command") followers.push({ ...planned, saveAs: step.logic?.saveAs });
    }
    if (loop) variables.put(loop.name, shadowed);
    taken++;
  }
  return { effect: followers.length > 0 ? { ...effect, followers } : effect, rest: later.slice(taken) };
}
