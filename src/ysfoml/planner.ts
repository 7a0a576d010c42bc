import type { Effect } from "../common/effect.ts";
import { explain, isExpected, Refusal } from "../common/errors.ts";
import { exceeds, higher, type Level, levelRefusal } from "../common/levels.ts";
import { Cancelled } from "../common/task.ts";
import { count, shorten } from "../common/words.ts";
import { Overlay } from "../workspace/view/overlay.ts";
import type { Place, View } from "../workspace/view/view.ts";
import { planRead } from "./across-folders.ts";
import type { Context, Outcome, Part } from "./action.ts";
import type { Condition } from "./logic/condition.ts";
import { holds } from "./logic/evaluate.ts";
import { withFollowers } from "./logic/followers.ts";
import { keepRemainder } from "./logic/remainder.ts";
import { fill, itemsOf, pinFound, variableFrom } from "./logic/rounds.ts";
import { Variables } from "./logic/variables.ts";
import type { Call, Plan, PlanOptions } from "./plan.ts";
import { quietly } from "./results/quiet.ts";
import { Transcript } from "./results/transcript.ts";
import { levelOf, type Step } from "./validate.ts";

/** Rules, hooks and the log treat each function of a condition as the read action that reveals the same. */
const EQUIVALENT_READS = {
  exists: { action: "fileInfo", tool: "file_info" },
  sha256: { action: "fileInfo", tool: "file_info" },
  contains: { action: "findInFile", tool: "find_in_file" },
};

/** Runs the steps against the staged view. Nothing reaches the disk. */
export async function planSteps(steps: readonly Step[], options: PlanOptions): Promise<Plan> {
  const { view, task } = options;
  const planner = new Planner(steps, options);
  const { plan } = planner;
  for (const [index, step] of steps.entries()) {
    await task.checkpoint();
    options.onProgress?.(index, steps.length);
    try {
      await planner.planBlock(step, index);
    } catch (error) {
      if (!isExpected(error) || error instanceof Cancelled) throw error;
      // Planning stops at a failed write, since later blocks may need the files that it would have made.
      plan.problems.push({ line: step.line, message: explain(error) });
      return plan;
    } finally {
      planner.noteConsulted();
    }
    if (plan.cut) break;
  }
  plan.changes = view.changes();
  plan.pins = view.pins(plan.changes);
  return plan;
}

function callOf({ action, ...part }: Part, whole: Call, view: View): Call {
  const secret = part.paths.some((path) => view.isSecret(path));
  return {
    ...whole,
    content: undefined,
    ...part,
    action: action.name,
    tool: action.tools[0]?.name ?? action.name,
    secret,
  };
}

/** Carries out one block at a time, with its loop, its condition and its variables. A refusal ends the document. */
class Planner {
  readonly plan: Plan;
  private readonly steps: readonly Step[];
  private readonly options: PlanOptions;
  private readonly variables: Variables;
  /** The pending operations that have been seen since this was last cleared. */
  private readonly seen: Set<string>;

  constructor(steps: readonly Step[], options: PlanOptions) {
    const { view, budget, resume } = options;
    const calls = [...(resume?.calls ?? [])];
    this.steps = steps;
    this.options = options;
    this.variables = new Variables(resume?.memory);
    this.seen = view.files.below instanceof Overlay ? view.files.below.consulted : new Set();
    if (!resume) this.seen.clear();
    this.plan = {
      level: calls.map((call) => call.level).reduce(higher, "low"),
      calls,
      transcript: new Transcript(budget, steps.length),
      problems: [],
      changes: [],
      pins: [],
      consulted: new Set(),
      remarks: new Set(),
      skipped: [],
    };
  }

  noteConsulted(): void {
    for (const id of this.seen) this.plan.consulted.add(id);
    this.seen.clear();
  }

  async planBlock(step: Step, index: number): Promise<void> {
    const { logic, line, action } = step;
    const { variables, plan } = this;
    const loop = logic?.forEach;
    const items = loop ? itemsOf(loop, variables) : [""];
    const shadowed = loop && variables.get(loop.name);
    let [rounds, skipped] = [0, 0];
    let effect: Effect | undefined;
    for (const item of items) {
      rounds++;
      if (loop) variables.put(loop.name, { ok: true, value: item });
      if (logic?.if && !this.test(logic.if, "if", line)) {
        plan.skipped.push(`line ${line}: ${action.name}${loop ? ` for ${shorten(item, 100)}` : ""}`);
        skipped++;
      } else effect = (await this.planRound(logic ? fill(step, variables) : step))?.effect;
      if (effect) break;
      if (loop) await this.options.task.checkpoint();
    }
    if (loop) variables.put(loop.name, shadowed);
    if (skipped > 0 || items.length === 0) this.reportSkipped(step, skipped, rounds);
    if (!effect) return;

    const left = items.slice(rounds);
    const again =
      loop && left.length > 0 ? [{ ...step, logic: { ...logic, forEach: { ...loop, over: { left } } } }] : [];
    const later = [...again, ...this.steps.slice(index + 1)];
    const planning = { variables, plan: (next: Step) => this.planRound(next) };
    const joined = await withFollowers({ effect, saveAs: logic?.saveAs }, later, planning);
    plan.cut = { effect: joined.effect, remainder: keepRemainder(joined.rest, variables.memory, logic?.saveAs) };
  }

  private async planRound(step: Step): Promise<Outcome | undefined> {
    const { action, values, logic, line } = step;
    const { variables } = this;
    if (logic?.that && !this.test(logic.that, "that", line))
      throw new Refusal(`Assertion failed: ${shorten(String(values.message ?? values.that), 2000)}`);
    for (const remark of step.remarks) this.plan.remarks.add(remark);
    const level = levelOf(step);
    const outcome = action.isControl ? await action.plan(values, this.context(step)) : await this.act(step, level);
    for (const name of [action.isControl && values.name, logic?.saveAs])
      if (typeof name === "string") variables.put(name, variableFrom(outcome, level, variables));
    return outcome;
  }

  /** A read that fails is reported in its place, and has no outcome. */
  private async act(step: Step, level: Level): Promise<Outcome | undefined> {
    const { view, task, maxLevel } = this.options;
    const { plan, seen } = this;
    const { action, values, line } = step;
    const tool = action.tools.findLast((each) => !exceeds(each.level, level))?.name ?? action.name;
    const content = action.content && step.content;
    const call: Call = { action: action.name, tool, line, level, values, content, paths: [], secret: false, ok: false };
    const [context, isRead] = [this.context(step, call), level === "low"];
    plan.calls.push(call);
    if (!action.changesNothing) plan.level = higher(plan.level, level);
    this.noteConsulted();
    try {
      if (exceeds(level, maxLevel)) throw levelRefusal(`${action.name} is level ${level}`, maxLevel);
      const places: Record<string, Place> = {};
      for (const [key, access] of Object.entries(action.paths)) {
        const place = noted(await view.reach(view.qualify(String(values[key] ?? "")), access), call);
        places[key] = place;
        if (context.saving && !place.secret) await view.files.pinLarge(place.path, task);
      }
      call.sought = action.seeks && Object.fromEntries(action.seeks.map((key) => [key, values[key]]));
      view.files.writer = action.name;
      const input = { ...values, content: step.content };
      const outcome = await (isRead
        ? planRead(action, input, places, context)
        : action.plan({ ...input, ...places }, context));
      if (context.saving) await pinFound(view, outcome, task);
      call.found = outcome.found;
      call.ok = true;
      if (outcome.isSecret) [call.secret, call.sought] = [true, undefined];
      for (const part of outcome.parts ?? []) plan.calls.push(callOf(part, call, view));
      const { quiet, saveAs } = step.logic ?? {};
      const said = quiet && saveAs && isRead ? quietly(outcome, action.name, saveAs) : outcome;
      const isRoutine = outcome.isRoutine && Object.values(places).every(({ path, asked }) => path === asked);
      plan.transcript.add({ ...said, line, isRead, pending: [...seen], routine: isRoutine ? action.name : undefined });
      return outcome;
    } catch (error) {
      if (!isRead || !isExpected(error) || error instanceof Cancelled) throw error;
      const text = `${action.name} failed: ${explain(error)}`;
      plan.transcript.add({ text, line, isRead, failed: true, pending: [...seen] });
      return undefined;
    }
  }

  private context({ logic }: Step, call?: Call): Context {
    const { view, task, spell, checkResult } = this.options;
    const locate: Context["locate"] = (name, access) => noted(view.locate(view.qualify(name), access), call);
    return {
      view,
      task,
      spell,
      checkResult,
      locate,
      budget: this.plan.transcript.share(),
      saving: logic?.saveAs !== undefined,
    };
  }

  private test(condition: Condition, key: string, line: number | undefined): boolean {
    try {
      return holds(condition, {
        view: this.options.view,
        variables: this.variables,
        onLook: (name, { path, name: filename }) =>
          this.plan.calls.push({
            ...EQUIVALENT_READS[name],
            line,
            level: "low",
            values: { filename },
            paths: [path],
            secret: false,
            ok: true,
          }),
      });
    } catch (error) {
      throw error instanceof Refusal ? new Refusal(`${key}, ${error.message}`) : error;
    }
  }

  private reportSkipped({ action, line, logic }: Step, skipped: number, rounds: number): void {
    const { variables } = this;
    const extent = logic?.forEach && rounds > 0 ? ` in ${skipped} of ${count(rounds, "round")}` : "";
    const why = rounds === 0 ? "its list is empty" : "its condition is false";
    if (rounds === 0) this.plan.skipped.push(`line ${line}: ${action.name}`);
    this.plan.transcript.add({ text: `line ${line}: ${action.name} skipped${extent}: ${why}.`, line, isRead: false });
    if (logic?.saveAs && !variables.get(logic.saveAs))
      variables.put(logic.saveAs, variableFrom(undefined, action.level, variables));
  }
}

/** Adds a place to those that a call has named. */
function noted(place: Place, call: Call | undefined): Place {
  call?.paths.push(place.path);
  if (call && place.secret) call.secret = true;
  return place;
}
